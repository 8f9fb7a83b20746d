"""The closed loop: a batch of cases advances one guidance cycle at a time."""

import logging
import math
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from aeropass.arrays import Columns, Flags, Floats, concatenate
from aeropass.campaigns.diagnosis.far_misses import explain_misses
from aeropass.campaigns.diagnosis.last_command import CommandHistory
from aeropass.errors import InputError, NoTargetError
from aeropass.gnc.interface import Command, Measurement
from aeropass.gnc.laws.catalogue import BUILT_IN_LAWS
from aeropass.gnc.laws.users import describe
from aeropass.physics.attitude import wrap
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.simulation.actuators import other_controls, travel
from aeropass.simulation.navigation import Estimate, Navigation
from aeropass.simulation.outcomes import outcomes
from aeropass.simulation.recorder import Recorder
from aeropass.simulation.sequencer import Sequencer
from aeropass.simulation.setpoints import Goals
from aeropass.simulation.trajectory import history
from aeropass.simulation.truth_model import TruthModel

_SHARES = 8
_MOST_WATCHED_STEPS = 5000
"""Of one case: more than a pass takes, and far fewer than a fall through thick air."""
_LEAST_REVERSAL = math.sin(math.radians(1))
"""For a law that keeps no count: a command this near lift up or down is on neither side."""


@dataclass(frozen=True)
class Flown:
    """A row for each case and, if asked for, a row for each step."""

    results: Columns
    histories: Columns


class _LawFailed(Exception):
    pass


def fly_batch(
    mission: Mission,
    cases: Cases,
    record: bool = False,
    watch: Flags | None = None,
    split: bool = False,
) -> Flown:
    """`record` gives every step with the law's signals; `watch`, the steps alone of some cases."""
    watch = np.zeros(cases.count, bool) if watch is None else watch
    try:
        return _Loop(mission, cases, record, watch).run()
    except _LawFailed as failure:
        if not split:
            logging.getLogger("aeropass").warning(
                f"The law raised {failure}. Finding the cases that cause it, which is slow."
            )
    # An exception names no case. Divide the batch until the cases that cause it fly alone.
    shares = np.array_split(np.arange(cases.count), min(cases.count, _SHARES))
    parts = [
        fly_batch(mission, cases.take(rows), record, watch[rows], split=True) for rows in shares
    ]
    return Flown(
        concatenate([part.results for part in parts]),
        concatenate([part.histories for part in parts if part.histories]),
    )


