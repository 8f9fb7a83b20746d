"""Success criteria, and small probabilities of failure."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from rare_event_problems import PROBLEMS, UNGUIDED, estimate, unguided_by_quadrature
from scipy import stats
from support import cases_of, refusal

import aeropass
from aeropass.analysis.risk.flights import by_name, sampler_of, with_variables
from aeropass.campaigns.loop import fly_batch
from aeropass.scenario.mission import load_mission

NOISY = {
    "atmosphere.perturbation": "wave+turbulence",
    "atmosphere.noise_pct": 5,
    "navigation.accelerometer_noise_m_s2": 0.05,
    "guidance.rate_hz": 0.5,
}


def test_a_case_succeeds_if_it_is_captured_and_meets_every_criterion():
    limits = {
        "delta_v_total_m_s": 100,
        "apoapsis_min_km": 199.9,
        "apoapsis_max_km": 200.5,
        "inclination_error_deg": 0.04,
    }
    found = aeropass.campaign("lunar-return", overrides={"limits": limits}, runs=60, workers=1)
    cases = found.tables["cases"]
    met = {
        "delta_v_total_m_s": cases["delta_v_total_m_s"] <= 100,
        "apoapsis_min_km": cases["apoapsis_km"] >= 199.9,
        "apoapsis_max_km": cases["apoapsis_km"] <= 200.5,
        "inclination_error_deg": np.abs(cases["inclination_error_deg"]) <= 0.04,
    }
    succeeded = np.all([*met.values()], axis=0)
    assert 0 < succeeded.sum() < found["capture"]["count"]
    np.testing.assert_array_equal(cases["success"], succeeded)
    exact = stats.binomtest(int(succeeded.sum()), 60).proportion_ci()
    assert found["success"]["interval"] == pytest.approx([*exact])
    for key, flags in met.items():
        assert found["limits"][key]["count"] == (~flags).sum()


def test_tune_counts_an_unsuccessful_case_as_a_failure():
    keys = {"limits.delta_v_total_m_s": 90, "guidance.rate_hz": 0.5}
    search = {"keys": {"guidance.sigma_d_deg": (100, 140)}, "trials": 3, "runs": 3, "workers": 1}
    found = aeropass.tune("mars-orbiter", overrides=keys, **search)
    assert (found.tables["search"]["failures"] == 3).all()


@pytest.mark.parametrize("name", PROBLEMS)
def test_known_probabilities_are_estimated_without_bias(name):
    problem = PROBLEMS[name]
    values, lows, highs, _ = np.transpose([estimate(problem, seed, 30_000) for seed in range(12)])
    assert values.mean() == pytest.approx(problem.truth, rel=0.15)
    assert np.mean((lows <= problem.truth) & (problem.truth <= highs)) >= 0.8


def test_both_failure_modes_of_an_unguided_pass_are_found_and_replayed(cli):
    """The steps are long to save time, and the quadrature takes the same ones."""
    keys = UNGUIDED | {"simulation.step_s": 8}
    truths = dict(zip(UNGUIDED["limits"], unguided_by_quadrature(keys), strict=True))
    found = aeropass.risk("mars-orbiter", overrides=keys, runs=30_000, workers=1, out="risk")
    assert found["flights"] <= 30_000
    assert found["interval"][0] < sum(truths.values()) < found["interval"][1]
    assert set(found["modes"]) == set(truths)
    for (key, truth), sign in zip(truths.items(), (-1, 1), strict=True):
        mode = found["modes"][key]
        assert mode["interval"][0] < truth < mode["interval"][1]
        assert mode["drivers"][0]["key"] == "entry.flight_path_angle_deg"
        assert sign * mode["drivers"][0]["mean_sigmas"] > 4
        replayed = cli(*shlex.split(mode["example"]["command"])[1:], "--json").json
        assert replayed["apoapsis_km"] == mode["example"]["apoapsis_km"]
        assert not replayed["success"]
    assert aeropass.load("risk")["probability"] == found["probability"]
    assert "tails of the stated distributions" in Path("risk/report.html").read_text("utf-8")


def test_the_result_depends_only_on_the_seed_and_survives_an_interruption():
    def interrupt(_, done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    keys = UNGUIDED | {"limits": {"apoapsis_max_km": 8600}, "simulation.step_s": 8}
    options = {"overrides": keys, "runs": 1500, "report": False}
    whole = aeropass.risk("mars-orbiter", workers=2, **options)
    assert whole["method"] == "subset simulation"
    with pytest.raises(KeyboardInterrupt):
        aeropass.risk("mars-orbiter", workers=1, out="cut", progress=interrupt, **options)
    assert "--resume" in refusal(aeropass.load, "cut")
    resumed = aeropass.risk("mars-orbiter", workers=1, out="cut", resume=True, **options)
    assert resumed["interval"] == whole["interval"]
    other = aeropass.risk("mars-orbiter", workers=1, seed=1, **options)
    assert other["probability"] != whole["probability"]


def test_common_failures_take_plain_monte_carlo():
    keys = UNGUIDED | {"limits": {"apoapsis_max_km": 7800}}
    found = aeropass.risk("mars-orbiter", overrides=keys, runs=1000, workers=1)
    assert found["method"] == "plain Monte Carlo"
    fraction = 1 - cases_of("mars-orbiter", keys, runs=1000)["success"].mean()
    assert found["probability"] == pytest.approx(fraction, abs=0.06)


def test_no_failure_gives_an_upper_bound_and_never_zero():
    keys = UNGUIDED | {"limits": {"peak_load_g": 50}, "simulation.step_s": 8}
    found = aeropass.risk("mars-orbiter", overrides=keys, runs=1000, workers=1)
    assert found["probability"] is None
    assert 0 == found["interval"][0] < found["interval"][1] < 0.01
    assert "upper bound" in " ".join(str(found).split())


def test_inputs_that_cannot_be_moved_are_refused():
    table = {"simulation.cases_file": {"entry.speed_km_s": [6.0, 6.1]}}
    assert "cases_file" in refusal(aeropass.risk, "mars-orbiter", overrides=table)
    fixed = {"dispersions": "none", "atmosphere.perturbation": "none"}
    assert "same flight" in refusal(aeropass.risk, "mars-orbiter", overrides=fixed, runs=100)
    assert "--sample" in refusal(aeropass.fly, "mars-orbiter", sample="no such code")


def test_a_small_move_of_every_random_input_is_a_small_change_of_the_flight():
    mission = load_mission("mars-orbiter", NOISY)
    sampler, numbers = sampler_of(mission, 0), np.arange(150)
    variables = sampler.fresh(numbers)
    assert len(by_name(mission, variables)) > len(mission.dispersions)

    def loads(variables):
        moved = with_variables(mission, 0, variables)
        return fly_batch(moved, moved.cases(0, numbers)).results["peak_load_g"]

    first = loads(variables)
    near = loads(sampler.moved(variables, numbers + 1000, np.full(150, 100)))
    assert np.corrcoef(first, near)[0, 1] > 0.9
    drawn = cases_of("mars-orbiter", NOISY, runs=150)["peak_load_g"]
    assert stats.ks_2samp(first, drawn).pvalue > 0.01
