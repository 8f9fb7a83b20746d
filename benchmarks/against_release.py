"""This tree beside release 0.2.0, which is taken from git: CPU time, answers, and starting up.

Each side runs from a copy of its sources with their bytecode, as an installed package does, and
has a kernel cache of its own. The sides take turns and their medians are compared, so a busy
machine slows both alike.
"""

import compileall
import io
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from common import BAND, TOTAL, cases_of, cpu_seconds, print_table

import aeropass

RELEASE = "1c00200"
TURNS = 3
HERE = Path(__file__).parent
SIZES = {1: 0.6, 10: None, 100: 0.5, 2000: 0.9}
"""Cases in a batch, with the goal for OAK1's CPU time over the release's."""
COMMANDS = {
    "fly lunar-return --json": 0.7,
    "tune mars-orbiter --workers 1": 0.6,
    "design mars-orbiter --workers 1": 0.6,
}
GRIDS = {
    "neptune-orbiter": {
        "entry.v_infinity_km_s": np.linspace(6, 26, 11).tolist(),
        "vehicle.lift_to_drag": np.linspace(0, 1, 11).tolist(),
    },
    "mars-smallsat": {
        "entry.v_infinity_km_s": np.linspace(1, 11, 11).tolist(),
        "vehicle.ballistic_ratio": np.linspace(2, 22, 11).tolist(),
    },
}


def campaign(law, runs):
    """CPU milliseconds a case, and the cases."""
    keys = BAND | {"guidance.law": law}
    seconds, cases = cpu_seconds(
        lambda: cases_of("lunar-return", keys, runs, workers=1), 3 if runs <= 100 else 1
    )
    return 1e3 * seconds / runs, dict(cases)


def grid(scenario):
    aeropass.corridor(scenario)
    limits = {"limits.peak_load_g": 30}
    return cpu_seconds(lambda: aeropass.corridor(scenario, GRIDS[scenario], overrides=limits))[0], 0


def serve():
    """Run, in a side's own process, each function of this file that is asked for."""
    while sys.stdin.buffer.peek(1):
        name, *arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(globals()[name](*arguments), sys.stdout.buffer)
        sys.stdout.flush()


class Side:
    def __init__(self, folder):
        compileall.compile_dir(folder / "src", quiet=1)
        self._cache = folder / "cache"
        self._environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(str, (folder / "src", HERE))),
            "AEROPASS_CACHE_DIR": str(self._cache),
        }
        command = [sys.executable, "-c", "import against_release; against_release.serve()"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen(command, env=self._environment, **pipes)

    def command(self, line, compiling=False):
        """CPU seconds of a whole command."""
        if compiling:
            shutil.rmtree(self._cache, ignore_errors=True)
        before = os.times()
        command = [sys.executable, "-m", "aeropass", *line.split()]
        subprocess.run(command, env=self._environment, capture_output=True, check=True)
        return sum(os.times()[2:4]) - sum(before[2:4]), None

    def call(self, *request):
        pickle.dump(request, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)


def _sides(folder):
    """The release and this tree, or None if git cannot give the release."""
    command = ["git", "-C", HERE.parent, "archive", RELEASE, "src"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive)) as sources:
        sources.extractall(folder / "release", filter="data")
    shutil.copytree(HERE.parent / "src", folder / "tree" / "src")
    return Side(folder / "release"), Side(folder / "tree")


def _same_bits(cases, largest):
    return all(
        np.array_equal(cases[name], largest[name][: len(cases[name])])
        for name in (TOTAL, "apoapsis_km", "inclination_deg", "heat_load_total_mj_m2")
    )


def _comparisons(sides):
    """Each row of the table: its title, the release's figure, ours, and the goal for the ratio."""
    rows, flown = [], {}

    def measure(title, goal, job, *arguments, turns=TURNS):
        found = [[job(side, *arguments) for side in sides] for _ in range(turns)]
        rows.append([title, *np.median([[cost for cost, _ in turn] for turn in found], 0), goal])
        return [answer for _, answer in found[-1]]

    measure("First `fly`, which compiles (s)", 1.1, Side.command, "fly lunar-return", True)
    for law in ("oak1", "adaptive"):
        for side in sides:
            side.call("campaign", law, 2)
        for runs, goal in SIZES.items():
            title, goal = f"`{law}`, batch of {runs:,} (ms a case)", goal if law == "oak1" else None
            flown[law, runs] = measure(title, goal, Side.call, "campaign", law, runs)
    for line, goal in COMMANDS.items():
        measure(f"`{line}` (s)", goal, Side.command, line)
    for scenario in GRIDS:
        measure(f"11 × 11 corridors of `{scenario}` (s)", 5, Side.call, "grid", scenario, turns=1)
    return rows, flown


def run():
    with tempfile.TemporaryDirectory() as folder:
        if not (sides := _sides(Path(folder))):
            print(f"\nRelease 0.2.0 is left out: git finds no commit {RELEASE} here.")
            return
        rows, flown = _comparisons(sides)
        for side in sides:
            side.process.communicate()
    table = [
        [title, f"{before:.3g}", f"{now:.3g}", f"{now / before:.2f}", goal or ""]
        for title, before, now, goal in rows
    ]
    print_table("CPU time against release 0.2.0", ["", "0.2.0", "Now", "Ratio", "Goal"], table)
    before, now = (cases[TOTAL].mean() for cases in flown["oak1", max(SIZES)])
    same = all(_same_bits(pair[1], flown[law, max(SIZES)][1]) for (law, _), pair in flown.items())
    print(f"\nOAK1's mean ΔV: {before:.4f} and {now:.4f} m/s. The same bits in any batch: {same}.")
