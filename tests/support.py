"""What several test files share."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import aeropass

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
AWKWARD = DATA / "awkward"
AEROPASS = [sys.executable, "-m", "aeropass"]
BAND = {"dispersions.entry.flight_path_angle_deg": {"uniform": [-6, -5]}}
TOTAL, IN_PLANE = "delta_v_total_m_s", "delta_v_in_plane_m_s"
VACUUM = {"atmosphere": {"surface_density_kg_m3": 0, "scale_height_km": 7, "perturbation": "none"}}


def cases_of(scenario="lunar-return", overrides=None, runs=20, **options):
    options = {"workers": 1, "report": False} | options
    return aeropass.campaign(scenario, overrides=overrides, runs=runs, **options).tables["cases"]


def assert_same_rows(first, second):
    """Bit for bit."""
    assert list(first) == list(second)
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


def refusal(action, *arguments, **options):
    with pytest.raises(aeropass.InputError) as error:
        action(*arguments, **options)
    return str(error.value)


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def start(*arguments, **options):
    command = [*AEROPASS, *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for(condition):
    """The limit only keeps a broken test from hanging."""
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise TimeoutError
