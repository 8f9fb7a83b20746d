"""A user's own guidance law: what it sees, and what happens when it goes wrong."""

import subprocess
import sys

import numpy as np
import pytest
from support import BAND, IN_PLANE, ROOT, assert_same_rows, cases_of, refusal, write

import aeropass
from aeropass import Command

EXAMPLE = f"{ROOT / 'examples' / 'hold_then_solve.py'}:HoldThenSolve"


class Hold:
    def __init__(self, bank_deg=60.0):
        self.initial_bank_rad = np.radians(bank_deg)

    def step(self, measurement):
        return Command(self.initial_bank_rad)


def watch(overrides=None, command=lambda m: Command(1.0), **options):
    seen = []

    class Echo:
        def step(self, measurement):
            seen.append(measurement)
            return command(measurement)

    return aeropass.fly("lunar-return", law=Echo, overrides=overrides, **options), seen


@pytest.mark.parametrize("step", [0.1, 0.7, 3])
def test_a_law_is_called_once_a_cycle_whatever_the_step(step):
    _, seen = watch({"guidance.rate_hz": 1, "simulation.step_s": step})
    assert [m.time_s for m in seen] == list(range(len(seen)))
    assert len(seen) > 100


def test_a_law_sees_the_current_state_from_the_first_call():
    flight, seen = watch()
    steps = flight.tables["trajectory"]
    for m in (seen[0], seen[5], seen[200]):
        (row,) = np.flatnonzero(steps["time_s"] == m.time_s)
        assert m.altitude_m[0] == pytest.approx(1e3 * steps["altitude_km"][row])
        assert m.speed_m_s[0] == pytest.approx(1e3 * steps["speed_km_s"][row])
        assert np.degrees(m.bank_rad[0]) == pytest.approx(steps["bank_deg"][row])
        assert m.drag_m_s2[0] == pytest.approx(steps["drag_m_s2"][row])
    active = [m for m in seen if m.active[0]]
    assert np.hypot(active[0].drag_m_s2, active[0].lift_m_s2)[0] / 9.80665 == pytest.approx(
        0.053, abs=0.003
    )
    assert active[-1].altitude_m[0] == pytest.approx(100e3, abs=300)


def test_navigation_errors_reach_the_law_and_not_the_world():
    errors = {"altitude_bias_m": 300, "speed_bias_m_s": 2, "accelerometer_scale": 1.1}
    (true_flight, true), (flight, biased) = watch(), watch({"navigation": errors})
    assert flight["apoapsis_km"] == pytest.approx(true_flight["apoapsis_km"], abs=0.01)
    assert biased[99].altitude_m - true[99].altitude_m == pytest.approx(300)
    assert biased[99].speed_m_s - true[99].speed_m_s == pytest.approx(2, abs=0.01)
    assert biased[99].lift_m_s2 / true[99].lift_m_s2 == pytest.approx(1.1)


def test_a_plug_in_that_holds_60_degrees_has_the_peaks_of_constant():
    own, built_in = (
        aeropass.fly("lunar-return", law=Hold()),
        aeropass.fly("lunar-return", law="constant", overrides={"guidance.bank_deg": 60}),
    )
    for name in own.summary:
        if name.startswith(("peak_", "min_")):
            assert own[name] == pytest.approx(built_in[name], rel=1e-6)


@pytest.mark.parametrize(("direction", "passes"), [(0, 0), (-1, 0), (1, 180)])
def test_a_reversal_goes_the_way_it_is_told_and_the_lift_follows(direction, passes):
    flight, _ = watch(command=lambda m: Command(1.0) if m.time_s < 80 else Command(-1.0, direction))
    steps = flight.tables["trajectory"]
    turning = (steps["time_s"] > 80) & (steps["time_s"] < 100)
    assert np.abs(np.abs(steps["bank_deg"][turning]) - passes).min() < 4
    assert flight["reversals"] == 1
    before, after = np.diff(
        np.interp([70, 80, 110, 120], steps["time_s"], steps["inclination_deg"])
    )[::2]
    assert before < 0 < after


