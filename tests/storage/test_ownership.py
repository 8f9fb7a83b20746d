"""Only what a run wrote is removed, what was flown is saved, and any fault can be recovered."""

import errno
import itertools
import json
import os
import random
import shutil
from pathlib import Path

import filelock
import numpy as np
import pytest
from support import DATA, assert_same_rows, cases_of, refusal, write

import aeropass

QUICK = {"guidance.rate_hz": 0.2}
FEW = {"runs": 2, "workers": 1}
DENSITY = "z (km),rho (kg/m3)\n0,1.2\n130,1e-8\n"
CASES = "entry.flight_path_angle_deg\n-5.6\n-5.7\n-5.8\n"
SIGMA_D = {"guidance.sigma_d_deg": (100, 130)}


def with_table():
    return QUICK | {"atmosphere.file": write("density.csv", DENSITY)}


def compare(scenario="lunar-return", values=(110, 120), **options):
    return aeropass.compare(scenario, {"guidance.sigma_d_deg": values}, **FEW | options)


COMMANDS = {
    "fly": lambda **o: aeropass.fly("lunar-return", overrides=with_table(), oem=True, **o),
    "campaign": lambda **o: aeropass.campaign("lunar-return", overrides=with_table(), **FEW, **o),
    "compare": lambda **o: compare(overrides=with_table(), **o),
    "corridor": lambda **o: aeropass.corridor("mars-orbiter", **o),
    "optimal": lambda **o: aeropass.optimal("mars-orbiter", **o),
    "tune": lambda **o: aeropass.tune(
        "lunar-return", keys=SIGMA_D, trials=2, overrides=QUICK, **FEW, **o
    ),
    "design": lambda **o: aeropass.design("mars-smallsat", **FEW, **o),
    "reproduce": lambda **o: aeropass.reproduce("rotation-plans", **FEW, **o),
}
FOLDERS = ("", "figures/", "inputs/", "batches/", "variant-1/", "variant-7/", "a/b/")
NAMES = (
    *("notes.txt", "thesis.png", "grid.csv", "cases.csv", "cases.parquet", "density.csv"),
    *("tuned.toml", "trajectory.oem", "0001.parquet", "studies.json", "search.csv", "tuning.json"),
)


