"""trajectory.eme2000.oem, as a reader that we did not write sees it."""

import math
from pathlib import Path

import erfa
import numpy as np
import pytest
from oem import OrbitEphemerisMessage
from scipy.interpolate import BarycentricInterpolator, CubicHermiteSpline, KroghInterpolator
from scipy.spatial.transform import Rotation

import aeropass
from aeropass.arrays import select

BODIES = ("venus", "mars", "titan", "uranus", "neptune")
FILE = "out/trajectory.eme2000.oem"
QUICK = {"guidance.rate_hz": 0.2}


def flown(scenario, epoch, overrides=QUICK, shared=True):
    """The trajectory's table, and the file's seconds, positions and velocities."""
    result = aeropass.fly(
        scenario, overrides=overrides, out="out", oem=True, epoch=epoch, report=False
    )
    rows = [line.split() for line in Path(FILE).read_text().splitlines() if line[:1].isdigit()]
    times = np.array([row[0] for row in rows], "datetime64[us]")
    states = np.array([row[1:] for row in rows], float)
    seconds = (times - times[0]) / np.timedelta64(1, "s")
    steps = result.tables["trajectory"]
    # At the rows that the two share: the ephemeris spaces its own more evenly.
    _, ours, theirs = np.intersect1d(
        seconds.round(6), steps["time_s"].round(6), return_indices=True
    )
    if shared:
        return select(steps, theirs), seconds[ours], states[ours, :3], states[ours, 3:]
    return steps, seconds, states[:, :3], states[:, 3:]


def assert_over_the_ground_track(fixed, steps, degrees):
    latitude, longitude = np.radians(steps["latitude_deg"]), np.radians(steps["longitude_deg"])
    up = erfa.s2c(longitude, latitude)
    assert np.degrees(erfa.sepp(fixed, up)).max() < degrees


@pytest.mark.filterwarnings("ignore")
def test_the_oem_package_reads_it_and_the_orbit_is_inclined_to_the_pole_of_mars():
    steps, *_ = flown("mars-orbiter", "2021-02-18T21:00:00+01:00", shared=False)
    (segment,) = OrbitEphemerisMessage.open(FILE)
    metadata, (first, *_, last) = segment.metadata, segment.states
    assert [metadata[key] for key in ("CENTER_NAME", "REF_FRAME", "INTERPOLATION")] == [
        "MARS",
        "EME2000",
        "LAGRANGE",
    ]
    assert first.epoch.isot.startswith("2021-02-18T20:00:00")
    pole = erfa.s2c(*np.radians([317.68085 - 0.109 * 0.211, 52.88644 - 0.058 * 0.211]))
    inclination = math.degrees(erfa.sepp(np.cross(last.position, last.velocity), pole))
    assert inclination == pytest.approx(steps["inclination_deg"][-1], abs=0.002)


def test_erfa_turns_it_back_onto_the_ground_track_at_the_earth():
    steps, seconds, position, _ = flown("lunar-return", "2022-12-11T17:20:00")
    day, part = erfa.dtf2d("UTC", 2022, 12, 11, 17, 20, 0)
    utc = (day, part + seconds[::20] / 86400)
    fixed = erfa.rxp(erfa.c2t06a(*erfa.taitt(*erfa.utctai(*utc)), *utc, 0, 0), position[::20])
    assert_over_the_ground_track(fixed, {k: v[::20] for k, v in steps.items()}, 0.004)


def test_the_iau_angles_turn_it_back_at_uranus_which_spins_backwards():
    steps, seconds, position, _ = flown("uranus-orbiter", "2044-12-01T00:00:00")
    days = 16405.5 + (69.184 + seconds) / 86400
    angles = [(90 + 257.311, 90 + 15.175, 203.81 - 501.1600928 * day) for day in days]
    fixed = Rotation.from_euler("ZXZ", angles, degrees=True).inv().apply(position)
    assert_over_the_ground_track(fixed, steps, 0.001)


@pytest.mark.parametrize(
    "scenario", [*(f"{body}-orbiter" for body in BODIES), "lunar-return", "mars-smallsat"]
)
def test_six_point_polynomials_stay_within_two_metres_of_the_flight(scenario):
    flight = aeropass.fly(scenario, out="out", oem=True, report=False)
    rows = [
        line.split()
        for line in Path("out/trajectory.oem").read_text().splitlines()
        if line[:2] == "20"
    ]
    times, states = (
        np.array([row[0] for row in rows], "datetime64[us]"),
        np.array([row[1:] for row in rows], float),
    )
    seconds, steps = (times - times[0]) / np.timedelta64(1, "s"), flight.tables["trajectory"]
    flown_path = CubicHermiteSpline(
        steps["time_s"],
        np.column_stack([steps[f"{axis}_km"] for axis in "xyz"]),
        np.column_stack([steps[f"v{axis}_km_s"] for axis in "xyz"]),
    )
    uneven = np.argsort(-np.abs(np.diff(np.log(np.diff(seconds)))))[:15]
    events = np.searchsorted(seconds, [flight["switch_time_s"], flight["exit_time_s"]])
    for row in [*np.add.outer([*uneven, *events], [-2, -1, 0, 1]).ravel(), 0, len(seconds) - 2]:
        row = min(max(row, 0), len(seconds) - 2)
        near, middle = (
            np.arange(6) + np.clip(row - 2, 0, len(seconds) - 6),
            seconds[row : row + 2].mean(),
        )
        offsets = seconds[near] - middle
        lagrange = BarycentricInterpolator(offsets, states[near, :3])(0.0)
        hermite = KroghInterpolator(np.repeat(offsets, 2), states[near].reshape(12, 3))(0.0)
        assert np.linalg.norm([lagrange, hermite] - flown_path(middle), axis=1).max() < 2e-3


def test_a_body_of_the_users_own_gets_a_notice_and_no_stale_file(caplog):
    flown("lunar-return", "2030-01-01")
    own = {
        "planet": {"name": "kerbin", "mu_m3_s2": 3.986e14, "radius_km": 6378},
        "atmosphere": {"surface_density_kg_m3": 1.2, "scale_height_km": 7, "perturbation": "none"},
    }
    aeropass.fly("lunar-return", overrides=own, out="out", oem=True, overwrite=True, report=False)
    assert "orientation of 'kerbin' is unknown" in caplog.text
    assert Path("out/trajectory.oem").exists()
    assert not Path(FILE).exists()
