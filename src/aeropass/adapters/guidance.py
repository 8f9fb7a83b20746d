"""Our flight software, for a host simulator that owns the vehicle and the clock."""

import copy
import logging
import math
import pickle
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from aeropass.adapters import host_inputs
from aeropass.adapters.host_inputs import mistake, per_case
from aeropass.api import arguments
from aeropass.arrays import Floats
from aeropass.errors import RunError
from aeropass.gnc.flight_software import FlightSoftware
from aeropass.gnc.laws.users import run_law_file
from aeropass.messages import Command, Readings, Response
from aeropass.physics import frames
from aeropass.physics.attitude import wrap
from aeropass.physics.controls import AXES, BESIDE_BANK, MOVED
from aeropass.scenario.loading import Overrides, Source
from aeropass.scenario.mission import load_mission
from aeropass.scenario.sampling.draws import MAX_CASES

_RATES = {
    "bank": "bank_rate_rad_s",
    "attack": "attack_rate_rad_s",
    "sideslip": "sideslip_rate_rad_s",
    "area": "area_rate_per_s",
}
_VECTORS = ("position_m", "velocity_m_s", "acceleration_m_s2")
_CLOCK_ERROR = 1e-6
"""In seconds: a call this near the start of a cycle is taken to be at it."""
_TURN = 2 * math.pi


@dataclass(frozen=True)
class GuidanceOutput:
    """The commands in force. Each member is a number for one vehicle, or an array for a batch."""

    bank_rad: Any
    """Unwrapped: less the `bank_rad` that was passed in, it is the signed turn to make."""
    active: Any
    """Guidance has started and has not yet ended."""
    jettison: Any
    """True from the moment at which the drag skirt is to be released."""
    jettison_time_s: Any
    """That moment on the host's clock, known up to a cycle ahead; NaN until then."""
    attack_rad: Any
    sideslip_rad: Any
    area_share: Any


