"""The fast predictor and its corrector, as laws use them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aeropass.arrays import Flags, Floats, Records
from aeropass.compiled.lanes import WIDTH
from aeropass.gnc.interface import Measurement
from aeropass.gnc.prediction.answers import Prediction
from aeropass.gnc.prediction.corrector_kernel import (
    BISECTION,
    FOLLOW,
    PREDICT,
    SEARCH,
    SECANT,
    WARM,
    correct,
)
from aeropass.gnc.prediction.filter_kernel import DRAG, LIFT, NEARNESS, compare_forces
from aeropass.gnc.prediction.path_loads import PATH, HeatFlux, flux_table
from aeropass.gnc.prediction.plans import Leg, Reversal, pack, pack_bank_range
from aeropass.gnc.prediction.predicted_path import MOST_POINTS, Trace
from aeropass.gnc.prediction.records import (
    ACTUATOR_LIMITS,
    BANK,
    DENSITY_SCALE,
    EXTRA_ALTITUDE_RATE,
    GUESS,
    LANES,
    MOST_LEGS,
    ORBIT_FLOATS,
    SETTINGS,
    START,
    STEP_TOLERANCE,
)
from aeropass.gnc.prediction.root_tracking import TREND
from aeropass.physics.model import Model, Vehicle
from aeropass.physics.orbits.orbits import Target

__all__ = ["TOLERANCE", "Leg", "Modelled", "Options", "Predictor"]

STEP = 0.7
"""Of the integrator, in units of the time over which the aerodynamic force changes."""
_TRACE_STEP = 0.15
TOLERANCE = 0.05 / 180
"""The paper's 0.05° of bank, as a fraction of the range from lift up to lift down."""
_SMALL_TURN, _SMALL_MOVES = math.radians(0.5), (math.radians(0.1), math.radians(0.1), 0.002)
"""Each changes the force by under 1%, for under a second at usual limits."""
_STATES_PER_SORT = 4


class Options(NamedTuple):
    """The scenario's keys of the same names."""

    corrector: str
    filter_gain: float


class Modelled(NamedTuple):
    """What the nominal model would be like at the measured state and controls.

    `lift_m_s2` is the size of the whole force across the flow, as a measurement's is.
    """

    drag_m_s2: Floats
    lift_m_s2: Floats
    altitude_m: Floats


_NO_TABLE, _NO_TRACE = np.zeros((2, 2)), np.zeros((0, len(Trace._fields), WIDTH))
_NO_PATHS = np.zeros(0, PATH)


def _aligned(record: np.dtype) -> Records:
    """One record, at the start of a cache line: a vector that straddles two is slow to load."""
    room = np.zeros(record.itemsize + 64, np.uint8)
    return np.frombuffer(room, record, count=1, offset=-room.ctypes.data % 64)


def _planned_limits(vehicle: Vehicle, max_rate: float, max_acceleration: float) -> Records | None:
    """The other controls are planned as the bank is: limited, at a constant rate, or instant."""
    if vehicle.control == "bank":
        return None
    actuators = np.zeros(len(vehicle.actuators), ACTUATOR_LIMITS)
    for name in ("low", "high", "max_rate", "max_acceleration"):
        actuators[name] = [getattr(actuator_limits, name) for actuator_limits in vehicle.actuators]
    actuators["small_move"] = _SMALL_MOVES
    if max_rate == math.inf:
        actuators["max_rate"] = math.inf
    if max_acceleration == math.inf:
        actuators["max_acceleration"] = math.inf
    return actuators


