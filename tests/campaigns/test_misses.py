"""A flight or campaign that misses by far says so, with a cause that holds."""

import numpy as np
import pytest

import aeropass
from aeropass.scenario.mission import load_mission

ANGLE = "entry.flight_path_angle_deg"


@pytest.mark.parametrize("scenario", ["lunar-return", "uranus-orbiter", "mars-smallsat"])
def test_a_flight_on_target_says_nothing(scenario):
    assert aeropass.fly(scenario)["miss"] is None


def test_a_saturated_law_says_from_when_everywhere(tmp_path):
    flight = aeropass.fly("lunar-return", law="fnpag", out="out")
    steps = flight.tables["trajectory"]
    assert flight["miss_cause"] == "saturated"
    first = steps["time_s"][np.argmax(np.abs(steps["bank_command_deg"]) > 177)]
    assert flight["saturated_from_s"] == pytest.approx(first, abs=1.5)
    assert flight["miss"] in " ".join(repr(flight).split())
    assert flight["miss"] in (tmp_path / "out/report.html").read_text("utf-8")


class Late:
    def __init__(self, bank_deg):
        self.bank = np.radians(bank_deg)

    def step(self, measurement):
        return aeropass.Command(self.bank * (measurement.time_s >= 130))


@pytest.mark.parametrize(("bank", "cause"), [(-180, "saturated"), (120, "not_saturated")])
def test_a_users_law_is_explained_too(bank, cause):
    flight = aeropass.fly("lunar-return", law=Late(bank))
    assert flight["miss_cause"] == cause
    assert f"{abs(bank)}° from 130 s on" in flight["miss"].replace(",", "")


@pytest.mark.parametrize(
    ("scenario", "overrides", "cause"),
    [
        ("lunar-return", {ANGLE: -7.5}, "outside_corridor"),
        ("mars-smallsat", {ANGLE: -7}, "outside_corridor"),
        ("lunar-return", {"guidance.start_load_g": 90}, "never_started"),
        ("lunar-return", {"guidance.law": "constant"}, "unguided"),
        ("lunar-return", {"guidance.max_reversals": 0}, "plane_no_reversal_left"),
        ("lunar-return", {"target.inclination_deg": 60}, "plane_out_of_reach"),
        ("mars-smallsat", {"target.inclination_deg": 50}, "plane_no_lift"),
        (
            "mars-orbiter",
            {"entry": {"latitude_deg": 40, "heading_deg": 30}, "target.inclination_deg": 45},
            "plane_latitude",
        ),
    ],
)
def test_each_cause_is_found_where_it_was_put(scenario, overrides, cause):
    assert aeropass.fly(scenario, overrides=overrides)["miss_cause"] == cause


def test_a_users_law_that_turns_the_plane_away_is_told_so():
    class OneSide:
        def step(self, measurement):
            return aeropass.Command(np.radians(45))

    assert (
        "the pass itself turned the plane away" in aeropass.fly("lunar-return", law=OneSide)["miss"]
    )


def test_a_campaign_counts_as_outside_the_cases_that_are_outside_the_corridor():
    only_angle = {
        "atmosphere.perturbation": "none",
        "dispersions": "none",
        f"dispersions.{ANGLE}": {"uniform": [-7, -5.5]},
    }
    result = aeropass.campaign("lunar-return", overrides=only_angle, runs=40, report=False)
    steep = result.tables["cases"][ANGLE] < aeropass.corridor("lunar-return")["undershoot_deg"]
    outside = [miss for miss in result["misses"] if miss["cause"] == "outside_corridor"]
    causes = result.tables["cases"]["miss_cause"]
    far = np.array(["apoapsis" in (miss or "") for miss in result.tables["cases"]["miss"]])
    assert (causes == "outside_corridor").tolist() == (steep & far).tolist()
    assert outside[0]["count"] == (causes == "outside_corridor").sum() > 5
    assert outside[0]["message"] in result["warnings"]


def test_a_target_orbit_inside_the_atmosphere_gets_a_notice(caplog):
    for name in aeropass.list()["scenarios"]:
        load_mission(name)
    assert "inside the air" not in caplog.text
    load_mission("lunar-return", {"target.periapsis_km": 40})
    assert "target.periapsis_km (40) is inside the atmosphere" in caplog.text