def test_the_example_flies_like_oak2_on_workers_and_its_folder_stands_alone():
    overrides = BAND | {"target.inclination_deg": "none", "guidance.sigma_0_deg": 0}
    result = aeropass.compare(
        "lunar-return",
        {"guidance.law": ["oak2", EXAMPLE]},
        overrides=overrides,
        runs=20,
        workers=2,
        out="out",
    )
    assert result["variants"][1]["against_first"]["differences"][IN_PLANE][
        "value"
    ] == pytest.approx(0, abs=0.5)
    assert (
        aeropass.fly("out/variant-2/scenario.toml", case=7)[IN_PLANE]
        == result.tables["cases"][IN_PLANE][27]
    )


def test_settings_reach_the_law():
    bold, wary = (
        aeropass.fly("lunar-return", law=EXAMPLE, overrides={"guidance.settings.margin_deg": m})
        for m in (135, 105)
    )
    assert bold[IN_PLANE] < wary[IN_PLANE] - 10
    assert "margn_deg" in refusal(
        aeropass.fly, "lunar-return", law=EXAMPLE, overrides={"guidance.settings.margn_deg": 1}
    )


def test_an_object_flies_the_same_on_workers():
    assert_same_rows(*(cases_of(law=Hold(75), runs=6, workers=workers) for workers in (1, 2)))


def test_a_script_needs_no_main_guard_and_what_a_law_prints_stays_out_of_the_json(cli):
    law = (
        "import aeropass\nclass Law:\n  def step(self, m):\n"
        "    if not m.time_s: print('hello')\n    return aeropass.Command(1.0)\n"
    )
    write(
        "script.py",
        law
        + "print(aeropass.campaign('lunar-return', law=Law, runs=4, workers=2, report=0)['runs'])",
    )
    assert (
        subprocess.run(
            [sys.executable, "script.py"], capture_output=True, text=True, check=True
        ).stdout
        == "4\n"
    )
    write("law.py", law)
    assert (
        cli("fly", "lunar-return", "--set", "guidance.law=law.py:Law", "--json").json["reversals"]
        == 0
    )


class Fussy:
    """Fails for the entries steeper than -6°."""

    def __init__(self, how):
        self.how = how

    def step(self, measurement):
        if measurement.time_s == 0:
            self.steep = np.degrees(measurement.flight_path_angle_rad) < -6
        failing = self.steep & measurement.active
        if self.how == "raises" and failing.any():
            raise ZeroDivisionError("too steep")
        return Command(np.where(failing, np.nan, 1.0))


@pytest.mark.parametrize(
    ("how", "words"), [("raises", "ZeroDivisionError: too steep in step, line"), ("nan", "NaN")]
)
def test_a_failing_law_fails_only_its_own_cases_and_they_are_counted(how, words):
    result = aeropass.campaign("lunar-return", law=Fussy(how), runs=8, workers=2)
    cases = result.tables["cases"]
    steep = cases["entry.flight_path_angle_deg"] < -6
    assert (cases["outcome"] == "error").tolist() == steep.tolist()
    assert 0 < result["outcomes"]["error"] == steep.sum() < 8
    assert any(
        f"Case {np.argmax(steep)} " in warning and words in warning
        for warning in result["warnings"]
    )


@pytest.mark.parametrize("returned", [None, 1.0, Command([1.0, 2.0, 3.0]), Command("left")])
def test_a_malformed_command_is_a_named_failure(returned):
    assert watch(command=lambda _: returned)[0]["outcome"] == "error"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("class Lwa:\n  def step(self, m): ...", "Did you mean 'Lwa'"),
        ("def (", "SyntaxError"),
        ("class Law: ...", "step"),
        ("\n1 / 0", "line 2"),
    ],
)
def test_a_law_that_cannot_be_loaded_is_bad_input(source, words):
    write("law.py", source)
    assert words in refusal(aeropass.campaign, "lunar-return", law="law.py:Law")