class _Loop:
    def __init__(self, mission: Mission, cases: Cases, record: bool, watch: Flags) -> None:
        self._mission, self._cases, self._record = mission, cases, record
        self._truth_model = TruthModel(mission, cases, record)
        if watch.any():
            self._truth_model.recorder = Recorder(watch, _MOST_WATCHED_STEPS)
        self._law: Any = mission.fresh_law()
        self._goals = Goals(self._truth_model)
        self._messages = np.full(cases.count, None, dtype=object)
        self._side = np.zeros(cases.count)
        self._reversals = np.zeros(cases.count, dtype=np.int64)
        self._commands = CommandHistory(self._truth_model)
        self._others: Floats | None = None
        self._signals: list[dict[str, Any]] = []

    def run(self) -> Flown:
        truth_model, rate = self._truth_model, self._mission.scenario.guidance.rate_hz
        navigation = Navigation(truth_model, self._record)
        sequencer = Sequencer(self._mission, self._cases.count)
        self._guarded(self._start, 0.0)
        for cycle in count():
            truth_model.advance(cycle / rate)
            if not (guided := truth_model.guided).any():
                break
            estimate = navigation.estimate(cycle)
            active, stopping = sequencer.update(guided, estimate)
            measurement = self._measurement(cycle / rate, active, estimate)
            truth_model.release(stopping)
            self._guarded(self._step, measurement.time_s, measurement, guided & ~stopping)
            if getattr(self._law, "holds_first_command", False) and not navigation.drifts:
                truth_model.keep_step_of(1 / rate)
                break
        truth_model.finish()
        results = self._results()
        if not truth_model.recorder:
            return Flown(results, {})
        return Flown(results, history(truth_model, navigation.errors_by_cycle, self._signals, rate))

    def _measurement(self, time: float, active: Flags, estimate: Estimate) -> Measurement:
        vehicle = self._truth_model.vehicle
        jettisoned = np.isfinite(vehicle["jettison_time"])
        # A vehicle that only banks has nothing else to read, until something is jettisoned.
        if (
            self._others is None
            or self._mission.model.vehicle.control != "bank"
            or jettisoned.any()
        ):
            self._others = other_controls(vehicle)
        attack, attack_rate, sideslip, sideslip_rate, area, area_rate = self._others.copy()
        return Measurement(
            time,
            active,
            estimate.position,
            estimate.velocity,
            wrap(vehicle["bank"]["value"]),
            vehicle["bank"]["rate"].copy(),
            estimate.drag,
            estimate.lift,
            jettisoned,
            attack,
            attack_rate,
            sideslip,
            sideslip_rate,
            area,
            area_rate,
            self._mission.model.planet,
        )

    def _guarded(self, action: Any, time: float, *arguments: Any) -> None:
        try:
            action(*arguments)
        except (Exception, SystemExit) as error:
            if self._mission.scenario.law in BUILT_IN_LAWS or isinstance(error, NoTargetError):
                raise
            if self._cases.count > 1:
                raise _LawFailed(describe(error)) from error
            self._fail(np.ones(1, dtype=bool), f"the law raised {describe(error)}", time)

    def _fail(self, where: Flags, problem: str, time: float) -> None:
        self._messages[where] = f"At {time:g} s {problem}"
        self._truth_model.fail(where)

    def _start(self) -> None:
        if hasattr(self._law, "start"):
            self._law.start(self._mission.onboard(self._cases.count))
        self._goals.enter(self._law)

    def _step(self, measurement: Measurement, guided: Flags) -> None:
        active = measurement.active.copy()
        command = self._law.step(measurement)
        if not isinstance(command, Command):
            raise TypeError(f"step must return aeropass.Command, not {type(command).__name__}")
        goals, delay = self._goals.of(command), np.asarray(command.delay_s, float)
        direction = np.sign(command.direction)
        sound = np.isfinite(sum(goals.values(), delay + direction))
        if not sound.all():
            self._fail(active & ~sound, "the law commanded NaN or infinity", measurement.time_s)
        time = measurement.time_s + np.maximum(delay, 0)
        jettison = np.asarray(command.jettison, bool)
        self._truth_model.command(
            guided & sound, time, direction=direction, jettison=jettison, **goals
        )
        self._commands.add(measurement.time_s, active & sound, goals)
        if "bank" in goals and not hasattr(self._law, "reversals"):
            sine = np.sin(np.where(sound, goals["bank"], 0.0))
            side = np.where(active & (np.abs(sine) > _LEAST_REVERSAL), np.sign(sine), self._side)
            self._reversals += side * self._side < 0
            self._side = side
        if self._record:
            signals = {**getattr(self._law, "signals", {}), "reversals": self._counted_reversals()}
            self._signals.append({name: self._per_case(value) for name, value in signals.items()})

    def _counted_reversals(self) -> Any:
        return getattr(self._law, "reversals", self._reversals)

    def _per_case(self, values: Any) -> Any:
        try:
            return np.full(self._cases.count, values, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                "guidance.law: its reversals, switch_time_s and signals must be numbers, or arrays "
                "with a number for each case."
            ) from None

    def _results(self) -> Columns:
        cases, flown = self._cases, outcomes(self._truth_model)
        unexplained = (flown["outcome"] == "error") & np.equal(self._messages, None)  # type: ignore[call-overload]
        self._messages[unexplained] = "The state stopped being finite"
        switch = getattr(self._law, "switch_time_s", self._truth_model.vehicle["jettison_time"])
        profile = {}
        if cases.numbers is not None and self._mission.ensemble_size:
            profile["atmosphere.profile"] = cases.numbers % self._mission.ensemble_size
        results = {
            "case": np.full(cases.count, np.nan) if cases.numbers is None else cases.numbers,
            "outcome": flown.pop("outcome"),
            **cases.drawn,
            **profile,
            **flown,
            "reversals": np.nan_to_num(self._per_case(self._counted_reversals())).astype(np.int64),
            "switch_time_s": self._per_case(switch),
            **travel(self._truth_model.vehicle, self._mission.model.vehicle),
            "message": self._messages,
        }
        return results | explain_misses(self._truth_model, self._law, self._commands, results)
