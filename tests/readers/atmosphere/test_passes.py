"""Profiles along a pass, and how rows are sorted into profiles."""

import numpy as np
import pytest
from air_files import HEIGHTS, LAYOUTS, assert_is_the_air, density, read, rows
from support import TOTAL, cases_of, refusal, write

import aeropass

HEADER, FORM = "z_km,rho_kg_m3\n", "{h:g},{rho:.6e}"
DOWN, UP = HEIGHTS[::-1][:-2], HEIGHTS[2:] + 2


def a_pass(scale=1.0, down=DOWN, up=UP):
    return rows(FORM, down, scale) + rows(FORM, up, 1.2 * scale)


def timed(text):
    return "".join(f"{20 * k},{line}\n" for k, line in enumerate(text.split()))


PASSES = {
    "no time": HEADER + a_pass(),
    "the same heights": HEADER + a_pass(up=DOWN[::-1][1:]),
    "the lowest twice": HEADER + a_pass(up=DOWN[::-1]),
    "a short way up": HEADER + a_pass(up=UP[:5]),
    "a loft": HEADER + a_pass(up=np.append([22, 24, 23], UP[1:])),
    "backwards": "time_s," + HEADER + "".join(timed(a_pass()).splitlines(True)[::-1]),
    "sorted by altitude": "time_s,"
    + HEADER
    + "".join(sorted(timed(a_pass()).splitlines(True), key=lambda row: float(row.split(",")[1]))),
}


@pytest.mark.parametrize("shape", PASSES)
def test_the_legs_of_a_pass_are_kept_apart(shape):
    (run,), _ = read(PASSES[shape])
    heights = np.array([35.0, 58, 90, 125])
    for leg, scale in ((run.mean, 1), (run.mean.way_up, 1.2)):
        found = np.exp(leg.log_density_at(1e3 * heights))
        assert found == pytest.approx(scale * density(heights), rel=1e-5)


def test_legs_through_the_same_air_are_one_profile():
    (run,), _ = read(HEADER + rows(FORM, DOWN) + rows(FORM, UP))
    assert run.mean.way_up is None
    assert len(run.mean.altitude) == len(DOWN) + len(UP)


ENSEMBLES = {
    "passes": HEADER + a_pass() + a_pass(1.1),
    "passes by time": "t_s," + HEADER + timed(a_pass()) + timed(a_pass(1.1, down=DOWN + 1)),
    "other starts": HEADER + rows(FORM) + rows(FORM, HEIGHTS + 3, 1.1),
    "by a run's number": "run,"
    + HEADER
    + "".join(rows("1," + FORM, [h]) + rows("2," + FORM, [h], 1.1) for h in HEIGHTS),
}


@pytest.mark.parametrize("shape", ENSEMBLES)
def test_profiles_are_told_apart(shape):
    runs, _ = read(ENSEMBLES[shape])
    for run, scale in zip(runs, (1, 1.1), strict=True):
        assert_is_the_air(run.mean, scale)


def test_finer_rows_added_below_a_table_join_it():
    (run,), _ = read(HEADER + rows(FORM) + rows(FORM, np.arange(35, 100, 10.0)))
    assert len(run.mean.altitude) == 21


def test_a_skip_is_refused_rather_than_made_a_saw_tooth():
    skip = a_pass(up=UP[:8]) + rows(FORM, np.arange(85, 0, -10.0), 0.8)
    assert "saw-tooth" in refusal(read, HEADER + skip)


def test_the_flight_meets_the_way_down_and_then_the_way_up():
    keys = {"atmosphere.file": LAYOUTS / "along_a_pass.csv"}
    steps = aeropass.fly("mars-orbiter", overrides=keys).tables["trajectory"]
    ratio = steps["density_kg_m3"] / density(steps["altitude_km"])
    covered = (steps["altitude_km"] > 52) & (steps["altitude_km"] < 125)
    rising = steps["time_s"] > steps["time_s"][np.argmin(steps["altitude_km"])]
    assert ratio[covered & ~rising] == pytest.approx(1, rel=1e-3)
    assert ratio[covered & rising] == pytest.approx(1.2, rel=1e-3)
    # Guidance is given the way down, and learns of the rest as it flies.
    assert steps["drag_scale"][covered & rising][5] > 1.1


def test_the_change_of_air_does_not_depend_on_the_step():
    keys = {
        "atmosphere.file": write("pass.csv", HEADER + a_pass()),
        "guidance": {"law": "constant", "bank_deg": 60},
    }
    coarse, fine = (
        aeropass.fly("mars-orbiter", overrides=keys | {"simulation.step_s": step})[
            "exit_speed_km_s"
        ]
        for step in (1.0, 0.1)
    )
    assert coarse == pytest.approx(fine, abs=2e-5)


def test_each_case_flies_its_own_pass():
    write("passes.csv", ENSEMBLES["passes"])
    keys = {"atmosphere": {"file": "passes.csv", "perturbation": "file"}, "dispersions": "none"}
    flight = aeropass.fly("mars-orbiter", overrides=keys, case=1)
    steps = flight.tables["trajectory"]
    ratio = (steps["density_kg_m3"] / density(steps["altitude_km"]))[steps["altitude_km"] < 120]
    assert ratio[[0, -1]] == pytest.approx([1.1, 1.32], rel=1e-3)
    assert cases_of("mars-orbiter", keys, runs=3)[TOTAL][1] == flight[TOTAL]
