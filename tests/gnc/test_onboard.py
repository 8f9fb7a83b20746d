"""What a law is told before entry."""

import math

import numpy as np
import pytest
from support import assert_same_rows, cases_of

import aeropass
from aeropass import Command
from aeropass.gnc.laws.catalogue import BUILT_IN_LAWS


def onboard_of(scenario, overrides=None):
    seen = []

    class Listener:
        def start(self, onboard):
            seen.append(onboard)

        def step(self, measurement):
            return Command(0.0)

    aeropass.fly(scenario, law=Listener, overrides=overrides)
    return seen[0]


def test_onboard_states_the_vehicle_its_limits_and_the_uncertainty():
    onboard = onboard_of("lunar-return", {"limits.peak_load_g": 5})
    assert onboard.vehicle.ballistic_coefficient_kg_m2 == pytest.approx(10360 / 1.38 / 19.865)
    assert onboard.vehicle.max_bank_rate_rad_s == pytest.approx(math.radians(15))
    assert (onboard.limits.load_m_s2, onboard.limits.heat_load_j_m2) == (5 * 9.80665, np.inf)
    assert onboard.uncertainty.drag == onboard.uncertainty.ballistic
    assert onboard.uncertainty.drag == pytest.approx(0.1 / math.sqrt(12))


@pytest.mark.parametrize("name", ["oak1", "fnpag", "adaptive"])
def test_a_built_in_law_flies_the_same_when_passed_as_a_users_own(name):
    built_in = cases_of("mars-orbiter", runs=3, law=name)
    assert_same_rows(built_in, cases_of("mars-orbiter", runs=3, law=BUILT_IN_LAWS[name]()))
