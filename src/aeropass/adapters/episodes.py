"""A batch of flights as episodes: each row starts a new case as soon as its last one has ended."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from aeropass.adapters import policies
from aeropass.adapters.policies import Observer, Rewarder
from aeropass.arrays import Columns, Flags, Floats, Integers
from aeropass.errors import InputError
from aeropass.gnc.flight_software import FrontEnd
from aeropass.gnc.interface import Measurement
from aeropass.messages import Response, Telemetry
from aeropass.physics import frames
from aeropass.scenario.mission import Mission
from aeropass.scenario.truth.describe import describe
from aeropass.simulation.description import Description
from aeropass.simulation.simulator import Simulator

_ENOUGH_CLIMB = 0.1
"""An altitude rate that would have left the atmosphere, as a fraction of the circular speed."""


class Episodes:
    def __init__(
        self,
        mission: Mission,
        count: int,
        decision_interval_s: float | None,
        observation: Observer | None,
        reward: Rewarder | None,
    ) -> None:
        if reward is None:
            mission.require_target("the default reward")
        self._mission, self._count, self._briefing = mission, count, mission.briefing(count)
        self.ranges = policies.action_ranges(self._briefing.onboard)
        self._cycles = policies.cycles_per_decision(decision_interval_s, self._briefing.onboard)
        self._observer, self._rewarder = observation or policies.observation, reward
        self._controls = self._briefing.entry_controls({})
        self.seed, self.next_case = 0, 0
        self.cases = np.zeros(count, np.int64)

    def reset(self) -> Floats:
        """Start the next cases of the campaign with `seed`, from number `next_case` on."""
        self._simulator = Simulator(self._describe_next(np.arange(self._count)))
        self._front_end = FrontEnd(self._briefing)
        self._readings = self._simulator.reset(self._controls)
        self._measurement, self._ending = self._front_end.measure(self._readings)
        self._fastest_climb = np.full(self._count, -np.inf)
        self._finished = np.zeros(self._count, bool)
        return self._observe(self._measurement)

    def step(self, actions: Any) -> tuple[Floats, Floats, Flags, Columns]:
        """A case that ended in the last step ignores its action, and its row starts a new case.

        Returns the observations, the rewards, which cases have ended now, and their results.
        """
        command = policies.command_of(actions, self.ranges, self._count)
        restarted, shown = np.flatnonzero(self._finished), self._measurement
        for cycle in range(1, self._cycles + 1):
            response = Response(command, self._measurement.active, self._ending)
            self._readings = self._simulator.step(response)
            if cycle == self._cycles and len(restarted):
                fresh = self._describe_next(restarted)
                self._readings = self._simulator.reset_cases(restarted, fresh, self._controls)
                self._front_end.reset(restarted)
                self._fastest_climb[restarted] = -np.inf
            self._measurement, self._ending = self._front_end.measure(self._readings)
            flying, position = self._readings.in_pass, self._readings.position
            # A case that has ended has been flown on, far beyond what navigation last saw of it.
            shown = self._measurement if flying.all() else _merged(self._measurement, shown, flying)
            climb = frames.dot(position, self._readings.velocity) / frames.norm(position)
            np.maximum(self._fastest_climb, climb, out=self._fastest_climb, where=flying)
        ended = ~self._readings.in_pass & ~self._finished
        self._finished = ended
        results = self._results(np.flatnonzero(ended))
        if self._rewarder:
            rewards = np.full(self._count, self._rewarder(shown, results), float)
            rewards[restarted] = 0.0
        else:
            rewards = self._default_rewards(ended, results)
        return self._observe(shown), rewards, ended.copy(), results

    def _describe_next(self, rows: Integers) -> Description:
        numbers = self.next_case + np.arange(len(rows))
        self.next_case += len(rows)
        self.cases[rows] = numbers % self._mission.given.count if self._mission.given else numbers
        return describe(self._mission, self._mission.cases(self.seed, self.cases[rows]))

    def _observe(self, measurement: Measurement) -> Floats:
        seen: Any = np.array(self._observer(measurement, self._briefing.onboard), np.float32)
        if seen.ndim != 2 or len(seen) != self._count:
            raise InputError(
                f"observation must return an array with a row for each of {self._count:,} cases, "
                f"not one of shape {seen.shape}."
            )
        return seen  # type: ignore[no-any-return]

    def _results(self, rows: Integers) -> Columns:
        """With a row for every case: NaN or None where it has not just ended. Empty if none has."""
        if not len(rows):
            return {}
        results = {}
        for name, values in self._simulator.results(Telemetry(), rows).items():
            is_text = values.dtype == object
            results[name] = np.full(self._count, None if is_text else np.nan)
            results[name][rows] = values
        return results

    def _default_rewards(self, ended: Flags, results: Columns) -> Floats:
        """Minus the ΔV. A failure costs the circular speed, and more the further it missed."""
        if not results:
            return np.zeros(self._count)
        planet, progress = self._mission.model.planet, self._simulator.truth_model.progress
        circular = np.sqrt(planet.mu / planet.radius)
        radius = np.maximum(frames.norm(progress["exit_position"]), planet.radius)
        too_fast = frames.norm(progress["exit_velocity"]) - np.sqrt(2 * planet.mu / radius)
        too_low = _ENOUGH_CLIMB * circular - np.maximum(self._fastest_climb, -circular)
        missed = np.maximum(np.where(results["outcome"] == "escaped", too_fast, too_low), 0.0)
        delta_v = results["delta_v_total_m_s"]
        return np.where(ended, -np.where(np.isfinite(delta_v), delta_v, circular + missed), 0.0)


def _merged(now: Measurement, before: Measurement, flying: Flags) -> Measurement:
    changes = {}
    for field in fields(now):
        if isinstance(values := getattr(now, field.name), np.ndarray) and field.name != "active":
            chosen = flying[:, None] if values.ndim == 2 else flying
            changes[field.name] = np.where(chosen, values, getattr(before, field.name))
    return replace(now, **changes)  # type: ignore[arg-type]
