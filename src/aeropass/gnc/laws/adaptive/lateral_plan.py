"""The lateral part of the plan: the side of the bank, and the time of the next reversal.

Every prediction flies that reversal with the real roll dynamics, so the longitudinal correction
prepares for it. Its time takes one Newton step towards the target plane after each plan.
"""

import numpy as np

from aeropass.arrays import Flags, Floats, Integers
from aeropass.compiled.jit import in_python
from aeropass.gnc.interface import Measurement
from aeropass.gnc.lateral import LateralLogic
from aeropass.gnc.laws.adaptive.planner import Plan, Planner
from aeropass.gnc.laws.adaptive.steering import Steering
from aeropass.gnc.prediction.plans import Reversal, reversal_delay
from aeropass.gnc.prediction.records import REVERSAL_END, TURN_RATE, TURN_TO_COME, WHOLE_TURN
from aeropass.physics.attitude import wrap
from aeropass.physics.frames import cross, dot, norm


class LateralPlan:
    def __init__(self, planner: Planner, allowed: int) -> None:
        onboard, count = planner.onboard, planner.onboard.cases
        self._planner, self._tuning = planner, planner.tuning
        self._pole, self._tilt = onboard.target_plane or (np.zeros(3), 0.0)
        self.logic = LateralLogic(onboard, planner.predictor, allowed, 0.0)
        self.side, self.through_lift_down = np.ones(count), np.zeros(count, bool)
        self.time_s = np.full(count, np.inf)
        """Of the next reversal; infinite if none is planned."""
        self._can_advance, self._can_delay = np.zeros((2, count), bool)
        self._start_s = np.full(count, np.inf)
        self._axis = np.zeros((count, 3))

    def reversal(self, steering: Steering, planned: Floats) -> Reversal | None:
        if self._planner.onboard.target_plane is None:
            return None
        ahead = self.time_s - steering.measurement.time_s
        return steering.reversal(np.maximum(ahead, self._earliest(steering, planned)))

    def _earliest(self, steering: Steering, planned: Floats) -> Floats:
        """A reversal starts from the planned bank, and not before the last has passed lift down."""
        _, rate, acceleration = steering.actuator_limits(steering.vehicle)
        short = self.side * steering.to_go(steering.leg(planned))
        braking = np.maximum(self.side * steering.measurement.bank_rate_rad_s, 0) ** 2
        short = np.maximum(short - braking / (2 * acceleration), planned - np.pi - short)
        return np.asarray(np.maximum(short - self._tuning.probe_angle, 0) / rate)

    def reverse(self, where: Flags, through_lift_down: Flags | bool) -> None:
        self.logic.reversals += where
        self.side[where] *= -1
        self.time_s[where] = self._start_s[where] = np.inf
        np.copyto(self.through_lift_down, through_lift_down, where=where)

    def follow(self, measurement: Measurement) -> None:
        """In every cycle: start the reversals that are due, and end those that have come over."""
        if self.through_lift_down.any():
            self.through_lift_down &= measurement.bank_rad * self.side < 0
        if (due := self._start_s < measurement.time_s + self._planner.onboard.cycle_s / 2).any():
            self.reverse(due, True)

    def update(self, plan: Plan, where: Flags) -> None:
        """Move the time of the reversal towards the one that reaches the target plane, Eq. (16)."""
        self._can_advance[where] = self._can_delay[where] = False
        where = where & self.logic.has_reversal_left & plan.orbit.captured & ~plan.saturated
        if plan.reversal is None or not len(rows := np.flatnonzero(where)):
            return
        tuning, orbit, steering = self._tuning, plan.orbit[rows], plan.steering
        delay = _delay(plan)
        moving = np.where(
            delay > 0, (plan.planned - plan.correction) / steering.vehicle.max_bank_rate_rad_s, 0
        )
        earliest = np.maximum(
            self._earliest(steering, plan.planned), delay + moving * delay / plan.hold_s
        )[rows]
        flown, end = np.asarray(plan.reversal.time_s)[rows], orbit.orbits[:, REVERSAL_END]
        is_planned, flown = flown <= end, np.maximum(np.minimum(flown, end), earliest)
        # Past the orbit's highest latitude side force acts the other way, which would trap a
        # Newton iteration there. The mean axis of the pass is then used instead.
        local, mean = (orbit.orbits[:, at : at + 3] for at in (TURN_RATE, WHOLE_TURN))
        node = cross(np.broadcast_to(self._pole, local.shape), orbit.normal)
        agrees = is_planned & (dot(local, node) * dot(mean, node) > 0)
        self._axis[rows] = np.where(agrees[:, None], local, mean)
        turn, residual = self._turn_needed(plan, rows, orbit.normal, -np.pi, np.pi)
        # Reversing early leaves an overcorrection, which the next reversal can take back or not.
        early = tuning.overcorrection * self.logic.reversals_left[rows] * is_planned
        turn -= early * orbit.orbits[:, TURN_TO_COME]
        scale = tuning.reversal_step * self._planner.onboard.time_scale_s
        side_force = np.maximum(np.sin(plan.planned[rows]), tuning.probe_angle)
        reach = 2 * side_force * norm(local) * scale + 1e-300
        step = scale * np.arcsinh(turn / reach)
        wanted = flown + np.maximum(step, (earliest - flown) / 2 - self._planner.horizon_s)
        mended = self._planner.delta_v(
            orbit.apoapsis_m, orbit.periapsis_m, residual, orbit.node_angle_rad
        )
        pays = (turn < 0) & (mended < (1 - tuning.least_saving) * orbit.delta_v_total_m_s)
        time = steering.measurement.time_s + np.maximum(wanted, 0)
        self.time_s[rows] = np.where(is_planned | pays, time, np.inf)
        self._can_advance[rows], self._can_delay[rows] = wanted > earliest, is_planned

    def schedule(self, plan: Plan, where: Flags, allowed: Flags) -> None:
        """The reversal is flown at the time that this plan has, unless another plan comes first."""
        if plan.reversal:
            start = plan.steering.measurement.time_s + np.maximum(
                plan.reversal.time_s, _delay(plan)
            )
            np.copyto(self._start_s, np.where(allowed, start, np.inf), where=where)

    def plane_error(self, plan: Plan, rows: Integers, normal: Floats) -> Floats:
        """What is left of the error of a neighbouring plan, once its reversal is retimed."""
        if self._planner.onboard.target_plane is None:
            return np.zeros(normal.shape[:-1])
        bounds = -np.pi * self._can_advance[rows], np.pi * self._can_delay[rows]
        return self._turn_needed(plan, rows, normal, *bounds)[1]

    def _turn_needed(
        self,
        plan: Plan,
        rows: Integers,
        normal: Floats,
        least: Floats | float,
        most: Floats | float,
    ) -> tuple[Floats, Floats]:
        """Eq. (15): the turn to the present side that best meets the target, and the error left.

        Retiming a reversal turns the plane about the vehicle's position at that reversal.
        """
        direction = cross(normal, self._axis[rows])
        across = self.side[rows] * dot(direction, self._pole) / (norm(direction) + 1e-300)
        along = dot(normal, self._pole) / norm(normal)
        # J2 changes the tilt during the coast, by the same amount for neighbouring plans.
        at_exit = np.arccos(dot(plan.orbit.normal[rows], self._pole).clip(-1, 1))
        target = at_exit - plan.orbit.plane_error_rad[rows]
        size, phase = np.minimum(np.hypot(along, across), 1), np.arctan2(across, along)
        half_width = np.arccos(np.clip(np.cos(target) / (size + 1e-300), -1, 1))
        one, other = wrap(phase - half_width), wrap(phase + half_width)
        turn = np.clip(np.where(np.abs(one) < np.abs(other), one, other), least, most)
        cosine = along * np.cos(turn) + across * np.sin(turn)
        return turn, np.arccos(cosine.clip(-1, 1)) - target


def _delay(plan: Plan) -> Floats:
    first, last = np.pi - plan.correction, np.pi - plan.planned
    return np.asarray(in_python(reversal_delay)(first, last, plan.hold_s))
