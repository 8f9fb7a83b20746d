"""Density noise in time, read back from flown trajectories."""

import numpy as np
import pytest
from scipy import stats

from aeropass.campaigns.loop import fly_batch
from aeropass.scenario.mission import load_mission

THIN_AND_EVEN = {
    "dispersions": "none",
    "atmosphere": {"surface_density_kg_m3": 1e-12, "scale_height_km": 5000, "perturbation": "none"},
    "guidance.law": "constant",
    "simulation.time_limit_s": 100,
}


def noise(numbers, times, seed=0, **overrides):
    """By case and time, as a share of the mean density."""
    mission = load_mission("lunar-return", THIN_AND_EVEN | overrides)
    cases = mission.nominal_cases() if numbers is None else mission.cases(seed, np.array(numbers))
    rows = fly_batch(mission, cases, record=True).histories
    share = rows["density_kg_m3"] / (1e-12 * np.exp(-rows["altitude_km"] / 5000)) - 1
    wanted = np.isin(rows["time_s"].round(6), times)
    return share[wanted].reshape(cases.count, len(times))


def test_noise_has_its_stated_deviation_and_correlation_time():
    keys = {"atmosphere.noise_pct": 5, "atmosphere.noise_time_s": 4, "guidance.rate_hz": 1}
    times = np.array([0, 1, 2, 4, 30, 32, 34, 38, 62, 64, 66])
    x = noise(range(3000), times, **keys, **{"simulation.step_s": 1}) / 0.05
    assert x[:, 0] == pytest.approx(0, abs=1e-8)
    early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
    expected = np.exp(-(late - early) / 4) - np.exp(-(late + early) / 4)
    assert np.cov(x.T) == pytest.approx(expected, abs=0.08)  # three standard errors
    assert stats.kstest(x[:, 6], "norm").pvalue > 0.001


def test_noise_depends_only_on_the_seed_and_the_case():
    keys, times = {"atmosphere.noise_pct": 5}, [10, 50, 90]
    usual = noise([3, 7, 8], times, **keys)
    other_steps = {"simulation.step_s": 0.07, "guidance.rate_hz": 0.1}
    assert noise([7], times, **keys, **other_steps)[0] == pytest.approx(usual[1], abs=1e-8)
    assert np.abs(noise([7], times, seed=1, **keys)[0] - usual[1]).max() > 1e-3
    assert noise(None, times, **keys) == pytest.approx(0, abs=1e-8)


def test_density_stays_positive_in_the_wildest_noise():
    keys = {"atmosphere.noise_pct": 100, "atmosphere.noise_time_s": 1}
    assert -1 < noise(range(50), np.arange(1, 90), **keys).min() < -0.9
