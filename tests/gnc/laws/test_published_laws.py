"""OAK, FNPAG, PredGuid+A and jettison."""

import numpy as np
import pytest
from support import BAND, IN_PLANE, TOTAL, cases_of

import aeropass

PLANAR = {"target.inclination_deg": "none"}


@pytest.mark.parametrize(
    ("sigma_d", "delta_v", "apoapsis_error"),
    [(105, 92.13, 0.7), (120, 74.21, 1.3), (135, 64.0, 2.7)],
)
def test_oak1_meets_the_papers_tables(sigma_d, delta_v, apoapsis_error):
    cases = cases_of(overrides=BAND | {"guidance.sigma_d_deg": sigma_d}, runs=1000)
    assert set(cases["outcome"]) == {"captured"}
    assert cases[IN_PLANE].mean() == pytest.approx(delta_v, rel=0.04)
    assert np.abs(cases["apoapsis_error_km"]).mean() < apoapsis_error
    assert np.abs(cases["apoapsis_error_km"]).max() < 30
    assert np.abs(cases["inclination_error_deg"]).mean() < 0.04
    assert cases["reversals"].max() == 2


def test_warm_start_flies_like_the_papers_bisection():
    warm, paper = (
        cases_of(overrides=BAND | {"guidance.corrector": c}, runs=100)
        for c in ("warm", "bisection")
    )
    assert warm[TOTAL].mean() == pytest.approx(paper[TOTAL].mean(), abs=0.3)
    for error in ("apoapsis_error_km", "inclination_error_deg"):
        assert np.abs(warm[error]).mean() < 1.05 * np.abs(paper[error]).mean()


def test_predguid_needs_about_200_m_s_at_minus_5_8_degrees():
    flight = aeropass.fly(
        "lunar-return", law="predguid", overrides={"entry.flight_path_angle_deg": -5.8}
    )
    assert flight[IN_PLANE] == pytest.approx(200, rel=0.1)


def test_in_ideal_conditions_oak_settles_at_sigma_d_and_fnpag_well_past_it():
    def settled(law):
        flight = aeropass.fly(
            "lunar-return", law=law, overrides=PLANAR | {"guidance.sigma_d_deg": 100}
        )
        steps = flight.tables["trajectory"]
        return flight["switch_time_s"], np.interp(150, steps["time_s"], steps["bank_deg"])

    oak1, oak2, fnpag = map(settled, ("oak1", "oak2", "fnpag"))
    assert (oak1[1], oak2[1]) == pytest.approx((100, 100), abs=2)
    assert fnpag[1] > 108
    assert oak1[0] < fnpag[0]


def test_fnpag_mode_2_never_needs_more_than_mode_1():
    for target in ({}, {"target": {"apoapsis_km": 400, "periapsis_km": 150}}):
        one, two = (
            aeropass.fly(
                "lunar-return", law="fnpag", overrides=PLANAR | target | {"guidance.mode": mode}
            )
            for mode in (1, 2)
        )
        assert two[IN_PLANE] < one[IN_PLANE] + 0.1


def test_fnpag_reads_its_table_by_entry_speed_and_angle():
    table = {
        "speed_km_s": [10.055, 12.055],
        "flight_path_angle_deg": [-6, -5],
        "sigma_d_deg": [[80, 100], [100, 120]],
    }
    tabled, plain = (
        aeropass.fly("lunar-return", law="fnpag", overrides={"guidance": keys})
        for keys in ({"sigma_d_table": table}, {"sigma_d_deg": 100})
    )
    assert tabled[TOTAL] == pytest.approx(plain[TOTAL], abs=1e-3)


@pytest.mark.parametrize("law", ["oak1", "oak2", "fnpag", "predguid", "adaptive"])
@pytest.mark.parametrize("scale", [0.7, 1.3])
def test_filters_absorb_a_wrong_density(law, scale):
    margin = {"guidance.sigma_d_deg": 100} if law == "fnpag" else {}  # Untuned, 120° is too bold.
    flight = aeropass.fly(
        "lunar-return", law=law, overrides={"atmosphere.density_scale": scale} | margin
    )
    assert abs(flight["apoapsis_error_km"]) < 3
    assert flight.tables["trajectory"]["drag_scale"][-1] == pytest.approx(scale, rel=1e-3)


@pytest.mark.parametrize("allowed", [0, 1, 2, 4])
def test_reversals_keep_to_their_limit_and_are_flown(allowed):
    keys = {"max_reversals": allowed, "reversal_margin": 0.8}  # Each leaves work for the next.
    flight = aeropass.fly("lunar-return", overrides={"guidance": keys})
    steps = flight.tables["trajectory"]
    sides = np.sign(steps["bank_deg"][steps["time_s"] > flight["switch_time_s"] + 5])
    assert flight["reversals"] == np.count_nonzero(np.diff(sides)) == allowed
    assert (abs(flight["inclination_error_deg"]) < 0.1) == (allowed > 0)


@pytest.mark.parametrize("body", ["venus", "mars", "titan", "uranus", "neptune"])
def test_each_built_in_orbiter_captures(body):
    cases = cases_of(f"{body}-orbiter", runs=48)
    assert set(cases["outcome"]) == {"captured"}
    assert cases[TOTAL].max() < 200


def test_jettison_is_timed_within_a_cycle():
    flight = aeropass.fly("mars-smallsat")
    steps = flight.tables["trajectory"]
    area = steps["drag_m_s2"] / steps["dynamic_pressure_kpa"]
    assert flight["apoapsis_error_km"] == pytest.approx(0, abs=5)
    assert area[0] / area == pytest.approx(
        np.where(steps["time_s"] < flight["switch_time_s"], 1, 7.5)
    )
    assert set(cases_of("mars-smallsat", runs=200)["outcome"]) == {"captured"}
