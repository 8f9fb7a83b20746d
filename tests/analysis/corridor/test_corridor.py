import json

import pytest
from support import DATA, VACUUM

import aeropass

AMAT = json.loads((DATA / "amat_corridors.json").read_text())


@pytest.mark.parametrize("theirs", AMAT, ids=[entry["scenario"] for entry in AMAT])
def test_corridor_agrees_with_amat(theirs):
    ours = aeropass.corridor(theirs["scenario"], overrides=theirs["overrides"])
    for edge in ("overshoot_deg", "undershoot_deg"):
        assert ours[edge] == pytest.approx(theirs[edge], abs=0.02)


def test_the_limits_can_be_flown_again():
    found = aeropass.corridor("mars-orbiter")
    for edge, bank in (("overshoot", 180), ("undershoot", 0)):
        overrides = {"entry.flight_path_angle_deg": found[f"{edge}_deg"], "guidance.bank_deg": bank}
        flight = aeropass.fly("mars-orbiter", law="constant", overrides=overrides)
        assert flight["apoapsis_km"] == pytest.approx(500, abs=1)
        assert flight["peak_load_g"] == pytest.approx(found[edge]["peak_load_g"], rel=1e-3)


def test_a_drag_corridor_lies_between_the_two_ballistic_flights():
    found = aeropass.corridor("mars-smallsat")
    shed = aeropass.corridor(
        "mars-smallsat",
        overrides={
            "vehicle": {"mass_kg": 375, "ballistic_ratio": "none"},
            "guidance.law": "constant",
        },
    )
    assert found["modulation"] == "drag"
    assert found["undershoot_deg"] == pytest.approx(shed["overshoot_deg"], abs=1e-4)
    assert shed["width_deg"] == pytest.approx(0, abs=1e-6)
    assert "no corridor" in shed["message"]


@pytest.mark.parametrize(
    ("overrides", "why"), [(VACUUM, "too thin"), ({"entry.speed_km_s": 6}, "too slow")]
)
def test_no_corridor_is_said(overrides, why):
    found = aeropass.corridor("lunar-return", overrides=overrides)
    assert found["width_deg"] is None
    assert why in found["message"]


def test_feasibility_chart_widens_with_speed_and_lift(cli, tmp_path):
    vary = ("--vary", "entry.speed_km_s=6,11,13", "--vary", "vehicle.lift_to_drag=0.2,0.4")
    grid = cli("corridor", "lunar-return", *vary, "--out", "chart", "--json").json["grid"]
    widths = [point["width_deg"] for point in grid]
    assert widths[:2] == [None, None]
    assert widths[2] < widths[4] < widths[5] > widths[3] > widths[2]
    lines = aeropass.load("chart").figures()["width"].axes[0].lines
    assert lines[1].get_ydata()[1:].tolist() == widths[3::2]
    assert (tmp_path / "chart/figures/width.pdf").read_bytes().startswith(b"%PDF")


def test_a_side_that_is_open_is_reported_as_open():
    lift = {"vehicle.lift_to_drag": 1.8}
    found = aeropass.corridor("lunar-return", overrides=lift)
    assert (found["overshoot_open"], found["undershoot_open"]) == (False, True)
    assert found["width_deg"] == pytest.approx(90 + found["overshoot_deg"])
    assert "undershoot side is open" in found["message"]
    assert "no limit as far as -90°" in repr(found)
    dive = lift | {"entry.flight_path_angle_deg": -89}
    assert aeropass.fly("lunar-return", law="constant", overrides=dive)["apoapsis_error_km"] > 0


def test_an_unstable_glide_at_the_overshoot_limit_meets_the_target():
    found = aeropass.corridor("lunar-return", overrides={"vehicle.lift_to_drag": 1.5})
    assert found["overshoot"]["apoapsis_error_km"] == pytest.approx(0, abs=0.1)
    assert found["message"] is None


def test_a_glide_that_outlasts_the_time_limit_says_so():
    overrides = {"vehicle.lift_to_drag": 0.8, "simulation.time_limit_s": 1000}
    found = aeropass.corridor("lunar-return", overrides=overrides)
    assert found["overshoot"]["apoapsis_error_km"] > 100
    assert "simulation.time_limit_s" in found["message"]


@pytest.mark.parametrize(("floor", "has_corridor"), [(40, True), (70, False)])
def test_a_limit_set_by_the_end_altitude_names_that_key(floor, has_corridor):
    found = aeropass.corridor("mars-orbiter", overrides={"simulation.end_altitude_km": floor})
    assert f"simulation.end_altitude_km ({floor} km)" in found["message"]
    assert "ground" not in found["message"]
    assert (found["width_deg"] is not None) == has_corridor


def test_the_corridor_uses_lift_and_jettison_together():
    none, slight, much = (
        aeropass.corridor("mars-smallsat", overrides={"vehicle.lift_to_drag": lift})
        for lift in (0, 0.01, 0.3)
    )
    assert none["width_deg"] < slight["width_deg"] < none["width_deg"] + 0.1
    assert slight["modulation"] == "lift and drag"

    class DropAt:
        initial_bank_rad = 0.0

        def __init__(self, time):
            self.time = time

        def step(self, measurement):
            wait = self.time - measurement.time_s
            return aeropass.Command(0.0, jettison=wait < 0.5, delay_s=wait * (wait < 0.5))

    best = much["undershoot"]["jettison_time_s"]
    edge = {"vehicle.lift_to_drag": 0.3, "entry.flight_path_angle_deg": much["undershoot_deg"]}
    early, timely, late = (
        aeropass.fly("mars-smallsat", law=DropAt(time), overrides=edge)["apoapsis_error_km"]
        for time in (best - 10, best, best + 10)
    )
    assert timely == pytest.approx(0, abs=2)
    assert max(early, late) < -10


def test_a_level_entry_that_meets_the_bulge_is_not_called_slow():
    found = aeropass.corridor(DATA / "saturn_polar.toml")
    assert found["overshoot_open"]
    assert "bulge" in found["message"]
    assert "slow" not in found["message"]
    higher = aeropass.corridor(DATA / "saturn_polar.toml", overrides={"entry.altitude_km": 3000})
    assert (higher["overshoot_deg"], higher["undershoot_deg"]) == pytest.approx(
        (-6.47, -6.7), abs=0.01
    )


def test_an_entry_inside_the_air_is_not_blamed_on_the_bulge():
    message = aeropass.corridor("venus-orbiter", overrides={"entry.altitude_km": 90})["message"]
    assert "the atmosphere from 90 km up" in message
