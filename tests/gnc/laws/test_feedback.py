"""The equilibrium glide, and the tracking of a reference."""

import numpy as np
import pytest

import aeropass
from aeropass import Command, Leg
from aeropass.scenario.mission import load_mission

NO_PLANE = {"target.inclination_deg": "none"}


@pytest.mark.parametrize("law", ["glide", "tracking"])
@pytest.mark.parametrize("scenario", ["mars-sample-return", "neptune-orbiter"])
def test_untuned_they_capture_and_steer_the_plane(law, scenario):
    flown, oak = (
        aeropass.campaign(scenario, runs=8, workers=1, law=name).tables["cases"]
        for name in (law, "oak1")
    )
    assert (flown["outcome"] == "captured").all()
    assert flown["delta_v_total_m_s"].max() < 2 * oak["delta_v_total_m_s"].max()
    turn = flown["delta_v_total_m_s"] - flown["delta_v_in_plane_m_s"]
    assert np.median(turn) < 0.05 * np.median(flown["delta_v_total_m_s"])
    assert flown["reversals"].max() <= 3


def test_the_glide_flies_its_formula_and_then_meets_the_apoapsis():
    """Fast, so that there is a long glide. The formula is worked from the trajectory's columns."""
    settings = {"entry.speed_km_s": 13, "entry.flight_path_angle_deg": -6.5}
    settings |= {"guidance.exit_bank_deg": 60, "guidance.damping": 0.7}
    flight = aeropass.fly("lunar-return", law="glide", overrides=NO_PLANE | settings)
    steps, height = flight.tables["trajectory"], load_mission("lunar-return").model.scale_height
    radius = np.linalg.norm([steps[f"{axis}_km"] for axis in "xyz"], axis=0) * 1e3
    speed = np.linalg.norm([steps[f"v{axis}_km_s"] for axis in "xyz"], axis=0) * 1e3
    climb = 1e3 * steps["speed_km_s"] * np.sin(np.radians(steps["flight_path_angle_deg"]))
    share = (speed**2 / radius - 3.986004e14 / radius**2) / steps["lift_m_s2"]
    cosine = (
        -share + 3 * (1 - share / 0.75) - 1.4 * np.sqrt(3 / steps["lift_m_s2"] / height) * climb
    )
    time = steps["time_s"]
    gliding = (time > 75) & (time < flight["switch_time_s"] - 1) & (time % 0.5 == 0)
    assert gliding.sum() > 60
    flown = np.cos(np.radians(steps["bank_command_deg"]))
    assert flown[gliding] == pytest.approx(cosine[gliding], abs=0.003)  # The deadband.
    assert abs(flight["apoapsis_error_km"]) < 2


def test_tracking_holds_the_drag_of_its_reference_in_denser_air():
    def drag_at_speeds(scale, **keys):
        given = NO_PLANE | {"atmosphere.density_scale": scale}
        given |= {f"guidance.{key}": value for key, value in keys.items()}
        steps = aeropass.fly("mars-orbiter", law="tracking", overrides=given).tables["trajectory"]
        braking = (steps["drag_m_s2"] > 3) & (steps["time_s"] < 400)
        return np.interp(
            [4.7, 4.5], steps["speed_km_s"][braking][::-1], steps["drag_m_s2"][braking][::-1]
        )

    reference = drag_at_speeds(1.0)
    tracked = drag_at_speeds(1.3, pressure_gain=4) / reference - 1
    open_loop = drag_at_speeds(1.3, pressure_gain=0.01) / reference - 1
    assert (np.abs(tracked) < 0.5 * np.abs(open_loop)).all()


def test_a_trace_is_the_path_that_the_true_world_flies():
    traces = []

    class Traced:
        initial_bank_rad = 1.2

        def start(self, onboard):
            self.predictor = onboard.predictor()

        def step(self, measurement):
            if measurement.time_s == 60:
                self.predictor.take_state(measurement)
                traces.append(self.predictor.trace([Leg(1.2)], np.ones(1, bool)))
            return Command()

    steps = aeropass.fly("mars-orbiter", law=Traced).tables["trajectory"]
    path = traces[0]
    radius = np.linalg.norm([steps[f"{axis}_km"] for axis in "xyz"], axis=0) * 1e3
    time = 60 + path.time_s[0]
    assert path.radius_m[0] == pytest.approx(np.interp(time, steps["time_s"], radius), abs=30)
    assert path.drag_m_s2[0] == pytest.approx(
        np.interp(time, steps["time_s"], steps["drag_m_s2"]), abs=0.02
    )
