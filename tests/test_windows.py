"""What Windows does differently, as far as it can be staged on any system."""

import io
import os
import pickle
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import numpy as np
import pytest
from support import wait_for, write

import aeropass
from aeropass.campaigns.workers import local
from aeropass.campaigns.workers.worker import pack
from aeropass.reporting.render.spelling import spelt_for
from aeropass.scenario.mission import load_mission
from aeropass.storage import shell

WINDOWS = SimpleNamespace(platform="win32")


@pytest.fixture(scope="module")
def results():
    return aeropass.fly("mars-orbiter"), aeropass.campaign("mars-smallsat", runs=3, report=False)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932", "ascii"])
def test_results_print_in_the_encodings_of_redirected_output(results, encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    print(*results, flush=True)
    printed = sys.stdout.buffer.getvalue().decode(encoding)
    assert ("ΔV" if encoding == "cp932" else "dV") in printed
    assert "?" not in printed


def test_the_command_spells_symbols_out(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "cp1252"))
        assert cli("tune", "--help").status == 0
    stream.flush()
    assert b"sigma_d" in stream.buffer.getvalue()


def test_only_what_cannot_be_encoded_is_spelt_out():
    assert spelt_for("cp1252", "σ_d −5° é 火") == "sigma_d -5° é ?"
    assert spelt_for("ascii", "5° W/cm² é") == "5 deg W/cm2 e"
    assert spelt_for("utf-8", "ΔV 火") == "ΔV 火"


def test_a_replay_command_is_quoted_for_cmd_and_powershell(monkeypatch):
    monkeypatch.setattr(shell, "sys", WINDOWS)
    assert shell.command_line(["fly", r"out\scenario.toml"]) == r"fly out\scenario.toml"
    assert shell.command_line([r"C:\R&D\a.toml", "k=[1,2]"]) == r'"C:\R&D\a.toml" "k=[1,2]"'
    for awkward in ("My Files\\", 'name=say "hi\\" now', "Jo's run"):
        assert shell.command_line([awkward]) == subprocess.list2cmdline([awkward])
    setting = r'atmosphere={ file = ["air\\a b.csv"], model = "table" }'
    quoted = shell.command_line([setting])
    assert quoted.count('"') == 2
    assert tomllib.loads(quoted[1:-1]) == tomllib.loads(setting)


def test_workers_get_a_process_group_of_their_own(monkeypatch):
    monkeypatch.setattr(local, "sys", WINDOWS)
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    assert local._deaf_to_ctrl_c() == {"creationflags": 512}


BUSY_LAW = """
import pathlib, sys, time
class Law:
    def step(self, measurement):
        print("Δ", repr(sys.stdin.read()), flush=True)
        pathlib.Path("busy").touch()
        time.sleep(600)
"""


def test_a_busy_worker_leaves_its_input_alone_and_still_ends_with_its_parent():
    law = write("law.py", BUSY_LAW)
    parcel = pack(load_mission("lunar-return", {"guidance.law": f"{law}:Law"}), 0, np.arange(1))
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", local._START, *sys.path]
    with subprocess.Popen(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, **pipes
    ) as worker:
        try:
            pickle.dump(parcel, worker.stdin)
            worker.stdin.close()  # A thread that read the input would now end the worker.
            wait_for(law.with_name("busy").exists)
            assert pickle.load(worker.stdout) is None
            worker.stdout.close()
            assert worker.wait(60) == 0
            assert b"\\u0394 ''" in worker.stderr.read()
        finally:
            worker.kill()
