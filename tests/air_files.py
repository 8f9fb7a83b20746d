"""What the tests of the readers share: one exponential atmosphere, and a way to read it."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import DATA

from aeropass.physics.planet import PLANETS
from aeropass.readers.atmosphere.columns import Hints
from aeropass.readers.atmosphere.heights import Site
from aeropass.readers.atmosphere.reader import read_atmosphere

LAYOUTS = DATA / "layouts"
HEIGHTS = np.arange(0, 131, 10.0)


def density(height_km):
    return 0.015 * np.exp(-np.asarray(height_km) / 8.5)


def rows(form, heights=HEIGHTS, scale=1.0):
    """`form` may use the row's number i, h in km, m in metres, rho, and the pressure p."""
    return "".join(
        form.format(i=i, h=h, m=1e3 * h, rho=scale * density(h), p=34200 * density(h)) + "\n"
        for i, h in enumerate(heights)
    )


def read(text, body="mars", entry_latitude_deg=0, **keys):
    content = text.read_bytes() if isinstance(text, Path) else text.encode()
    site = Site(PLANETS[body], math.radians(entry_latitude_deg))
    return read_atmosphere(Path("air.txt"), content, Hints(**keys), site)


def assert_is_the_air(profile, scale=1.0, lift_km=0.0, rel=2e-3):
    expected = scale * density(profile.altitude / 1e3 - lift_km)
    assert np.exp(profile.log_density) == pytest.approx(expected, rel=rel, abs=0)
