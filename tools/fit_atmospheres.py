"""Fit the built-in atmospheres, and print src/aeropass/physics/atmosphere/gram_fits.py.

    python tools/fit_atmospheres.py FOLDER > src/aeropass/physics/atmosphere/gram_fits.py

FOLDER holds venus.csv, mars.csv and so on, with the columns altitude_km, density_kg_m3 and
density_sigma_pct: the GRAM profiles distributed with Basilisk (see docs/models.md).
"""

import sys
import textwrap
from pathlib import Path

import numpy as np

BODIES = ("venus", "mars", "jupiter", "titan", "uranus", "neptune")
MOST_KNOTS = 36


def fit(x, y, tolerance, most):
    """A broken line through few knots: add one at the worst point, then refit them all."""
    knots = [x[0], x[-1]]
    while True:
        basis = np.array([np.interp(x, knots, unit) for unit in np.eye(len(knots))]).T
        values = np.linalg.lstsq(basis, y, rcond=None)[0]
        error = np.abs(basis @ values - y)
        if error.max() < tolerance or len(knots) == most:
            return knots, values, error.max()
        chord_error = np.abs(np.interp(x, knots, np.interp(knots, x, y)) - y)
        knots = sorted([*knots, x[chord_error.argmax()]])


def show(values, form):
    text = " ".join(form.format(value) + "," for value in values)
    return textwrap.fill(text, 99, initial_indent=" " * 8, subsequent_indent=" " * 8)


def main(folder):
    density, sigma = [], []
    for body in BODIES:
        table = np.genfromtxt(Path(folder) / f"{body}.csv", delimiter=",", names=True)
        altitude = table["altitude_km"]
        knots, values, error = fit(altitude, np.log(table["density_kg_m3"]), 0.008, MOST_KNOTS)
        print(f"{body}: {len(knots)} knots, density within {error:.2%}", end="", file=sys.stderr)
        density.append((body, show(knots, "{:g}"), show(values, "{:.3f}")))
        if (spread := table["density_sigma_pct"]).any():
            knots, values, error = fit(altitude, spread / spread.mean(), 0.004, 24)
            values *= spread.mean()
            worst = np.abs(np.interp(altitude, knots, values) / spread - 1).max()
            print(f"; {len(knots)} knots, sigma within {worst:.2%}", end="", file=sys.stderr)
            sigma.append((body, show(knots, "{:g}"), show(values, "{:.2f}")))
        print(file=sys.stderr)
    print('"""Broken-line fits to NASA GRAM profiles, written by tools/fit_atmospheres.py.\n')
    print("The profiles are those distributed with Basilisk (AVS Lab, University of Colorado")
    print('Boulder; ISC licence). Each entry is altitudes in km, then the values there.\n"""\n')
    print("Knots = tuple[tuple[float, ...], tuple[float, ...]]\n\n# fmt: off")
    for name, fits in (("LOG_DENSITY", density), ("SIGMA_PERCENT", sigma)):
        print(f"{name}: dict[str, Knots] = {{")
        for body, knots, values in fits:
            print(f'    "{body}": ((\n{knots}\n    ), (\n{values}\n    )),')
        print("}")
    print("# fmt: on")


if __name__ == "__main__":
    main(sys.argv[1])
