"""Our guidance in a simulator that is not ours."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from host_simulator import Host
from support import ROOT, refusal, write

import aeropass

MSR = "mars-sample-return"
SCALES = [0.6, 1.0, 1.4, 0.8], [1.1, 0.9, 1.0, 0.92]


@pytest.mark.parametrize(
    "options",
    [{}, {"drag_only": True, "velocity_noise": 0.1}, {"steps": (0.13, 0.4, 0.31), "epoch": 7.6e8}],
    ids=["acceleration", "drag and noise", "uneven steps"],
)
def test_adaptive_flies_in_an_independent_host(options):
    delta_v = Host(*SCALES, node=2.0).fly(
        aeropass.Guidance(MSR, cases=4), **{"steps": (0.5,)} | options
    )
    assert delta_v.max() < 115


def test_neither_the_clock_nor_the_x_axis_matters_and_reset_starts_again():
    guidance = aeropass.Guidance(MSR, law="oak1", cases=4)
    first = Host(*SCALES).fly(guidance, steps=(1.0,))
    guidance.reset()
    assert Host(*SCALES).fly(guidance, steps=(1.0,), epoch=-123456.7).tolist() == first.tolist()
    guidance.reset()
    assert Host(*SCALES, node=-1.0).fly(guidance, steps=(1.0,)) == pytest.approx(first, abs=0.2)


def drive(guidance, simulation, measurement, cycles):
    """Our own simulation as the host. Returns the outputs and the last measurement."""
    outputs = []
    for _ in range(cycles):
        outputs.append(output := feed(guidance, measurement))
        turn = output.bank_rad - measurement.bank_rad
        delay = np.nan_to_num(output.jettison_time_s - measurement.time_s)
        dropping = np.isfinite(output.jettison_time_s)
        measurement = simulation.step(
            aeropass.Command(output.bank_rad, np.sign(turn), dropping, delay)
        )
    return outputs, measurement


def feed(guidance, m):
    sensed = {
        name: getattr(m, name) for name in ("bank_rad", "bank_rate_rad_s", "drag_m_s2", "lift_m_s2")
    }
    return guidance.step(m.time_s, m.position_m, m.velocity_m_s, **sensed)


@pytest.mark.parametrize("law", ["oak1", "fnpag", "adaptive", "glide", "tracking", "jettison"])
def test_a_copy_or_a_pickle_in_mid_flight_goes_on_with_the_same_bits(law):
    scenario = "mars-smallsat" if law == "jettison" else "lunar-return"
    keys = {"guidance.rate_hz": 0.5, "guidance.law": law}
    guidance = aeropass.Guidance(scenario, overrides=keys, cases=2)
    simulation = aeropass.Simulation(scenario, runs=2, overrides=keys)
    entry = simulation.reset(initial_bank_rad=guidance.initial_bank_rad)
    measurement = drive(guidance, simulation, entry, 30)[1]
    twins = [copy.copy(guidance), copy.deepcopy(guidance), pickle.loads(pickle.dumps(guidance))]
    while not simulation.done.all():
        theirs = [feed(twin, measurement) for twin in twins]
        (ours,), measurement = drive(guidance, simulation, measurement, 1)
        for output in theirs:
            np.testing.assert_equal(vars(output), vars(ours))
    campaign = aeropass.campaign(scenario, overrides=keys, runs=2, report=False).tables["cases"]
    flown = simulation.result().tables["cases"]
    assert flown["delta_v_total_m_s"] == pytest.approx(campaign["delta_v_total_m_s"], abs=0.5)


def test_a_pickle_with_a_law_from_a_file_opens_in_another_process():
    law = f"{ROOT / 'examples' / 'hold_then_solve.py'}:HoldThenSolve"
    write("saved", pickle.dumps(aeropass.Guidance("lunar-return", law=law)))
    code = "import pickle; print(pickle.load(open('saved', 'rb')).initial_bank_rad)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout


class Reverser:
    """Turns to −170° the long way, through lift up."""

    initial_bank_rad = np.radians(170)

    def step(self, measurement):
        return aeropass.Command(np.radians(-170), direction=-1)


def entry_of(guidance):
    return guidance.inertial_state(
        altitude_m=130e3,
        latitude_rad=0.0,
        longitude_rad=0.0,
        speed_m_s=5687.15586,
        flight_path_angle_rad=np.radians(-10.81251),
        heading_rad=np.radians(38.04069),
    )


@pytest.mark.parametrize("turns", [0, -1])
def test_the_bank_is_unwrapped_and_repeated_between_cycles(turns):
    guidance = aeropass.Guidance(MSR, law=Reverser)
    state, bank = entry_of(guidance), guidance.initial_bank_rad + 2 * np.pi * turns
    assert np.hstack(state) == pytest.approx(Host([1], [1]).state[0, :6])
    first = guidance.step(5.0, *state, bank_rad=bank, drag_m_s2=0.0)
    assert isinstance(first.bank_rad, float)
    assert first.active is False
    assert np.degrees(first.bank_rad - bank) == pytest.approx(-340)
    assert (
        guidance.step(5.2, *state, bank_rad=bank - 0.05, drag_m_s2=0.0).bank_rad == first.bank_rad
    )
    arrived = guidance.step(5.4, *state, bank_rad=first.bank_rad, drag_m_s2=0.0)
    assert arrived.bank_rad == first.bank_rad


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda r, v: {"position_m": r / 1e3}, "kilometres"),
        (lambda r, v: {"velocity_m_s": v / 1e3}, "kilometres"),
        (lambda r, v: {"bank_rad": 10.0}, "degrees"),
        (lambda r, v: {"attack_rad": 16.0}, "degrees"),
        (lambda r, v: {"acceleration_m_s2": -3.45 * r / np.linalg.norm(r)}, "gravity"),
        (lambda r, v: {"acceleration_m_s2": v / 500}, "against the flight"),
        (lambda r, v: {"acceleration_m_s2": None}, "either"),
        (lambda r, v: {"drag_m_s2": 1.0}, "either"),
        (lambda r, v: {"position_m": np.array([r, r])}, "cases=N"),
        (lambda r, v: {"velocity_m_s": v[:2]}, "shape"),
        (lambda r, v: {"velocity_m_s": v * np.nan}, "not finite"),
        (lambda r, v: {"time_s": [0.0, 1.0]}, "one number"),
    ],
)
def test_the_usual_mistakes_are_named_and_do_no_harm(change, words):
    guidance = aeropass.Guidance(MSR, law="glide")
    position, velocity = entry_of(guidance)
    sound = {"time_s": 3.0, "position_m": position, "velocity_m_s": velocity}
    sound |= {"bank_rad": 0.0, "acceleration_m_s2": np.zeros(3)}
    assert words in refusal(guidance.step, **sound | change(position, velocity))
    assert guidance.step(**sound).bank_rad == 0
    assert "went back" in refusal(guidance.step, **sound | {"time_s": 2.9})
    assert "degrees" in refusal(guidance.step, **sound | {"time_s": 4.0, "bank_rad": 15.0})
    assert "degrees" in refusal(guidance.step, **sound | {"time_s": 4.0, "bank_rate_rad_s": 15.0})


def test_the_scipy_example_reaches_the_target():
    example = [sys.executable, str(ROOT / "examples" / "scipy_simulator.py")]
    lines = subprocess.run(example, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [abs(float(line.split()[-2])) < 3 for line in lines] == [True] * 3
