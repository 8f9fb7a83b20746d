"""`reproduce trials`: its worlds are what it says, and its rows are ordinary campaigns."""

from pathlib import Path

import numpy as np
import pytest
from support import TOTAL, cases_of

import aeropass
from aeropass.physics.atmosphere.profiles import nominal_profile, nominal_sigma
from aeropass.scenario.mission import load_mission
from aeropass.studies import trials
from aeropass.studies.trial_scenarios import trial_scenarios


def test_the_worlds_in_files_have_their_stated_shapes():
    worlds = trial_scenarios(Path(), 0, 150)

    def departures(name, altitude):
        profiles = load_mission(*worlds[name][:2]).ensemble.values()
        nominal = nominal_profile("earth").log_density_at(altitude)
        return np.array([profile.log_density_at(altitude) - nominal for profile in profiles])

    below, above = departures("density-step", np.array([55e3, 85e3])).T
    assert np.abs(below) == pytest.approx(0.2, abs=1e-4)
    assert above == pytest.approx(-below, abs=1e-4)
    altitude = np.arange(50e3, 90e3, 8e3)
    process = departures("markov-profiles", altitude) / nominal_sigma("earth", altitude)
    assert process.std() == pytest.approx(1, abs=0.1)
    assert (process[:, 1:] * process[:, :-1]).mean() == pytest.approx(np.exp(-1), abs=0.15)


def test_its_rows_are_those_of_campaigns_beside_the_published_ones(monkeypatch):
    def only_the_benchmark(*arguments):
        return dict([next(iter(trial_scenarios(*arguments).items()))])

    monkeypatch.setattr(trials, "trial_scenarios", only_the_benchmark)
    monkeypatch.setattr(trials, "_MOST_TRIALS", 2)
    quick = {"guidance.rate_hz": 0.25}
    result = aeropass.reproduce("trials", runs=4, overrides=quick, workers=1)
    rows = {row["law"]: row for row in result["studies"]["trials"]}
    assert {"oak1", "fnpag", "adaptive"} < rows.keys()
    assert rows.keys().isdisjoint({"jettison", "constant"})
    assert rows["published: recurrent network"]["paper"] == 120.1
    row = rows["oak1, tuned"]
    tuned = quick | {"guidance": {"law": "oak1", **row["setting"]}}
    cases = cases_of("mars-sample-return", tuned, runs=4)
    assert row["mean_m_s"] == pytest.approx(np.nanmean(cases[TOTAL]))
    assert row["cvar95_m_s"] == row["ours"] == np.nanmax(cases[TOTAL])
    assert list(result.figures()) == ["trials"]
