"""The Newtonian cone against check values, and against panels that know none of its algebra."""

import numpy as np
import pytest

from aeropass.physics.aerodynamics.cone import cone_coefficients, cone_polar


def panel_forces(half_angle, bluntness, attack, sideslip):
    """Drag, and the force up and to the right, on flat panels in the wind's axes (x ahead, y
    right, z down). The body is yawed left by the sideslip, and then pitched nose down."""
    slopes = np.linspace(np.pi / 2, half_angle, 150)
    radius, aft = bluntness * np.cos(slopes), bluntness * (1 - np.sin(slopes))
    aft = np.append(aft, aft[-1] + (1 - radius[-1]) / np.tan(half_angle))[:, None]
    radius, around = np.append(radius, 1.0)[:, None], np.linspace(0, 2 * np.pi, 361)
    points = np.stack(
        np.broadcast_arrays(-aft, radius * np.cos(around), radius * np.sin(around)), -1
    )
    a, b = -attack, -sideslip
    pitch = np.array([[np.cos(a), 0, np.sin(a)], [0, 1, 0], [-np.sin(a), 0, np.cos(a)]])
    yaw = np.array([[np.cos(b), -np.sin(b), 0], [np.sin(b), np.cos(b), 0], [0, 0, 1]])
    points = points @ (yaw @ pitch).T
    areas = np.cross(points[1:, 1:] - points[:-1, :-1], points[:-1, 1:] - points[1:, :-1]) / 2
    facing = np.maximum(areas[..., 0], 0) / np.linalg.norm(areas, axis=-1)
    force = -(2 * facing[..., None] ** 2 * areas).sum(axis=(0, 1)) / np.pi
    return -force[0], -force[2], force[1]


@pytest.mark.parametrize(
    ("attack", "drag", "ratio"),
    [(0, 1.7695, 0), (10, 1.7003, 0.153), (16, 1.5969, 0.247), (20, 1.5063, 0.312)],
)
def test_the_70_degree_cone_has_its_closed_form_values(attack, drag, ratio):
    found, lift = cone_coefficients(np.radians(70), 0.5, 2.0, np.radians(attack))
    assert found == pytest.approx(drag, abs=5e-5)
    assert lift / found == pytest.approx(ratio, abs=5e-4)


@pytest.mark.parametrize(("half_angle", "bluntness"), [(70, 0.5), (60, 1.5), (52, 0.1), (20, 0.4)])
def test_any_attitude_agrees_with_panels_also_where_part_is_in_shadow(half_angle, bluntness):
    half_angle = np.radians(half_angle)
    polar = cone_polar(half_angle, bluntness, 2.0, np.radians(10))
    sense = 1 if half_angle > np.pi / 4 else -1  # A slender cone lifts towards its nose.
    for attack, sideslip in np.radians(np.random.default_rng(3).uniform(-45, 45, (6, 2))):
        expected = panel_forces(half_angle, bluntness, sense * attack, sense * sideslip)
        assert polar.at_top_speed(attack, sideslip) == pytest.approx(expected, abs=3e-4)
