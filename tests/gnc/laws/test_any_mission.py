"""What must hold on any mission: every body, polar or equatorial, slow to roll, high in lift."""

import pytest
from random_missions import BASE, IN_PLANE, LAWS, TOTAL, draw_mission, fly, mirrored

import aeropass


@pytest.mark.parametrize("number", range(8))
def test_laws_capture_respect_the_bound_and_mirror(number):
    keys, bound = draw_mission(number)
    for law in LAWS:
        flight = fly(keys, law)
        assert flight["outcome"] == "captured"
        if flight[IN_PLANE] < 0.999 * bound:
            assert aeropass.optimal(BASE, overrides=keys)["bound"]["beaten_by"]
        if number % 2:
            assert fly(mirrored(keys), law)[TOTAL] == pytest.approx(flight[TOTAL], rel=0.01)
