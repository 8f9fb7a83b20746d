"""The table of constraints."""

import subprocess
import sys

import numpy as np

from aeropass.physics import constraints
from aeropass.physics.constraints import CONSTRAINTS, Constraint

RESULTS = {
    "outcome": np.array(["captured", "captured", "crashed", "timeout"], dtype=object),
    "peak_load_g": np.array([4.0, 6.0, 4.0, 1.0]),
    "height_km": np.array([500.0, 250.0, np.nan, np.nan]),
}


def test_a_case_that_was_cut_short_meets_no_limit():
    broken = constraints.violations({"peak_load_g": 5}, RESULTS)
    assert broken["breaks_peak_load_g"].tolist() == [False, True, False, True]


def test_a_lower_bound_on_the_orbit_is_exceeded_from_below_and_unknown_without_an_orbit():
    row = Constraint("height_km", "km", "height_km", "lower", "orbit", "")
    assert row.exceeded(RESULTS, 400).tolist() == [False, True, False, False]
    assert row.unknown(RESULTS).tolist() == [False, False, True, True]
    assert row.usage(RESULTS, 400)[:2].tolist() == [0.8, 1.6]


def test_guidance_gets_its_limits_in_si_units():
    given = constraints.onboard_limits({"peak_load_g": 2, "peak_heat_flux_w_cm2": 100})
    assert given == {
        "load_m_s2": 2 * 9.80665,
        "dynamic_pressure_pa": np.inf,
        "heat_flux_w_m2": 1e6,
        "heat_load_j_m2": np.inf,
    }


def test_each_key_ends_with_its_unit():
    for key, row in CONSTRAINTS.items():
        assert key.endswith("_" + row.unit.lower().replace("/", "_").replace("²", "2"))


def test_the_table_is_imported_without_numba():
    code = "import sys, aeropass.physics.constraints; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
