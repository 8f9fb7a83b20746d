"""The equations of motion and their integration, against what we did not write."""

import math

import numpy as np
import pytest
import spherical
from scipy.integrate import solve_ivp
from support import VACUUM, write

import aeropass
from aeropass.physics import frames
from aeropass.physics.atmosphere.us76 import us76
from aeropass.scenario.mission import load_mission
from aeropass.scenario.truth.describe import describe
from aeropass.simulation.truth_model import TruthModel

FOOT = 0.3048
SMOOTH_AIR = {"atmosphere": {"surface_density_kg_m3": 1.225, "scale_height_km": 7.2}}
STATE = (
    "altitude_km",
    "longitude_deg",
    "latitude_deg",
    "speed_km_s",
    "flight_path_angle_deg",
    "heading_deg",
)


def final_state(overrides):
    steps = aeropass.fly("lunar-return", law="constant", overrides=overrides).tables["trajectory"]
    return np.array([steps[name][-1] for name in STATE])


@pytest.mark.parametrize(
    ("bank", "latitude", "heading"), [(60, -46.67, -1.7), (-35, 30, 55), (75, 62, 160)]
)
def test_banked_flight_matches_scipy_on_the_spherical_equations(bank, latitude, heading):
    def motion(_, state):
        drag = (
            1.225
            * math.exp(-spherical.altitude(state) / 7200)
            * state[3] ** 2
            * 1.38
            * 19.865
            / 20720
        )
        return spherical.rates(state, drag, 0.27 * drag, math.radians(bank))

    start = [0, *np.radians([242.75, latitude]), 11055, *np.radians([-5.9, heading])]
    start[0] = 121.9e3 - spherical.altitude(start)
    end = solve_ivp(motion, (0, 150), start, method="DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    entry = {"latitude_deg": latitude, "heading_deg": heading, "flight_path_angle_deg": -5.9}
    ours = final_state(
        SMOOTH_AIR | {"entry": entry, "guidance.bank_deg": bank, "simulation.time_limit_s": 150}
    )
    expected = [
        spherical.altitude(end) / 1e3,
        *np.degrees(end[1:3]),
        end[3] / 1e3,
        *np.degrees(end[4:]),
    ]
    assert ours == pytest.approx(expected, abs=1e-6)


def test_the_integrator_is_of_fourth_order():
    def end(step):
        settings = {
            "simulation": {"time_limit_s": 120, "step_s": step},
            "guidance.rate_hz": 1 / step,
        }
        return final_state(SMOOTH_AIR | settings | {"guidance.bank_deg": 50})[3]

    errors = np.array([end(step) - end(0.125) for step in (2, 1, 0.5)])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx([4, 4], abs=0.25)


def test_vacuum_pass_conserves_the_jacobi_integral_and_is_not_captured():
    entry = {"entry": {"flight_path_angle_deg": -4, "speed_km_s": 11.5, "heading_deg": 40}}
    flight = aeropass.fly("lunar-return", overrides=VACUUM | entry)
    steps, earth = flight.tables["trajectory"], spherical.EARTH
    x, y, z = (1e3 * steps[f"{axis}_km"] for axis in "xyz")
    r = np.sqrt(x * x + y * y + z * z)
    potential = (
        earth["mu"]
        / r
        * (1 - earth["j2"] / 2 * (earth["radius"] / r) ** 2 * (3 * (z / r) ** 2 - 1))
    )
    jacobi = (
        (1e3 * steps["speed_km_s"]) ** 2 / 2 - potential - earth["spin"] ** 2 * (x * x + y * y) / 2
    )
    assert np.ptp(jacobi) < 1e-9 * potential[0]
    assert flight["outcome"] == "escaped"
    assert flight["apoapsis_km"] is None
    assert flight["exit_speed_km_s"] == pytest.approx(11.5, abs=0.02)


# NASA/TM-2015-218675: planet, wind in ft/s at 0 and 30,000 ft, launch east and north in ft/s, and
# altitude in ft, geodetic latitude and longitude in degrees after 30 s.
ROUND = {"radius_km": 6371.0071809, "flattening": 0, "j2": 0}
NESC = {
    4: (ROUND | {"rotation_rad_s": 0}, (0, 0), None, (16231.306, 0, 0)),
    5: (ROUND, (0, 0), None, (16276.385, 0, 5.34700e-5)),
    6: ({}, (0, 0), None, (16284.444, 0, 5.33798e-5)),
    7: ({}, (20, 20), None, (16285.161, 0, 1.285417e-4)),
    8: ({}, (-20, 70), None, (16290.998, 0, 2.735797e-4)),
    9: ({}, (0, 0), (1000, 0), (10160.990, 0, 0.06164785)),
    10: ({}, (0, 0), (0, 1000), (10114.806, 0.06213563, -7.84759e-5)),
}


@pytest.mark.parametrize("case", NESC)
def test_nesc_check_case_within_a_foot(case):
    planet, wind, launch, (altitude_ft, latitude, longitude) = NESC[case]
    heights = np.arange(0, 120_001, 100.0)
    density = np.exp(np.interp(heights, us76()[0], np.log(us76()[1])))
    east = wind[0] + (wind[1] - wind[0]) * np.minimum(heights, 10e3) / (30000 * FOOT)
    rows = "\n".join(f"{h},{rho},{u}" for h, rho, u in zip(heights, density, east, strict=True))
    write("air.csv", f"altitude (m),density (kg/m3),east wind (ft/s)\n{rows}")
    sphere = {
        "mass_kg": 14.59390,
        "area_m2": 0.1963495 * FOOT**2,
        "drag_coefficient": 0.1,
        "lift_to_drag": 0,
    }
    settings = {
        "vehicle": sphere,
        "planet": planet,
        "simulation": {"time_limit_s": 30, "step_s": 0.1},
    }
    mission = load_mission(
        "lunar-return", settings | ({"atmosphere.file": "air.csv"} if any(wind) else {})
    )
    body, truth_model = mission.model.planet, TruthModel(describe(mission, mission.nominal_cases()))
    position = np.array([[body.radius + (1e-6 if launch else 30000 * FOOT), 0, 0]])
    truth_model.records["position"] = position
    truth_model.records["velocity"] = frames.ground_velocity(body, position) + FOOT * np.array(
        [1000, *launch] if launch else 0
    )
    truth_model.finish()
    end = frames.flight_state(
        body, truth_model.records["position"], truth_model.records["velocity"], 30.0
    )
    geodetic = end.latitude[0] / (
        1 - body.flattening * (2 - body.flattening) * body.radius / (body.radius + end.altitude[0])
    )
    assert truth_model.records["time"][0] == 30
    assert end.altitude[0] / FOOT == pytest.approx(altitude_ft, abs=1)
    assert (geodetic - math.radians(latitude)) * body.radius / FOOT == pytest.approx(0, abs=1)
    assert math.sin(
        end.longitude[0] - math.radians(longitude)
    ) * body.radius / FOOT == pytest.approx(0, abs=1)


def test_positive_bank_turns_right():
    eastward = {"entry": {"latitude_deg": 0, "heading_deg": 90}, "simulation.time_limit_s": 150}
    _, _, latitude, _, _, heading = final_state(eastward | {"guidance.bank_deg": 60})
    assert latitude < -0.05
    assert heading > 90.5


def test_northward_wind_carries_a_falling_body_north():
    write("air.csv", "z (km),rho (kg/m3),north wind (m/s)\n0,1.2,30\n130,1e-8,30\n")
    drop = {"speed_km_s": 0, "altitude_km": 10, "latitude_deg": 40}
    light = {"mass_kg": 20, "lift_to_drag": 0}
    *_, speed, angle, heading = final_state(
        {
            "atmosphere.file": "air.csv",
            "entry": drop,
            "vehicle": light,
            "simulation.time_limit_s": 60,
        }
    )
    assert 1e3 * speed * math.cos(math.radians(angle)) == pytest.approx(30, abs=0.1)
    assert heading == pytest.approx(0, abs=0.1)


def test_inertial_entry_state_and_v_infinity():
    def inertial_speed(entry):
        steps = aeropass.fly("lunar-return", law="constant", overrides={"entry": entry}).tables[
            "trajectory"
        ]
        r, v = (
            math.hypot(*(steps[f"{p}{axis}_{unit}"][0] for axis in "xyz"))
            for p, unit in (("", "km"), ("v", "km_s"))
        )
        return r, v

    assert inertial_speed({"frame": "inertial", "heading_deg": 90})[1] == pytest.approx(
        11.055, abs=1e-12
    )
    for frame in ("inertial", "relative"):
        r, v = inertial_speed({"frame": frame, "v_infinity_km_s": 3, "heading_deg": 70})
        assert v * v - 2 * 398600.4418 / r == pytest.approx(9, abs=1e-9)


def test_coefficients_follow_their_table():
    write("by_speed.csv", "speed (km/s),CD,L/D\n8,1.2,0.3\n11,1.5,0.2\n")
    write("by_mach.txt", "Mach CD CL\n20 1.2 0.36\n40 1.5 0.30\n")
    for name in ("by_speed.csv", "by_mach.txt"):
        steps = aeropass.fly("lunar-return", overrides={"vehicle.aerodynamics_file": name}).tables[
            "trajectory"
        ]
        row = np.argmax(steps["altitude_km"] < 70)
        drag_coefficient = (
            steps["drag_m_s2"] * 10360 / (1e3 * steps["dynamic_pressure_kpa"] * 19.865)
        )
        if name == "by_speed.csv":
            assert drag_coefficient == pytest.approx(
                np.interp(steps["speed_km_s"], [8, 11], [1.2, 1.5]), rel=1e-3
            )
        else:  # US76 has 297.1 m/s for the speed of sound at 70 km.
            mach = 1e3 * steps["speed_km_s"][row] / 297.1
            assert drag_coefficient[row] == pytest.approx(
                np.interp(mach, [20, 40], [1.2, 1.5]), rel=1e-3
            )