class Guidance:
    """A guidance law with its onboard models, as an object that any simulator can call.

    The scenario gives the planet, the nominal vehicle and atmosphere, the target and the stated
    uncertainties. `law` is a name, or your own class or instance. With `cases=N`, every input and
    output has a row for each of N vehicles.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        law: Any = None,
        overrides: Overrides | None = None,
        cases: int | None = None,
    ) -> None:
        self._cases = None if cases is None else arguments.whole("cases", cases, 1, MAX_CASES)
        self._mission = load_mission(scenario, arguments.with_law(overrides, law))
        self._briefing = self._mission.briefing(self._cases or 1)
        self.reset()

    def reset(self) -> None:
        """Forget the flight so far. The next call of `step` is a new entry."""
        count, vehicle = self._cases or 1, self._briefing.model.vehicle
        self._software = FlightSoftware(self._briefing, self._mission.fresh_law())
        trim = {name: each.trim for name, each in zip(BESIDE_BANK, vehicle.actuators, strict=True)}
        self._initial = {"bank": 0.0, **trim} | self._software.start()
        self._goals = {name: np.full(count, self._initial[name], float) for name in AXES}
        self._positions = copy.deepcopy(self._goals)
        self._waiting: tuple[Floats, Command] | None = None
        self._jettison_time = np.full(count, np.nan)
        self._in_pass, self._active = np.ones(count, bool), np.zeros(count, bool)
        self._entry_time: float | None = None
        self._time, self._next_cycle = 0.0, 0
        position, velocity = self._mission.entry_state(self._mission.nominal_cases(count))
        self._last_state = {"position_m": position, "velocity_m_s": velocity}
        self._has_warned = False

    @property
    def initial_bank_rad(self) -> Any:
        """The bank with which the law means the vehicle to enter."""
        return self._entry_position("bank")

    @property
    def initial_attack_rad(self) -> Any:
        return self._entry_position("attack")

    @property
    def initial_sideslip_rad(self) -> Any:
        return self._entry_position("sideslip")

    @property
    def initial_area_share(self) -> Any:
        return self._entry_position("area")

    def step(
        self,
        time_s: float,
        position_m: ArrayLike,
        velocity_m_s: ArrayLike,
        *,
        bank_rad: ArrayLike | None = None,
        bank_rate_rad_s: ArrayLike | None = None,
        acceleration_m_s2: ArrayLike | None = None,
        drag_m_s2: ArrayLike | None = None,
        lift_m_s2: ArrayLike | None = None,
        jettisoned: ArrayLike | None = None,
        attack_rad: ArrayLike | None = None,
        attack_rate_rad_s: ArrayLike | None = None,
        sideslip_rad: ArrayLike | None = None,
        sideslip_rate_rad_s: ArrayLike | None = None,
        area_share: ArrayLike | None = None,
        area_rate_per_s: ArrayLike | None = None,
    ) -> GuidanceOutput:
        """Give the navigated state, and get the commands. The law runs when a cycle is due.

        The vectors are inertial, with z along the spin axis. Give either the sensed acceleration,
        without gravity, or the drag with or without the lift. A control that is left out is taken
        to be where it was commanded, and a rate that is left out is found by differencing.
        """
        given = {name: value for name, value in locals().items() if value is not None}
        del given["self"]
        time = self._since_entry(given.pop("time_s", None))
        inputs = self._checked(given)
        rates = self._follow_controls(inputs, time)
        self._obey(time)
        cycle = self._briefing.onboard.cycle_s
        if time >= self._next_cycle * cycle and self._in_pass.any():
            self._warn_if_too_slow(time - self._time)
            self._take(self._software.step(self._readings(time, inputs, rates)), time)
            self._next_cycle = math.floor((time + _CLOCK_ERROR) / cycle) + 1
        self._time, self._entry_time = time, self._origin
        outputs: list[Any] = [self._goals["bank"], self._active, self._jettison_time <= time]
        outputs += [self._jettison_time + self._origin, *map(self._goals.get, BESIDE_BANK)]
        return GuidanceOutput(*map(self._shaped, outputs))

    def inertial_state(
        self,
        *,
        altitude_m: ArrayLike,
        latitude_rad: ArrayLike,
        longitude_rad: ArrayLike,
        speed_m_s: ArrayLike,
        flight_path_angle_rad: ArrayLike,
        heading_rad: ArrayLike,
        time_s: float = 0.0,
    ) -> tuple[Floats, Floats]:
        """The position and velocity that `step` takes, from a planet-relative state.

        The latitude is geocentric, the altitude is over the ellipsoid, and the heading runs from
        north to east. The x axis passes through longitude zero when `time_s` is zero.
        """
        planet = self._mission.model.planet
        altitude, latitude, longitude, speed, angle, heading = np.broadcast_arrays(
            altitude_m, latitude_rad, longitude_rad, speed_m_s, flight_path_angle_rad, heading_rad
        )
        up, east, north = frames.local_axes(latitude, longitude + planet.rotation * time_s)
        position = up * (planet.surface_radius(np.sin(latitude)) + altitude)[..., None]
        level = east * np.sin(heading)[..., None] + north * np.cos(heading)[..., None]
        direction = up * np.sin(angle)[..., None] + level * np.cos(angle)[..., None]
        return position, speed[..., None] * direction + frames.ground_velocity(planet, position)

    def _entry_position(self, name: str) -> Any:
        return self._shaped(np.full(self._cases or 1, self._initial[name], float))

    def _shaped(self, values: Any) -> Any:
        return values.item() if self._cases is None else values.copy()

    def _since_entry(self, time_s: Any) -> float:
        if np.ndim(time_s) or not isinstance(time_s, int | float | np.number | np.ndarray):
            raise mistake("time_s must be one number of seconds, the same for every case.")
        if not math.isfinite(now := float(time_s)):
            raise mistake("time_s is not finite.")
        self._origin = now if self._entry_time is None else self._entry_time
        time, cycle = now - self._origin, self._briefing.onboard.cycle_s
        if abs(time - (nearest := round(time / cycle) * cycle)) < _CLOCK_ERROR + 4 * math.ulp(now):
            time = nearest
        if time < self._time:
            raise mistake(
                f"time_s went back from {self._origin + self._time:.3f} to {now:.3f}. Call it "
                "between the integrator's steps and not inside them, and call reset for a new "
                "flight."
            )
        return time

    def _checked(self, given: dict[str, Any]) -> dict[str, Floats]:
        has_vector, has_drag = "acceleration_m_s2" in given, "drag_m_s2" in given
        if has_vector == has_drag or (has_vector and "lift_m_s2" in given):
            raise mistake("give either acceleration_m_s2, or drag_m_s2 with or without lift_m_s2.")
        inputs = {
            name: per_case(name, given.get(name), self._cases, name in _VECTORS)
            for name in (*_VECTORS[:2], *given)
        }
        flying: Any = np.ones(len(self._in_pass), bool)
        if not math.isfinite(sum(float(values.sum()) for values in inputs.values())):
            if self._cases is not None:
                flying = ~np.isnan(inputs["position_m"]).any(axis=1)
            host_inputs.check_finite(inputs, flying)
            held = {AXES[name].member: values for name, values in self._positions.items()}
            for name, values in inputs.items():
                before = (self._last_state | held).get(name)
                values[~flying] = 0.0 if before is None else before[~flying]
        if self._entry_time is None:
            host_inputs.check_entry(self._mission.model, inputs)
        self._last_state = {name: inputs[name] for name in _VECTORS[:2]}
        self._in_pass &= flying
        self._active &= flying
        return inputs

    def _follow_controls(self, inputs: dict[str, Floats], time: float) -> dict[str, Floats]:
        """Note where each control is, and return its rate."""
        elapsed, goals, before = time - self._time, self._goals, self._positions
        now = {name: inputs.get(axis.member, goals[name]) for name, axis in AXES.items()}
        # A host may wrap its bank. It lies near the turn that it was last told to make.
        wraps = _TURN * np.rint((now["bank"] - (before["bank"] + goals["bank"]) / 2) / _TURN)
        limit = self._briefing.model.vehicle.max_bank_rate
        host_inputs.check_attitude(inputs, now["bank"] - before["bank"], elapsed, limit)
        goals["bank"], before["bank"] = goals["bank"] + wraps, before["bank"] + wraps
        self._positions, rates = now, {}
        for name, axis in AXES.items():
            if _RATES[name] in inputs:
                rates[name] = inputs[_RATES[name]]
            elif elapsed and axis.member in inputs:
                rates[name] = (now[name] - before[name]) / elapsed
        return rates

    def _readings(
        self, time: float, inputs: dict[str, Floats], rates: dict[str, Floats]
    ) -> Readings:
        position, velocity = inputs["position_m"], inputs["velocity_m_s"]
        model, still = self._briefing.model, np.zeros(len(position))
        drag, lift = inputs.get("drag_m_s2", still), inputs.get("lift_m_s2")
        if "acceleration_m_s2" in inputs:
            sensed = inputs["acceleration_m_s2"]
            drag, lift = host_inputs.drag_and_lift(model, position, velocity, sensed)
        stated = self._briefing.onboard.uncertainty
        error = stated.accelerometer_bias_m_s2 + stated.accelerometer_noise_m_s2
        if drag.min() < -model.planet.surface_gravity / 4 - 6 * error:
            raise mistake(
                f"the drag is {drag.min():.3g} m/s². Give drag_m_s2 as a positive number, and "
                "acceleration_m_s2 as a vector that points against the flight."
            )
        shed = inputs.get("jettisoned", self._jettison_time <= time) != 0
        others = np.array(
            [
                part
                for name in BESIDE_BANK
                for part in (self._positions[name], rates.get(name, still))
            ]
        )
        others[-2, shed] = 1 / model.vehicle.ballistic_ratio
        fastest = model.vehicle.max_bank_rate
        bank, rate = wrap(self._positions["bank"]), rates.get("bank", still).clip(-fastest, fastest)
        return Readings(
            time, self._in_pass.copy(), position, velocity, drag, lift, bank, rate, shed, others
        )

    def _take(self, response: Response, time: float) -> None:
        if not isinstance(command := response.command, Command):
            kind = type(command).__name__
            raise RunError(f"The law's step must return aeropass.Command, not {kind}.")
        self._in_pass &= ~response.ended
        self._active = response.active.copy()
        total = np.add(command.delay_s, np.sign(command.direction)) + np.zeros(len(self._active))
        for name in MOVED[self._briefing.model.vehicle.control]:
            if (goal := getattr(command, AXES[name].member)) is not None:
                total = total + goal
        if np.count_nonzero(self._active & ~(sound := np.isfinite(total))):
            raise RunError(f"At {time:g} s after entry the law commanded NaN or infinity.")
        due = np.where(self._in_pass & sound, time + np.maximum(command.delay_s, 0.0), np.nan)
        free = ~(self._jettison_time <= time) & np.isfinite(due)
        np.copyto(self._jettison_time, np.where(command.jettison, due, np.nan), where=free)
        self._waiting = due, copy.deepcopy(command) if np.any(command.delay_s) else command
        self._obey(time)

    def _obey(self, time: float) -> None:
        """Put in force the command that is waiting, for the cases whose delay has passed."""
        if self._waiting is None:
            return
        (due, command), vehicle = self._waiting, self._briefing.model.vehicle
        ready, stops = due <= time, dict(zip(BESIDE_BANK, vehicle.actuators, strict=True))
        for name in MOVED[vehicle.control]:
            if (goal := getattr(command, AXES[name].member)) is None:
                continue
            if name == "bank":
                bank, way = self._positions["bank"], np.sign(command.direction)
                turn = wrap(goal - bank)
                turn += (
                    _TURN * way * ((turn * way < 0) & (np.abs(turn) > vehicle.bank_deadband + 1e-9))
                )
                goal = goal + _TURN * np.rint((bank + turn - goal) / _TURN)
            else:
                goal = np.clip(goal, stops[name].low, stops[name].high)
            self._goals[name] = np.where(ready, goal, self._goals[name])
        due[ready] = np.nan
        if not np.count_nonzero(due > time):
            self._waiting = None

    def _warn_if_too_slow(self, interval: float) -> None:
        cycle = self._briefing.onboard.cycle_s
        if interval > 1.5 * cycle and self._active.any() and not self._has_warned:
            self._has_warned = True
            logging.getLogger("aeropass").warning(
                f"Guidance.step was called after {interval:g} s, but the law plans for a cycle of "
                f"{cycle:g} s. Call it more often, or lower guidance.rate_hz to match."
            )

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin

    def __copy__(self) -> Self:
        """Two objects that shared a law would disturb each other, so every copy is deep."""
        return copy.deepcopy(self)

    def __getstate__(self) -> tuple[str, str, bytes]:
        return self._mission.scenario.law, self._mission.law_source, pickle.dumps(vars(self))

    def __setstate__(self, state: tuple[str, str, bytes]) -> None:
        """The class of a law from a user's file exists only once that file's text has run."""
        law, source, members = state
        if source:
            run_law_file(law.rpartition(":")[0], source)
        vars(self).update(pickle.loads(members))
