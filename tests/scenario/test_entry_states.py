"""Every way of stating one entry gives one flight. The conversions here share no code with ours."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from support import refusal, write

import aeropass
from aeropass.physics.planet import PLANETS
from aeropass.scenario.entry_state import in_every_form
from aeropass.scenario.mission import load_mission

FRAMES, HORIZONS = ("relative", "inertial"), ("geocentric", "geodetic")


def over_ellipse(planet, position):
    """Geodetic latitude and height, from the nearest point of the meridian."""
    a, b = planet.radius, planet.radius * (1 - planet.flattening)
    p, z = np.hypot(*position[:2]), position[2]

    def slant(u):
        return (p - a * np.cos(u)) * -a * np.sin(u) + (z - b * np.sin(u)) * b * np.cos(u)

    u = brentq(slant, -np.pi / 2, np.pi / 2, xtol=1e-15)
    return np.arctan(a / b * np.tan(u)), np.hypot(p - a * np.cos(u), z - b * np.sin(u))


def statement(planet, position, velocity, horizon, frame, speed_frame, by_radius):
    r, longitude = np.linalg.norm(position), np.arctan2(position[1], position[0])
    if horizon == "geodetic":
        latitude, height = over_ellipse(planet, position)
    else:
        a, b = planet.radius, planet.radius * (1 - planet.flattening)
        latitude = np.arcsin(position[2] / r)
        height = r - a * b / np.hypot(b * np.cos(latitude), a * np.sin(latitude))
    moving = {
        "inertial": velocity,
        "relative": velocity - np.cross([0, 0, planet.rotation], position),
    }
    up, east, north = Rotation.from_euler("ZY", [longitude, -latitude]).inv().apply(moving[frame])
    return {
        **({"radius_km": r / 1e3} if by_radius else {"altitude_km": height / 1e3}),
        "latitude_deg": np.degrees(latitude),
        "longitude_deg": np.degrees(longitude),
        "speed_km_s": np.linalg.norm(moving[speed_frame]) / 1e3,
        "flight_path_angle_deg": np.degrees(np.arcsin(up / np.linalg.norm(moving[frame]))),
        "heading_deg": np.degrees(np.arctan2(east, north)),
        "horizon": horizon,
        "frame": frame,
        "speed_frame": speed_frame,
    }


def state(planet, latitude, longitude, speed, angle, heading):
    turn = Rotation.from_euler("ZY", [longitude, -latitude], degrees=True)
    sine = np.sin(np.radians(latitude))
    r = planet.radius * (1 - planet.flattening * sine**2) + planet.interface_altitude
    angle, heading = np.radians([angle, heading])
    local = [np.sin(angle), np.cos(angle) * np.sin(heading), np.cos(angle) * np.cos(heading)]
    return turn.apply([r, 0, 0]), speed * turn.apply(local)


@pytest.mark.parametrize(
    ("body", "latitude", "speed", "angle", "heading"),
    [
        ("earth", 78, 11e3, -9, 250),
        ("uranus", -52, 24e3, -25, 70),  # Retrograde, and the horizons differ by 1.3°.
        ("uranus", 88, 24e3, -25, 130),
        ("venus", 65, 11e3, -20, 280),
    ],
)
def test_every_statement_of_an_entry_gives_one_flight(body, latitude, speed, angle, heading):
    planet = PLANETS[body]
    position, velocity = state(planet, latitude, 140, speed, angle, heading)
    forms = itertools.product(HORIZONS, FRAMES, FRAMES, (False, True))
    entries = [statement(planet, position, velocity, *form) for form in forms]
    excess = np.sqrt(abs(speed**2 - 2 * planet.mu / np.linalg.norm(position))) / 1e3
    if speed**2 > 2 * planet.mu / np.linalg.norm(position):
        entries.append(entries[8] | {"v_infinity_km_s": excess, "speed_km_s": None})
        del entries[-1]["speed_frame"]
    ends = []
    for entry in entries:
        overrides = {"planet.name": body, "entry": entry, "dispersions": "none"}
        flight = aeropass.fly("stardust", overrides=overrides | {"simulation.end_mach": 3})
        steps = flight.tables["trajectory"]
        assert [steps[f"{axis}_km"][0] * 1e3 for axis in "xyz"] == pytest.approx(position, abs=1e-4)
        assert [steps[f"v{x}_km_s"][0] * 1e3 for x in "xyz"] == pytest.approx(velocity, abs=1e-7)
        ends.append([flight[name] for name in ("peak_load_g", "end_time_s", "end_latitude_deg")])
    np.testing.assert_allclose(ends, [ends[0]] * len(ends), rtol=1e-7)


@given(
    body=st.sampled_from(["earth", "mars", "jupiter", "uranus"]),
    latitude=st.floats(-89.9, 89.9),
    longitude=st.floats(0, 359),
    angle=st.floats(-80, -10),
    heading=st.floats(0, 360),
)
def test_each_form_that_is_reported_states_the_same_entry(
    body, latitude, longitude, angle, heading
):
    planet = PLANETS[body]
    position, velocity = state(planet, latitude, longitude, 50e3, angle, heading)
    for form in in_every_form(planet, position, velocity):
        wanted = statement(planet, position, velocity, form["horizon"], *[form["frame"]] * 2, False)
        for name in ("altitude_km", "latitude_deg", "speed_km_s", "flight_path_angle_deg"):
            assert form[name] == pytest.approx(wanted[name], abs=1e-7)
    overrides = {"planet.name": body, "entry": form | {"radius_km": None}, "atmosphere": "none"}
    mission = load_mission("stardust", overrides)
    again = mission.entry_state(mission.nominal_cases())
    np.testing.assert_allclose(np.ravel(again), [*position, *velocity], atol=1e-3)


def test_the_report_shows_the_state_in_both_frames():
    """Tacode's conversion of Apollo 10's published state: 10,657.67 m/s, -6.827°, 71.182°."""
    shown = repr(aeropass.fly("apollo-10", out="out", report=False))
    forms = json.loads(Path("out/summary.json").read_text("utf-8"))["scenario"]["entry"]
    assert (forms[0]["frame"], forms[0]["horizon"]) == ("relative", "geocentric")
    assert forms[0]["speed_km_s"] == pytest.approx(10.65767, abs=2e-5)
    assert forms[0]["flight_path_angle_deg"] == pytest.approx(-6.827, abs=1e-3)
    assert forms[0]["heading_deg"] == pytest.approx(71.182, abs=1e-3)
    assert all(text in shown for text in ("Inertial,", "geodetic", "-6.6160", "10.6577"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("entry = { radius_km = 6500, altitude_km = 120 }", ["radius_km", "altitude_km"]),
        ('entry = { v_infinity_km_s = 3, speed_frame = "relative" }', ["speed_frame", "infinity"]),
        ("entry.radius_km = 125", ["entry.radius_km", "under the surface", "altitude_km"]),
        ('entry = { speed_km_s = 0.2, speed_frame = "relative" }', ["speed_frame", "entry.frame"]),
        ("dispersions.entry.altitude_km.sigma = 1", ["entry.altitude_km", "entry.radius_km"]),
        ('entry.horizon = "geodesic"', ["entry.horizon", "geodetic"]),
        ("simulation.end_altitude_km = 140", ["end_altitude_km", "134.4"]),
    ],
)
def test_contradictions_are_refused_by_name(keys, words):
    message = refusal(aeropass.fly, write("mine.toml", f'base = "stardust"\n{keys}'))
    assert all(word in message for word in ["mine.toml, line 2", *words]), message


def test_a_later_statement_replaces_an_inherited_one():
    assert load_mission("stardust", {"entry.altitude_km": 100}).entry_altitude == 100e3
    mission = load_mission("lunar-return", {"entry.radius_km": 6500, "entry.latitude_deg": 0})
    assert mission.entry_altitude == pytest.approx(6500e3 - 6378137)
    mixed = write("mixed.toml", 'base = "stardust"\nentry.speed_frame = "relative"')
    assert load_mission(mixed, {"entry.v_infinity_km_s": 6}).scenario.entry.speed_frame is None
