"""An entry stated by its arrival, against the two-body problem integrated by SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import refusal, write

import aeropass
from aeropass.analysis.design.aim_point import aim_point
from aeropass.physics.orbits import b_plane
from aeropass.scenario.entry_state import in_every_form
from aeropass.scenario.mission import load_mission

VECTOR, ANGLE = "arrival.v_infinity_km_s", "entry.flight_path_angle_deg"
ARRIVAL = {VECTOR: [2.2, 1.2, -0.7]}
# Right ascension and declination of the pole and the prime meridian at J2000, from NAIF's pck00011.
BODIES = {
    "mars-orbiter": ((317.68085, 52.88644, 176.63206), [2.2, 1.2, -0.7]),
    "venus-orbiter": ((272.76, 67.16, 160.20), [-1.5, 3.9, 1.1]),
    "titan-orbiter": ((39.4827, 83.4279, 186.5855), [4.0, -4.1, 2.0]),
    "uranus-orbiter": ((257.311, -15.175, 203.81), [9.0, 14.0, 6.0]),
    "neptune-orbiter": ((299.33374, 42.95036, 249.99601), [16.0, 6.0, 1.0]),
}
NOON_TT = "2000-01-01T11:58:55.816"


def entering(scenario, overrides):
    mission = load_mission(scenario, overrides)
    position, velocity = mission.entry_state(mission.nominal_cases())
    return mission, position[0], velocity[0]


def turn(axis, degrees):
    c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]] if axis == "z" else
                    [[1, 0, 0], [0, c, -s], [0, s, c]])  # fmt: skip


def long_before(mu, position, velocity):
    def rates(_, state):
        return [*state[3:], *(-mu * state[:3] / np.linalg.norm(state[:3]) ** 3)]

    path = solve_ivp(rates, (0, -1e11), [*position, *velocity], "DOP853", rtol=1e-12, atol=1e-9)
    return path.y[:3, -1], path.y[3:, -1]


def test_the_b_plane_meets_its_check_values():
    stated = {VECTOR: [0, 3, 0], "entry.radius_km": 3522.2, ANGLE: -11}
    mission, position, velocity = entering("mars-orbiter", stated)
    point = aim_point(mission, -11)
    assert np.linalg.norm(position) == pytest.approx(3522.2e3, abs=1e-3)
    assert np.linalg.norm(velocity) == pytest.approx(5772.27, abs=0.005)
    assert point["b_km"] == pytest.approx(6652.517, abs=0.0005)
    assert point["deg_per_km"] == pytest.approx(0.0443, abs=0.00005)
    eccentricity = 1 + (point["periapsis_km"] + 3396.19) * 1e3 * 3000**2 / 4.282837e13
    assert eccentricity == pytest.approx(1.718811, abs=5e-7)


@pytest.mark.parametrize("side", ["north", "south"])
@pytest.mark.parametrize("scenario", BODIES)
def test_flying_backwards_recovers_the_arrival(scenario, side):
    (alpha, delta, meridian), vector = BODIES[scenario]
    stated = {VECTOR: vector, "arrival.epoch": NOON_TT, "arrival.side": side}
    mission, position, velocity = entering(scenario, stated)
    to_stars = turn("z", 90 + alpha) @ turn("x", 90 - delta) @ turn("z", meridian)
    _, incoming = long_before(mission.model.planet.mu, position, velocity)
    assert np.linalg.norm(to_stars @ incoming - np.array(vector) * 1e3) < 0.1

    momentum = np.cross(position, velocity)
    inclination = math.degrees(math.acos(momentum[2] / np.linalg.norm(momentum)))
    assert inclination == pytest.approx(mission.scenario.target.inclination_deg, abs=1e-9)
    s = incoming / np.linalg.norm(incoming)
    b = np.cross(s, momentum) / np.linalg.norm(incoming) / 1e3
    t = np.cross(s, [0, 0, 1]) / math.hypot(*s[:2])
    point = aim_point(mission, mission.scenario.entry.flight_path_angle_deg)
    expected = [b @ t, b @ np.cross(s, t)]
    assert [point["b_dot_t_km"], point["b_dot_r_km"]] == pytest.approx(expected, abs=0.01)
    assert (b[2] > 0) == (side == "north")


@given(
    st.floats(-1.5, 1.5), st.floats(-3, 3), st.floats(-3, 3), st.floats(200, 3e4),
    st.floats(-1.5, -0.001),
)  # fmt: skip
def test_any_hyperbola_is_read_back_from_its_state(declination, longitude, theta, speed, angle):
    level = math.cos(declination)
    s = np.array([level * math.cos(longitude), level * math.sin(longitude), math.sin(declination)])
    state = b_plane.state_at(4e14, s, *map(np.array, (speed, theta, 6.5e6, angle)))
    path = b_plane.hyperbola_through(4e14, *state)
    assert [*path.asymptote, path.theta] == pytest.approx([*s, theta], abs=1e-8)
    assert path.v_infinity == pytest.approx(speed)


@pytest.mark.parametrize("horizon", ["geocentric", "geodetic"])
@pytest.mark.parametrize("frame", ["relative", "inertial"])
def test_the_angle_and_the_altitude_are_met_as_stated(frame, horizon):
    stated = {VECTOR: [9, 14, 6], "entry.frame": frame, "entry.horizon": horizon}
    mission, *state = entering("uranus-orbiter", stated | {"target.inclination_deg": 105})
    forms = in_every_form(mission.model.planet, *state)
    form = next(f for f in forms if (f["frame"], f["horizon"]) == (frame, horizon))
    assert form["flight_path_angle_deg"] == pytest.approx(-14.65, abs=1e-9)
    assert form["altitude_km"] == pytest.approx(mission.scenario.entry.altitude_km, abs=1e-8)


def test_a_dispersed_angle_moves_the_state_along_b_alike_in_any_batch():
    mission = load_mission("mars-orbiter", ARRIVAL | {"entry.frame": "relative"})
    cases = mission.cases(0, np.arange(20))
    position, velocity = mission.entry_state(cases)
    paths = b_plane.hyperbola_through(mission.model.planet.mu, position, velocity)
    assert np.ptp(paths.asymptote, axis=0).max() < 1e-12
    assert max(np.ptp(paths.theta), np.ptp(paths.v_infinity)) < 1e-8
    assert np.ptp(paths.b) > 3e3
    assert (np.argsort(paths.b) == np.argsort(cases[ANGLE])).all()
    assert (mission.entry_state(cases.take(np.array([7])))[0] == position[7]).all()


def test_the_speed_and_the_angle_in_the_b_plane_can_be_dispersed():
    spread = {"speed_km_s": {"sigma": 0.01}, "b_plane_angle_deg": {"half_width": 0.1}}
    mission = load_mission("mars-orbiter", ARRIVAL | {"dispersions": {"arrival": spread}})
    cases = mission.cases(0, np.arange(50))
    paths = b_plane.hyperbola_through(mission.model.planet.mu, *mission.entry_state(cases))
    assert paths.v_infinity / 1e3 == pytest.approx(cases["arrival.speed_km_s"])
    assert np.degrees(paths.theta) == pytest.approx(cases["arrival.b_plane_angle_deg"])
    assert paths.v_infinity.mean() == pytest.approx(math.hypot(2200, 1200, 700), abs=5)


def test_an_inclination_out_of_reach_gets_the_range_and_the_range_is_true():
    alpha, delta, _ = np.radians(BODIES["mars-orbiter"][0])
    pole = np.array([np.cos(delta) * np.cos(alpha), np.cos(delta) * np.sin(alpha), np.sin(delta)])
    least = math.degrees(math.asin(pole @ [1, -1, 2] / math.sqrt(6)))
    steep = {VECTOR: [1, -1, 2]}
    message = refusal(aeropass.fly, "mars-orbiter", overrides=steep)
    assert f"from {least:.2f}° to {180 - least:.2f}°" in message
    load_mission("mars-orbiter", steep | {"target.inclination_deg": round(least, 2)})
    load_mission("mars-orbiter", steep | {"arrival.b_plane_angle_deg": 0})


def test_an_arrival_survives_a_folder_and_dates_its_ephemeris():
    text = "[arrival]\nv_infinity_km_s = [2.2, 1.2, -0.7]\nepoch = 2031-08-15T02:00:00+02:00"
    write("a.toml", f'base = "mars-orbiter"\n{text}')
    first = aeropass.fly("a.toml", case=3, oem=True, out="one", report=False)
    assert aeropass.fly("one/scenario.toml", case=3).summary == first.summary
    assert aeropass.fly(aeropass.new("copy", base="a.toml"), case=3).summary == first.summary
    with open("one/trajectory.eme2000.oem") as lines:  # noqa: PTH123
        epoch, *state = next(line for line in lines if line.startswith("2031")).split()
    assert epoch.startswith("2031-08-15T00:00:00")
    _, incoming = long_before(4.282837e13, *np.array(state, float).reshape(2, 3) * 1e3)
    assert incoming == pytest.approx([2200, 1200, -700], abs=0.1)
    other = {"oem": True, "out": "two", "epoch": "2040-01-01"}
    assert "arrival.epoch" in refusal(aeropass.fly, "a.toml", **other)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({VECTOR: 3.0}, "three numbers"),
        ({VECTOR: [1, 2]}, "three numbers"),
        ({VECTOR: [1, "2", 3]}, "a number"),
        ({VECTOR: [0, 0, 0]}, "above zero"),
        ({VECTOR: [2200, 1200, -700]}, "km/s"),
        (ARRIVAL | {"arrival.epoch": "08/09/2031"}, "UTC time"),
        (ARRIVAL | {"entry.speed_km_s": 6}, "arrival.speed_km_s"),
        (ARRIVAL | {"dispersions.entry.heading_deg": {"sigma": 1}}, "arrival.b_plane_angle_deg"),
        (ARRIVAL | {"entry.frame": "relative", ANGLE: -90}, "not met"),
        ({"arrival.speed_km_s": 3}, VECTOR),
        (
            ARRIVAL
            | {"planet": {"name": "x", "mu_m3_s2": 4e13, "radius_km": 3400}}
            | {"atmosphere": {"surface_density_kg_m3": 0.02, "scale_height_km": 9}},
            'arrival.frame = "equator"',
        ),
    ],
)
def test_a_bad_arrival_is_refused(overrides, words):
    assert words in refusal(aeropass.fly, "mars-orbiter", overrides=overrides)
