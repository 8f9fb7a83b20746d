"""No guidance: replay a bank history, as closely as the actuator allows."""

import math
from dataclasses import dataclass

import numpy as np

from aeropass.gnc.interface import Measurement
from aeropass.gnc.laws.built_in import BuiltInLaw, setting, table_setting
from aeropass.gnc.onboard import Onboard
from aeropass.messages import Command
from aeropass.physics.attitude import wrap
from aeropass.readers.schedule import BankHistory, read_bank_history

_LONGEST_PASS, _LONGEST_ENTRY = 25, 200
"""In time scales: about 800 s and 6,400 s at Mars."""


@dataclass
class Schedule(BuiltInLaw):
    summary = "No guidance: a bank history from a table"
    predictor_keys = ()
    needs_target = False

    schedule_file: BankHistory | None = table_setting(
        read_bank_history, "A table of the time from entry and the bank"
    )
    schedule_from_first_row: bool | None = setting(
        None, "True counts that table's times from its first row; false, from entry"
    )

    def objection(self, onboard: Onboard) -> tuple[str, str] | None:
        if self.schedule_file is None:
            return "guidance.schedule_file", "is missing. The law schedule needs it."
        first, last = self.schedule_file.time[[0, -1]]
        scales = _LONGEST_PASS if onboard.has_target else _LONGEST_ENTRY
        is_outside = first > scales * onboard.time_scale_s or last <= 0 > first
        if is_outside and self.schedule_from_first_row is None:
            return "guidance.schedule_file", (
                f"({self.schedule_file.file}) runs from {first:,.0f} s to {last:,.0f} s, which "
                "lies outside the flight: its times count from entry. Set "
                "guidance.schedule_from_first_row = true if its first row is the entry, or to "
                "false to fly it as it stands."
            )
        return None

    def start(self, onboard: Onboard) -> None:
        assert self.schedule_file is not None
        self._times, self._banks = self.schedule_file.time, self.schedule_file.bank
        if self.schedule_from_first_row:
            self._times = self._times - self._times[0]
        self._steps = np.append(self._times[1:][np.diff(self._times) == 0], math.inf)
        self._cycle, self._vehicle = onboard.cycle_s, onboard.vehicle
        self.initial_bank_rad = self._goal = self._bank_at(0.0)
        self._flown = np.full(onboard.cases, self._goal)

    def step(self, measurement: Measurement) -> Command:
        now = measurement.time_s
        self._follow(measurement)
        step, delay = self._steps[np.searchsorted(self._steps, now)], 0.0
        if step < now + self._cycle:
            self._goal, delay = self._bank_at(step), step - now
        else:
            self._goal = self._bank_at(min(now + self._lead(now), math.nextafter(step, 0)))
        self.holds_first_command = now >= self._times[-1]  # From here on there is no other.
        # Only an actuator that has fallen far behind could take the wrong way round.
        behind = self._goal - self._flown
        direction = np.sign(behind) * (np.abs(behind) > math.pi / 2)
        return Command(self._goal, direction, delay_s=delay)

    def _bank_at(self, time: float) -> float:
        """At a step, the value after it."""
        row = int(np.searchsorted(self._times, time, side="right"))
        near = slice(max(row - 1, 0), row + 1)
        return float(np.interp(time, self._times[near], self._banks[near]))

    def _lead(self, now: float) -> float:
        """How far ahead in the table a command must be for the bank to stay on its present slope.

        A command is held for a cycle, and the actuator brakes so as to stop at it.
        """
        cycle, acceleration = self._cycle, self._vehicle.max_bank_acceleration_rad_s2
        slope = abs(self._bank_at(now + cycle / 2) - self._bank_at(now)) * 2 / cycle
        rate = min(slope, self._vehicle.max_bank_rate_rad_s)
        left_at_end = rate - acceleration * cycle / 4
        if left_at_end <= 0:  # It comes to rest in each cycle.
            return cycle / 2 + math.sqrt(rate * cycle / acceleration)
        return cycle + left_at_end**2 / (2 * acceleration * rate)

    def _follow(self, measurement: Measurement) -> None:
        """Keep count of the whole turns that the measured bank leaves out."""
        most = self._vehicle.max_bank_rate_rad_s * self._cycle
        expected = self._flown + np.clip(self._goal - self._flown, -most, most) / 2
        self._flown = expected + wrap(measurement.bank_rad - expected)
