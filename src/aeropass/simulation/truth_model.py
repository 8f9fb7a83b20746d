"""The true world for a batch of cases: it takes commands and moves on."""

import numpy as np
from numpy.typing import ArrayLike

from aeropass.arrays import Columns, Flags, Floats, Records
from aeropass.compiled.lanes import WIDTH
from aeropass.physics import frames
from aeropass.physics.atmosphere.profiles import EAST_WIND, NORTH_WIND
from aeropass.scenario.mission import Mission
from aeropass.scenario.sampling.draws import Cases
from aeropass.simulation.actuators import ACTUATORS, fill_vehicle
from aeropass.simulation.atmosphere_draws import (
    atmosphere_tables,
    fill_atmosphere,
    turbulence_modes,
)
from aeropass.simulation.entry import entry_state
from aeropass.simulation.events import CLOSED, ERROR, PASS
from aeropass.simulation.heat_loads import HeatLoads
from aeropass.simulation.motion import CASE, STEPPING, advance
from aeropass.simulation.recorder import Recorder
from aeropass.simulation.step_log import HEATING_SAMPLE, STEP

_FINENESS = 0.15
"""The step at the default step_s, in units of the time over which aerodynamic force changes."""
_LOG_ROWS = 8192
_NO_LOG = np.empty(0, STEP)


class TruthModel:
    """`records` holds a row for each case; `vehicle`, `progress` and `peaks` are parts of it."""

    def __init__(self, mission: Mission, cases: Cases, record: bool = False) -> None:
        self.mission, self.cases = mission, cases
        self.records = np.zeros(cases.count, CASE)
        self.vehicle: Records = self.records["vehicle"]
        self._command = self.vehicle["command"]
        self.progress: Records = self.records["progress"]
        self.peaks: Records = self.records["peaks"]
        self.place(*entry_state(mission, cases))
        self.progress["guided"], self.progress["exit_time"] = 1, np.nan
        self.peaks["min_altitude"] = np.inf
        fill_vehicle(self.vehicle, cases, mission.model.vehicle)
        fill_atmosphere(self.records["atmosphere"], mission, cases)
        self._atmosphere, self.records["atmosphere"]["profile"] = atmosphere_tables(mission, cases)
        self._modes = turbulence_modes(mission, cases)
        self._constants = mission.model.constants.copy()
        self._constants["has_wind"] = self._atmosphere[:, [EAST_WIND, NORTH_WIND]].any()
        self._stepping = np.zeros(1, STEPPING)
        self._stepping["step"] = mission.step
        self._stepping["fineness"] = _FINENESS * min(mission.step / mission.natural_step, 4)
        self._bounds = self._stepping["bounds"]
        self._bounds["time"] = mission.time_limit
        self._bounds["escape_radius"] = mission.model.planet.sphere_of_influence
        self._bounds["floor"] = mission.end_altitude or 0.0
        self._bounds["stops_at_floor"] = mission.end_altitude is not None
        self._bounds["end_mach"] = mission.scenario.simulation.end_mach or 0.0
        self._bounds["is_entry"] = not mission.has_target
        self._scratch = np.zeros(WIDTH)
        self._heating_samples, self._logged = np.empty((len(HEATING_SAMPLE), _LOG_ROWS)), 0
        self._log = np.empty(_LOG_ROWS, STEP)
        self.recorder = Recorder(np.ones(cases.count, bool)) if record else None
        self.heat: HeatLoads | None = HeatLoads(mission.heating, cases.heated_nose)

    @property
    def guided(self) -> Flags:
        """The cases that are in the pass and waiting for the next cycle."""
        guided: Flags = (self.progress["stage"] == PASS) & (self.progress["guided"] == 1)
        return guided

    def place(self, position: Floats, velocity: Floats) -> None:
        """Enter here. Exit is measured at the same altitude."""
        self.records["position"] = self.records["atmosphere"]["origin"] = position
        self.records["velocity"] = velocity
        self.progress["exit_altitude"] = frames.altitude(self.mission.model.planet, position)

    def set_controls(self, **positions: ArrayLike) -> None:
        """Put the named actuators there, or at their end stops, without any travel."""
        for name, position in positions.items():
            actuator = self.vehicle[name]
            actuator["value"] = np.clip(position, actuator["low"], actuator["high"])
            actuator["goal"] = actuator["value"]

    def set_bank(self, bank: ArrayLike) -> None:
        self.set_controls(bank=bank)

    def move_controls_instantly(self) -> None:
        for name in ACTUATORS:
            self.vehicle[name]["max_rate"] = self.vehicle[name]["max_acceleration"] = np.inf

    def command(
        self,
        where: Flags,
        time: ArrayLike,
        bank: ArrayLike = np.nan,
        direction: ArrayLike = 0,
        jettison: ArrayLike = False,
        **goals: ArrayLike,
    ) -> None:
        """`goals` are those of other actuators. One that is left out keeps its last."""
        given = {"time": time, "bank": bank, "direction": direction, "jettison": jettison}
        for name, values in (given | goals).items():
            np.copyto(self._command[name], values, where=where, casting="unsafe")

    def release(self, where: Flags) -> None:
        """Let these cases fly on to their outcomes under their last commands."""
        self.progress["guided"][where] = 0

    def keep_step_of(self, cycle: float) -> None:
        """Without guidance, still take the steps that cycles of this length would bring about."""
        self._stepping["step"] = cycle / np.ceil(cycle / self.mission.step - 1e-9)

    def spare_details(self) -> None:
        """For searches, which need only the apoapsis: no heating, and no flight to the ground."""
        self.heat, self._bounds["skip_descent"] = None, 1

    def fail(self, where: Flags) -> None:
        self.progress["stage"][where] = ERROR

    def skip(self, where: Flags) -> None:
        """Do not fly these cases at all."""
        self.progress["stage"][where] = CLOSED

    def advance(self, until: float) -> None:
        while True:
            self._logged = advance(
                self._constants,
                self._atmosphere,
                self.mission.model.coefficients,
                self._stepping,
                self._modes,
                self.records,
                until,
                self._scratch,
                self._heating_samples,
                self._log if self.recorder else _NO_LOG,
                self._logged,
            )
            if self._logged < _LOG_ROWS:
                return
            self._empty_log()

    def finish(self) -> None:
        self.progress["guided"] = 0
        self.advance(np.inf)
        self._empty_log()

    def _empty_log(self) -> None:
        steps, self._logged = self._logged, 0
        if self.heat:
            case, *sample = self._heating_samples[:, :steps]
            self.heat.add(case.astype(np.int64), *sample)
        if self.recorder:
            self.recorder.add(self._log[:steps])

    def log(self) -> Columns:
        """Every step on the tape, case by case."""
        assert self.recorder
        return self.recorder.steps()