class Predictor:
    """Flies plans from the latest measurement through the nominal model, scaled by the filters."""

    drag_scale: Floats
    """The filtered ratio of sensed to modelled drag."""
    lift_scale: Floats

    def __init__(
        self,
        model: Model,
        target: Target,
        heat_flux: HeatFlux,
        options: Options,
        cases: int,
        max_rate: float,
        max_acceleration: float,
    ) -> None:
        self._model, self._target, self._gain = model, target, options.filter_gain
        self._method = WARM if options.corrector == "warm" else BISECTION
        self._settings = np.zeros(1, SETTINGS)
        self._settings["drag_area"] = model.vehicle.drag_area
        self._settings["lift_area"] = model.vehicle.lift_area
        self._settings["ballistic_ratio"] = model.vehicle.ballistic_ratio
        self._settings["bank"] = (-math.inf, math.inf, max_rate, max_acceleration, _SMALL_TURN)
        self._actuators = _planned_limits(model.vehicle, max_rate, max_acceleration)
        self._settings["step"] = STEP
        self._settings["inverse_target"] = 1 / target.apoapsis
        self._settings["orbit_altitude"] = target.exit_altitude if target.at_exit else np.inf
        self._settings["pole"] = target.pole
        self._settings["node_altitude"] = 0.0 if target.raan is None else target.exit_altitude
        self._starts = np.zeros(cases, START)
        self.drag_scale, self.lift_scale = np.ones(cases), np.ones(cases)
        self._starts["controls"] = [
            actuator_limits.trim for actuator_limits in model.vehicle.actuators
        ]
        self._corrections, self._plans_reversal = _NO_TABLE, False
        self._flux: Floats | None = None
        self._heat_flux, self._traced = heat_flux, _NO_TRACE
        self._searches, self._trends = np.zeros(cases, SEARCH), np.zeros(cases, TREND)
        self._sensed, self._queue = np.zeros((2, cases)), np.zeros(cases, np.int64)
        self._requests, self._modelled = np.zeros((4, cases)), np.zeros((4, cases))
        self._bank_plans = np.zeros((2, 1, BANK + 1, cases))
        self._active, self._wanted = np.zeros(cases, dtype=bool), np.zeros(cases, dtype=bool)
        self._order, self._states_taken = np.arange(cases), 0
        self._make_views()

    def _make_views(self) -> None:
        self._lanes = _aligned(LANES)
        self._ends = self._lanes["orbit"].view(float).reshape(ORBIT_FLOATS, WIDTH)
        names = ("position", "velocity", "bank", "rate", "jettisoned")
        self._state = [self._starts[name] for name in names]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In a copy or a pickle, a NumPy view no longer shares memory with its base."""
        vars(self).update(state)
        self._make_views()

    def observe(self, measurement: Measurement) -> None:
        """Take this cycle's state and update the lift and drag filters. Call it once a cycle."""
        self._sensed[DRAG], self._sensed[LIFT] = measurement.drag_m_s2, measurement.lift_m_s2
        self._take(measurement, measurement.active, 1.0 - self._gain)

    def predict(
        self,
        plan: Sequence[Leg],
        where: Flags | None = None,
        *,
        loads: bool = False,
        density_scale: ArrayLike = 1.0,
        climb_m_s: ArrayLike = 0.0,
        reversal: Reversal | None = None,
    ) -> Prediction:
        """Fly a plan of up to four legs, in the cases `where` (by default the active ones).

        With `loads`, the loads along the path are predicted too. `density_scale` multiplies the
        onboard density, and `climb_m_s` is added to the present altitude rate.
        """
        self._request(0.0, TOLERANCE, density_scale, climb_m_s)
        return self._run(self._packed([plan]), PREDICT, where, loads, reversal)

    def solve(
        self,
        high: Sequence[Leg],
        low: Sequence[Leg],
        guess: ArrayLike = 0.5,
        where: Flags | None = None,
        tolerance: ArrayLike = TOLERANCE,
        *,
        via: Sequence[Sequence[Leg]] = (),
        loads: bool = False,
        follow: bool = False,
        reversal: Reversal | None = None,
    ) -> Prediction:
        """Find the plan between two that meets the target apoapsis; the nearer end if none does.

        `high` must end higher than `low`. The way from one to the other is straight, or passes the
        plans `via` at even fractions. Pass the last cycle's `fraction` as the guess. One
        problem that is solved so in every cycle may `follow` its root, mostly with a single trial.
        """
        if tolerance is not TOLERANCE and not 0 < np.min(tolerance) <= np.max(tolerance) < 1:
            raise ValueError("tolerance is a fraction between 0 and 1")
        method = self._method
        if method == WARM:
            method = FOLLOW if follow and not loads else SECANT if via else WARM
        self._request(0.5 if method == BISECTION else guess, tolerance)
        return self._run(self._packed([high, *via, low]), method, where, loads, reversal)

    def solve_bank(self, side: Floats, guess: Floats, where: Flags, follow: bool) -> Prediction:
        """`solve` from lift up to lift down on one side, for a vehicle that only banks.

        This is what most laws ask in every cycle, so its plans are packed by a kernel.
        """
        if not len(side) == len(guess) == len(self._order) or self._actuators is not None:
            raise ValueError("solve_bank needs a vehicle that only banks, and a row for each case")
        acceleration, plans = self._model.vehicle.max_bank_acceleration, self._bank_plans
        pack_bank_range(self._starts, side, guess, acceleration, TOLERANCE, plans, self._requests)
        if self._method == BISECTION:
            self._requests[GUESS] = 0.5
        return self._run(plans, FOLLOW if follow and self._method == WARM else self._method, where)

    def predict_between(
        self,
        high: Sequence[Leg],
        low: Sequence[Leg],
        fraction: ArrayLike,
        where: Flags | None = None,
    ) -> Prediction:
        """Fly the plan that lies this far from one towards another, as `solve` blends them."""
        self._request(fraction, TOLERANCE)
        return self._run(self._packed([high, low]), PREDICT, where)

    def trace(self, plan: Sequence[Leg], where: Flags | None = None) -> Trace:
        """The path of a plan, in finer steps. It costs as much as tens of predictions."""
        wanted = self._active if where is None else np.asarray(where, dtype=bool)
        cases, trace = self._order[wanted[self._order]], Trace.unknown(len(wanted))
        self._settings["step"] = _TRACE_STEP
        try:
            for first in range(0, len(cases), WIDTH):
                together = cases[first : first + WIDTH]
                self._traced = np.full((MOST_POINTS, *_NO_TRACE.shape[1:]), np.nan)
                self.predict(plan, np.isin(np.arange(len(wanted)), together))
                trace.fill(together, self._traced)
        finally:
            self._settings["step"], self._traced = STEP, _NO_TRACE
        return trace

    def take_state(self, measurement: Measurement) -> Modelled:
        """Take this cycle's state and leave the filters alone, for a law with its own estimator."""
        self._take(measurement, np.ones(len(self._order), bool), 0.0)
        drag, lift, altitude, _ = self._modelled.copy()
        return Modelled(drag, lift, altitude)

    def _take(self, measurement: Measurement, where: Flags, weight: float) -> None:
        starts, model = self._starts, self._model
        position, velocity, bank, rate, jettisoned = self._state
        position[...], velocity[...] = measurement.position_m, measurement.velocity_m_s
        bank[...], rate[...] = measurement.bank_rad, measurement.bank_rate_rad_s
        jettisoned[...] = measurement.jettisoned
        if self._actuators is not None:
            controls, rates = starts["controls"].T, starts["control_rates"].T
            controls[0], rates[0] = measurement.attack_rad, measurement.attack_rate_rad_s
            controls[1], rates[1] = measurement.sideslip_rad, measurement.sideslip_rate_rad_s
            controls[2] = np.where(measurement.jettisoned, 1.0, measurement.area_share)
            rates[2] = measurement.area_rate_per_s
        self._active = measurement.active
        compare_forces(
            model.constants,
            model.atmosphere,
            model.coefficients,
            self._settings,
            starts,
            self.drag_scale,
            self.lift_scale,
            self._flags(where),
            self._sensed,
            weight,
            self._modelled,
        )
        # Lanes fly until their slowest case ends, so cases with as far to go share them.
        if self._states_taken % _STATES_PER_SORT == 0 and len(starts) > WIDTH // 2:
            self._order = self._modelled[NEARNESS].argsort()
        self._states_taken += 1

    def _flags(self, where: Flags) -> Flags:
        """Kernels check no bounds."""
        if (where := np.asarray(where)).shape != self._wanted.shape:
            raise ValueError("where needs a flag for each case")
        self._wanted[...] = where
        return self._wanted

    def use_air(
        self,
        profiles: Floats,
        spacing_m: float,
        transient: ArrayLike = 0.0,
        fading_hz: ArrayLike = 0.0,
        gradient_per_m: ArrayLike = 0.0,
    ) -> None:
        """Add a profile, a fading transient and a horizontal gradient to the model's log density.

        `profiles` has a row for each case, with values `spacing_m` apart from the ground up.
        """
        profiles = np.ascontiguousarray(profiles, dtype=float)
        if profiles.ndim != 2 or len(profiles) != len(self._starts) or profiles.shape[1] < 2:
            raise ValueError("profiles needs a row for each case, of two values or more")
        if not spacing_m > 0:
            raise ValueError("spacing_m must be positive")
        self._corrections, self._settings["corrections_per_metre"] = profiles, 1 / spacing_m
        self._starts["transient"], self._starts["fading"] = transient, fading_hz
        self._starts["gradient"] = gradient_per_m

    def _request(
        self,
        guess: ArrayLike,
        tolerance: ArrayLike,
        density_scale: ArrayLike = 1.0,
        altitude_rate: ArrayLike = 0.0,
    ) -> None:
        requests = self._requests
        requests[GUESS], requests[STEP_TOLERANCE] = guess, tolerance
        requests[DENSITY_SCALE], requests[EXTRA_ALTITUDE_RATE] = density_scale, altitude_rate

    def _packed(self, plans: Sequence[Sequence[Leg]]) -> Floats:
        legs = len(plans[0])
        if not 1 <= legs <= MOST_LEGS or any(len(plan) != legs for plan in plans):
            raise ValueError(f"a plan is a list of 1 to {MOST_LEGS} legs, as many in each")
        return pack(plans, self._starts, self._model.vehicle.control)

    def _run(
        self,
        plans: Floats,
        method: int,
        where: Flags | None,
        loads: bool = False,
        reversal: Reversal | None = None,
    ) -> Prediction:
        if reversal or self._plans_reversal:
            self._settings["plans_reversal"] = self._plans_reversal = reversal is not None
        if reversal:
            self._starts["reversal_time"] = reversal.time_s
            self._starts["mirror"] = np.multiply(2, reversal.lift_down_rad)
        model, count, paths = self._model, len(self._order), _NO_PATHS
        fractions, orbits = np.empty(count), np.empty((count, ORBIT_FLOATS))
        if loads:
            paths = np.frombuffer(np.full(count * PATH.itemsize // 8, np.nan), PATH)
            if self._flux is None:
                self._flux, *grid = flux_table(model, self._heat_flux)
                self._settings["flux_grid"] = tuple(grid)
        correct(
            model.constants,
            model.atmosphere,
            model.coefficients,
            self._settings,
            self._actuators,
            self._corrections,
            self._flux if loads else None,
            self._traced,
            self._starts,
            self.drag_scale,
            self.lift_scale,
            plans,
            self._requests,
            method,
            self._order,
            self._flags(self._active if where is None else where),
            self._queue,
            self._searches,
            self._trends,
            self._lanes,
            self._ends,
            fractions,
            orbits,
            paths,
        )
        return Prediction(fractions, orbits, paths, model, self._target)