def contents(folder):
    found = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A folder from each command."""
    root = tmp_path_factory.mktemp("saved")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        for name, command in COMMANDS.items():
            command(out=name, report=False)
    return root


def overwrite_among_planted_files(old, command, saved, draw, spared=()):
    shutil.copytree(old, "out")
    names = [draw.choice(FOLDERS) + draw.choice(NAMES) for _ in range(25)]
    planted = {name: name.encode() for name in names if name not in {*contents(old), *spared}}
    for name, content in planted.items():
        write(f"out/{name}", content)
    fresh = contents(saved / command)
    for name in sorted(name for name in planted.keys() & fresh if "inputs/" not in name):
        before = contents("out")
        assert "not ours" in refusal(COMMANDS[command], out="out", overwrite=True, report=False)
        assert contents("out") == before
        Path("out", name).unlink()
        del planted[name]
    COMMANDS[command](out="out", overwrite=True, report=False)
    after = contents("out")
    assert planted.items() <= after.items()
    assert {name.replace("/0-", "/") for name in after.keys() - planted.keys()} == fresh.keys()
    assert set(aeropass.load("out").tables) == set(aeropass.load(saved / command).tables)


@pytest.mark.parametrize("command", COMMANDS)
def test_overwrite_spares_planted_files_and_leaves_nothing_of_the_old_result(saved, command):
    old = [*COMMANDS][([*COMMANDS].index(command) + 3) % len(COMMANDS)]
    overwrite_among_planted_files(saved / old, command, saved, random.Random(command))


@pytest.mark.parametrize(
    "old", sorted(DATA.glob("format-1*/*")), ids=lambda p: "/".join(p.parts[-2:])
)
def test_overwrite_does_the_same_in_a_released_folder(saved, old):
    could_have_written = {
        "fly": ["trajectory.oem"],
        "design": ["grid.csv"],
        "compare": ["variant-1/tuning.json"],
    }.get(json.loads((old / "manifest.json").read_text())["command"], [])
    overwrite_among_planted_files(
        old, "campaign", saved, random.Random(old.name), could_have_written
    )


def test_another_programs_manifest_is_not_taken_for_ours():
    write("out/manifest.json", '{"format_version": 1, "command": "fly"}')
    write("out/summary.json", "mine")
    assert "not from aeropass" in refusal(aeropass.fly, "lunar-return", out="out", overwrite=True)
    assert {path.name for path in Path("out").iterdir()} == {"manifest.json", "summary.json"}


def test_report_does_not_replace_a_users_report():
    cases_of(runs=2, out="out")
    write("out/report.html", "mine")
    assert "not ours" in refusal(aeropass.report, "out")
    Path("out/report.html").unlink()
    aeropass.report("out")
    cases_of(runs=2, out="out", overwrite=True)
    assert not Path("out/report.html").exists()


def test_inputs_may_lie_in_the_folder_that_is_overwritten(saved):
    cases_of(runs=2, out="study")
    write("study/cases.csv", CASES)
    rows = cases_of(cases="study/cases.csv", runs=None, out="study", overwrite=True)
    assert rows["entry.flight_path_angle_deg"].tolist() == [-5.6, -5.7, -5.8]
    assert Path("study/inputs/cases.csv").read_text() == CASES

    shutil.copytree(saved / "compare", "c")
    compare("c/variant-2/scenario.toml", (100, 105, 115), out="c", overwrite=True, report=False)
    assert Path("c/variant-3/inputs/density.csv").read_text() == DENSITY

    tune = {"keys": SIGMA_D, "trials": 2, "out": "t", "report": False} | FEW
    aeropass.tune("lunar-return", overrides=with_table(), **tune)
    aeropass.tune("t/tuned.toml", overwrite=True, **tune)
    assert aeropass.fly("t/tuned.toml")["outcome"] == "captured"


@pytest.mark.parametrize("removed", [False, True])
def test_what_was_flown_is_saved_though_its_files_change_meanwhile(removed):
    def tuned(**options):
        write("density.csv", DENSITY)
        write("mine.toml", 'base = "lunar-return"\natmosphere.file = "dens*.csv"\n')
        keys = {"vehicle.mass_kg": (9000, 11000)}  # Each trial of it loads the scenario again.
        return aeropass.tune("mine.toml", keys=keys, trials=4, overrides=QUICK, **FEW, **options)

    def meddle(*_):
        for name in ("density.csv", "mine.toml"):
            Path(name).unlink(missing_ok=True) if removed else write(name, "changed")

    assert tuned(progress=meddle, out="out", report=False)["search"] == tuned()["search"]
    assert Path("out/inputs/density.csv").read_text() == DENSITY


def test_a_refused_comparison_changes_nothing():
    compare(overrides=QUICK, runs=3, out="out", report=False)
    before = contents("out")
    assert "--runs" in refusal(compare, overrides=QUICK, runs=2, out="out", resume=True)
    assert contents("out") == before


class Table:
    def __init__(self, banks):
        self.settings = {"banks": banks}

    def step(self, measurement):
        return aeropass.Command(self.settings["banks"][-1])


@pytest.mark.parametrize("kind", [list, np.array])
def test_resume_compares_a_law_objects_attributes_at_any_depth(kind):
    options = {"overrides": QUICK, "out": "out"}
    cases_of(law=Table(kind([0.0, 1.0])), runs=2, **options)
    options |= {"runs": 3, "resume": True}
    assert "attributes" in refusal(cases_of, law=Table(kind([0.0, 1.1])), **options)
    assert len(cases_of(law=Table(kind([0.0, 1.0])), **options)["case"]) == 3
    manifest = json.loads(Path("out/manifest.json").read_text())
    del manifest["law_attributes"]  # As a release wrote it.
    write("out/manifest.json", json.dumps(manifest))
    assert len(cases_of(law=Table(kind([0.0, 1.1])), **options | {"runs": 4})["case"]) == 4


class Killed(BaseException):
    pass


def inject(patch, after, fault):
    """Let this many changes of the disk pass. A killed process cleans nothing up."""
    count = itertools.count()
    for name in ("fsync", "replace", "unlink"):
        original = getattr(os, name)

        def failing(*arguments, original=original, name=name, **options):
            if "lock" in str(arguments[0]) or next(count) < after:
                return original(*arguments, **options)
            if fault is Killed:
                raise Killed
            if name != "unlink":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return original(*arguments, **options)

        patch.setattr(os, name, failing)


@pytest.mark.parametrize("fault", [OSError, Killed])
@pytest.mark.parametrize("change", ["extend", "own table", "comparison"])
def test_after_a_fault_at_any_write_the_folder_is_old_or_new_or_can_be_completed(change, fault):
    unguided = {"guidance.law": "constant", "atmosphere.file": write("density.csv", DENSITY)}
    options = {"out": "out", "report": False, "workers": 1}

    def run(again=False):
        how = {"resume": True} if again or change == "extend" else {"overwrite": True}
        if change == "comparison":
            vary = {"guidance.bank_deg": [20, 30]}
            return aeropass.compare("out/variant-2/scenario.toml", vary, runs=3, **options, **how)
        unsaved = (
            not Path("out/inputs/cases.csv").exists() or Path("out/cases.csv").read_text() == CASES
        )
        table = "out/cases.csv" if change == "own table" and unsaved else None
        return aeropass.campaign("out/scenario.toml", cases=table, runs=3, **options, **how)

    if change == "comparison":
        vary = {"guidance.bank_deg": [0, 10, 40]}
        aeropass.compare("lunar-return", vary, overrides=unguided, runs=2, **options)
    else:
        aeropass.campaign("lunar-return", overrides=unguided, runs=2, **options)
        write("out/cases.csv", CASES)
    old = aeropass.load("out").tables["cases"]
    shutil.copytree("out", "old")
    new, files = run().tables["cases"], contents("out").keys()
    for after in itertools.count(0, 3 if change == "comparison" else 1):
        shutil.rmtree("out")
        shutil.copytree("old", "out")
        with pytest.MonkeyPatch.context() as patch:
            inject(patch, after, fault)
            try:
                run()
                break
            except (aeropass.RunError, Killed):
                pass
        assert DENSITY.encode() in contents("out").values()
        assert change != "own table" or CASES.encode() in contents("out").values()
        try:
            opened = aeropass.load("out")
        except aeropass.InputError as error:
            assert "unfinished" in str(error)
            assert_same_rows(run(again=True).tables["cases"], new)
            assert contents("out").keys() == files
        else:
            assert_same_rows(opened.tables["cases"], new if opened["runs"] == 3 else old)
    assert after > 10


def test_an_unfinished_search_advises_overwrite(saved):
    shutil.copytree(saved / "tune", "out")
    Path("out/summary.json").unlink()
    assert "again with --overwrite" in refusal(aeropass.load, "out")


def test_without_flock_a_lock_that_was_left_behind_is_named(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(filelock.FileLock, "_acquire", unsupported)
    lock = write("out/.lock", "")
    assert f"delete {lock}" in refusal(cases_of, runs=1, out="out")
    lock.unlink()
    assert len(cases_of(runs=1, out="out")["case"]) == 1
