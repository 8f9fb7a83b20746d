"""Every flight ends, and in a named outcome."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TOTAL, VACUUM, write

import aeropass
from aeropass.gnc.laws.catalogue import BUILT_IN_LAWS

GUIDED = ("oak1", "fnpag", "adaptive")


@pytest.mark.parametrize("law", GUIDED)
@pytest.mark.parametrize(
    ("overrides", "outcome"),
    [
        ({"entry": {"flight_path_angle_deg": -2, "speed_km_s": 12}}, "escaped"),
        ({"entry": {"flight_path_angle_deg": 0, "speed_km_s": 12}}, "escaped"),
        ({"entry.flight_path_angle_deg": -12}, "crashed"),
        ({"entry.flight_path_angle_deg": -90}, "crashed"),
        ({"entry.speed_km_s": 0}, "crashed"),
        ({"vehicle.lift_to_drag": 0, "entry.flight_path_angle_deg": -6}, "crashed"),
        (VACUUM | {"entry.flight_path_angle_deg": -30}, "crashed"),
        ({"entry": {"latitude_deg": 90}}, "captured"),
        ({"entry": {"latitude_deg": 83, "heading_deg": 0, "frame": "inertial"}}, "captured"),
        ({"simulation.time_limit_s": 100}, "timeout"),
    ],
)
def test_named_outcome(law, overrides, outcome):
    flight = aeropass.fly("lunar-return", law=law, overrides=overrides)
    assert flight["outcome"] == outcome
    assert (flight[TOTAL] is None) == (outcome != "captured")
    assert (flight["exit_speed_km_s"] is None) == (outcome in ("crashed", "timeout"))


def test_a_vehicle_that_neither_leaves_nor_lands_times_out():
    orbiting = {"speed_km_s": 7.825, "flight_path_angle_deg": -0.01, "frame": "inertial"}
    overrides = {"entry": orbiting, "vehicle.mass_kg": 1e6, "planet": {"flattening": 0, "j2": 0}}
    assert aeropass.fly("lunar-return", overrides=overrides)["outcome"] == "timeout"


@pytest.mark.parametrize("step", [0.1, 1])
def test_exit_is_met_within_a_metre(step):
    flight = aeropass.fly("lunar-return", overrides={"simulation.step_s": step})
    steps = flight.tables["trajectory"]
    assert steps["altitude_km"][steps["time_s"] == flight["exit_time_s"]] == pytest.approx(
        [121.9], abs=1e-3
    )


@pytest.mark.parametrize("v_infinity", [0, 0.8])
def test_parabolic_and_barely_hyperbolic_exits_escape(v_infinity):
    entry = {"entry": {"v_infinity_km_s": v_infinity, "flight_path_angle_deg": -3}, "planet.j2": 0}
    assert aeropass.fly("lunar-return", overrides=VACUUM | entry)["outcome"] == "escaped"


def test_jupiter_and_saturn_fly():
    write("saturn.csv", "altitude (km),density (kg/m3)\n0,0.19\n300,2e-5\n1200,1e-11\n")
    for body, speed, air in (("jupiter", 60, {}), ("saturn", 36.2, {"file": "saturn.csv"})):
        overrides = {
            "planet.name": body,
            "atmosphere": air | {"perturbation": "none"},
            "entry": {"speed_km_s": speed, "heading_deg": 90},
            "target": {"apoapsis_km": 2e6, "inclination_deg": "none"},
        }
        limits = aeropass.corridor("neptune-orbiter", overrides=overrides)
        overrides["entry"]["flight_path_angle_deg"] = (
            limits["overshoot_deg"] - limits["width_deg"] / 2
        )
        assert aeropass.fly("neptune-orbiter", overrides=overrides)["apoapsis_km"] == pytest.approx(
            2e6, rel=0.03
        )


@given(
    law=st.sampled_from(list(BUILT_IN_LAWS)),
    speed=st.floats(0, 40),
    angle=st.floats(-90, 0) | st.floats(-8, -3),
    latitude=st.floats(-90, 90),
    heading=st.floats(0, 360),
    lift_to_drag=st.floats(0, 1.5),
    mass=st.floats(50, 1e6),
)
def test_any_entry_ends_in_an_outcome(law, speed, angle, latitude, heading, lift_to_drag, mass):
    entry = {
        "speed_km_s": speed,
        "flight_path_angle_deg": angle,
        "latitude_deg": latitude,
        "heading_deg": heading,
    }
    vehicle = {"lift_to_drag": lift_to_drag, "mass_kg": mass, "ballistic_ratio": 5}
    overrides = {"entry": entry, "vehicle": vehicle, "guidance.rate_hz": 0.5}
    if law == "schedule":
        overrides["guidance.schedule_file"] = write("bank.csv", "t (s),bank (deg)\n0,0\n99,170\n")
    flight = aeropass.fly("lunar-return", law=law, overrides=overrides)
    assert flight["outcome"] in ("captured", "escaped", "crashed", "timeout")
    assert np.isfinite(flight.tables["trajectory"]["altitude_km"]).all()
    assert flight["peak_load_g"] >= 0
