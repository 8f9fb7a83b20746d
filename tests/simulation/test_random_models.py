"""Each dispersion and noise model, by its statistics: size, sign and correlation."""

import numpy as np
import pytest

import aeropass
from aeropass.physics import frames
from aeropass.physics.planet import Planet

CASES, SPHERE = 3000, Planet("sphere", 1.0, 6e6, sphere_of_influence=1e9)
CALM = {"dispersions": "none", "atmosphere.perturbation": "none"}
ROUND = {"planet": {"flattening": 0, "j2": 0, "rotation_rad_s": 0}}


def flown(overrides, cycles, runs=CASES):
    """The measurement and the truth in each cycle, at zero bank."""
    simulation = aeropass.Simulation("lunar-return", runs=runs, overrides=CALM | overrides)
    seen = [(simulation.reset(initial_bank_rad=0.0), simulation.truth)]
    return seen + [
        (simulation.step(aeropass.Command(0.0)), simulation.truth) for _ in range(cycles)
    ]


@pytest.mark.parametrize("model", ["bias", "inertial"])
@pytest.mark.parametrize(
    ("key", "member"),
    [
        ("position_noise_m", "position_m"),
        ("velocity_noise_m_s", "velocity_m_s"),
        ("accelerometer_noise_m_s2", "drag_m_s2"),
        ("accelerometer_noise_m_s2", "lift_m_s2"),
    ],
)
def test_navigation_noise_is_white_unbiased_and_of_the_stated_size(model, key, member):
    seen = flown({"navigation": {"model": model, key: 0.3}}, 3)
    errors = np.column_stack([getattr(m, member) - getattr(truth, member) for m, truth in seen])
    assert errors.mean(axis=0) == pytest.approx(0, abs=4 * 0.3 / np.sqrt(CASES))
    assert errors.std(axis=0) == pytest.approx(0.3, rel=0.06)
    assert np.corrcoef(errors.T) == pytest.approx(np.eye(errors.shape[1]), abs=0.08)


@pytest.mark.parametrize(
    ("key", "value", "member", "scale"),
    [
        ("altitude_bias_m", 300, "altitude", 1),
        ("speed_bias_m_s", 2, "speed", 1),
        ("flight_path_angle_bias_deg", 0.1, "flight_path_angle", np.pi / 180),
        ("heading_bias_deg", 0.1, "heading", np.pi / 180 / np.cos(np.radians(5.5))),
    ],
)
def test_a_bias_is_measured_minus_true(key, value, member, scale):
    keys = ROUND | {f"navigation.{key}": value, "entry.flight_path_angle_deg": -5.5}
    states = [
        frames.flight_state(SPHERE, each.position_m, each.velocity_m_s, 0.0)
        for each in flown(keys, 0, 1)[0]
    ]
    assert getattr(states[0], member) - getattr(states[1], member) == pytest.approx(
        value * scale, rel=1e-3
    )


@pytest.mark.parametrize(
    ("key", "drag_exponent", "lift_exponent"),
    [
        *(("vehicle.mass_kg", -1, -1), ("vehicle.area_m2", 1, 1), ("vehicle.drag_scale", 1, 0)),
        *(("vehicle.lift_scale", 0, 1), ("vehicle.drag_coefficient", 1, 1)),
        *(("vehicle.lift_to_drag", 0, 1), ("atmosphere.density_scale", 1, 1)),
    ],
)
def test_each_dispersion_scales_the_forces_as_it_should(key, drag_exponent, lift_exponent):
    simulation = aeropass.Simulation("lunar-return", overrides=CALM, cases={key: [1.0, 1.5]})
    forces = simulation.reset()
    assert forces.drag_m_s2[1] / forces.drag_m_s2[0] == pytest.approx(1.5**drag_exponent)
    assert forces.lift_m_s2[1] / forces.lift_m_s2[0] == pytest.approx(1.5**lift_exponent)


def test_a_dispersed_exponential_atmosphere_is_that_of_its_own_parameters():
    keys = CALM | {"atmosphere": {"surface_density_kg_m3": 1.2, "scale_height_km": 7}}
    heights, surfaces = np.array([6.5, 7.0, 7.6]), np.array([1.3, 1.0, 1.2])
    given = {"atmosphere.scale_height_km": heights, "atmosphere.surface_density_kg_m3": surfaces}
    simulation = aeropass.Simulation("lunar-return", overrides=keys, cases=given)
    simulation.reset()
    expected = surfaces * np.exp(-simulation.truth.altitude_m / 1e3 / heights)
    assert simulation.truth.density_kg_m3 == pytest.approx(expected, rel=1e-8)


def test_turbulence_decorrelates_along_a_level_track():
    orbit = {"altitude_km": 300, "speed_km_s": 7.7258, "flight_path_angle_deg": -0.001}
    keys = ROUND | {"entry": orbit, "target.apoapsis_km": 400, "guidance.rate_hz": 1 / 32.5}
    keys["atmosphere"] = {"perturbation": "wave+turbulence", "density_sigma_pct": 5}
    keys |= {"atmosphere.wave_length_km": 1e5, "atmosphere.wave_phase_deg": 0}
    densities = np.array([truth.density_kg_m3 for _, truth in flown(keys, 4)])
    ground_km = 32.5 * 7.7258 * 6378 / 6678 * np.arange(5)
    assert np.corrcoef(densities)[0] == pytest.approx(np.exp(-ground_km / 500), abs=0.06)
    calm = flown({**keys, "atmosphere": {"perturbation": "none"}}, 0, 1)[0][1].density_kg_m3
    assert np.std(densities[0] / calm) == pytest.approx(0.05 / np.sqrt(2), rel=0.06)
