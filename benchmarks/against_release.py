"""This tree beside release 0.1.0, which is taken from git: CPU a case, answers, and starting up.

Each side runs from a copy of its sources with their bytecode, as an installed package does, and
has a kernel cache of its own. The sides take turns and their means are compared, so a busy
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
from common import BAND, TOTAL, cases_of, mean_abs, print_table

import aeropass

RELEASE = "b4bd04b"
RUNS, TURNS, STARTS = 2000, 5, 3
HERE = Path(__file__).parent

_CAMPAIGNS = f"""
import pickle, sys
from common import BAND, cases_of, cpu_seconds
keys = BAND | {{"guidance.law": sys.argv[1]}}
cases_of("lunar-return", keys, 2, workers=1)
while sys.stdin.buffer.read(1):
    seconds, cases = cpu_seconds(lambda: cases_of("lunar-return", keys, {RUNS}, workers=1))
    pickle.dump((1e3 * seconds / {RUNS}, dict(cases)), sys.stdout.buffer)
    sys.stdout.flush()
"""


class Side:
    def __init__(self, folder):
        compileall.compile_dir(folder / "src", quiet=1)
        self._cache = folder / "cache"
        self._environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(str, (folder / "src", HERE))),
            "AEROPASS_CACHE_DIR": str(self._cache),
        }

    def fly(self, compiling=False):
        """CPU seconds of the whole command."""
        if compiling:
            shutil.rmtree(self._cache, ignore_errors=True)
        before = os.times()
        command = [sys.executable, "-m", "aeropass", "fly", "lunar-return"]
        subprocess.run(command, env=self._environment, capture_output=True, check=True)
        after = os.times()
        return sum(after[2:4]) - sum(before[2:4])

    def campaigns(self, law):
        """Each time that it is asked: CPU milliseconds a case, and the cases."""
        command, pipe = [sys.executable, "-c", _CAMPAIGNS, law], subprocess.PIPE
        with subprocess.Popen(command, env=self._environment, stdin=pipe, stdout=pipe) as process:
            while True:
                process.stdin.write(b"+")
                process.stdin.flush()
                yield pickle.load(process.stdout)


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


def _row(name, before, now, goal, most=np.inf, digits=2):
    verdict = "yes" if now <= most * before else "**no**"
    return [name, f"{before:.{digits}f}", f"{now:.{digits}f}", f"{now / before:.3f}", goal, verdict]


def _answers(before, now):
    means = [np.mean(cases[TOTAL]) for cases in (before, now)]
    close = "yes" if abs(means[1] - means[0]) < 0.1 else "**no**"
    rows = [[*_row("Mean ΔV (m/s)", *means, "Within 0.1 m/s", digits=3)[:-1], close]]
    for name, digits, statistic in (
        ("99th percentile of ΔV (m/s)", 2, lambda cases: np.percentile(cases[TOTAL], 99)),
        ("Mean abs. apoapsis error (km)", 4, lambda cases: mean_abs(cases, "apoapsis_error_km")),
        ("Mean abs. inclination error (deg)", 5, lambda c: mean_abs(c, "inclination_error_deg")),
    ):
        pair = [statistic(cases) for cases in (before, now)]
        rows.append(_row(name, *pair, "No worse, to 0.1%", 1.001, digits))
    return rows


def _same_bits(law, cases):
    """The first cases as a smaller batch, and the last one alone."""
    keys = BAND | {"guidance.law": law}
    few = cases_of("lunar-return", keys, 37, workers=1)
    alone = aeropass.fly("lunar-return", overrides=keys, case=RUNS - 1, seed=0)
    names = (TOTAL, "apoapsis_km", "inclination_deg", "heat_load_total_mj_m2")
    return all(
        np.array_equal(few[name], cases[name][:37]) and alone[name] == cases[name][-1]
        for name in names
    )


def run():
    with tempfile.TemporaryDirectory() as folder:
        if not (sides := _sides(Path(folder))):
            print(f"\nRelease 0.1.0 is left out: git finds no commit {RELEASE} here.")
            return
        first = np.mean([[side.fly(compiling=True) for side in sides] for _ in range(STARTS)], 0)
        later = np.mean([[side.fly() for side in sides] for _ in range(STARTS)], 0)
        jobs = [
            sides[0].campaigns("oak1"),
            sides[1].campaigns("oak1"),
            sides[1].campaigns("adaptive"),
        ]
        # The slower law flies only in the middle turn.
        turns = [
            [next(job) for job in jobs[: 3 if turn == TURNS // 2 else 2]] for turn in range(TURNS)
        ]
        for job in jobs:
            job.close()
    old, new = np.mean([[cost for cost, _ in turn[:2]] for turn in turns], 0)
    (_, before), (_, now), (adaptive, adapted) = turns[TURNS // 2]
    rows = [
        _row("OAK1, CPU a case (ms)", old, new, "At most 0.55", 0.55),
        *_answers(before, now),
        _row("First `fly`, which compiles (CPU s)", *first, "At most 1.2", 1.2),
        _row("Later `fly` (CPU s)", *later, "At most 1.2", 1.2),
    ]
    within = "yes" if adaptive <= 3 * new else "**no**"
    cost = [f"{adaptive:.2f}", f"{adaptive / new:.3f}", "At most 3 of OAK1 now", within]
    rows.append(["`adaptive`, CPU a case (ms)", "", *cost])
    same = _same_bits("oak1", now) and _same_bits("adaptive", adapted)
    rows.append(
        [
            f"Both, in batches of 1, 37 and {RUNS:,}",
            "",
            "",
            "",
            "The same bits",
            "yes" if same else "**no**",
        ]
    )
    print_table("Against release 0.1.0", ["", "0.1.0", "Now", "Ratio", "Goal", "Met"], rows)
