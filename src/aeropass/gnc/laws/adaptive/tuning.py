"""Every tuned constant of the adaptive law. One set serves every mission.

All are dimensionless. Times are in time scales T, lengths in scale heights H, costs in units of
ΔV_u, and angles in radians. docs/adaptive.md gives the sensitivity of each.
"""

import math
from typing import NamedTuple


class Tuning(NamedTuple):
    # The estimator.
    profile_length: float = 2.0  # correlation length of the profile's prior
    least_bias: float = 0.3  # floor of the prior σ of a bias at all altitudes
    least_density: float = 0.04  # floor of σ(h)
    least_gradient: float = 0.1  # floor of the gradient's σ, for each planet radius
    least_noise: float = 0.001  # floor of a reading's σ
    transient_time: float = 5.0  # correlation time of the transient in level flight
    first_noise_scale: float = 0.3  # r_h at entry; r_t starts at 1
    least_noise_scale: float = 0.002  # floor of both
    learning_time: float = 1.5  # over which those process-noise scales adapt
    outlier_sigmas: float = 3.0  # beyond this an innovation is a jump, and a signal is clear
    settled: float = 0.25  # corrections count as forecast errors below this fraction of σ²
    forecast_weight: float = 0.7  # of recent forecast errors, as a floor under u²
    persistence: float = 4.5  # weight in u² of the transient that is still to come
    explained: float = 2.0  # a departure beyond this many σ may turn back lower down
    look_ahead: float = 1.5  # u looks ahead by between its inverse and itself

    # The plan, and when it is made.
    plan_interval: float = 0.06  # shortest time between plans
    waning_drag: float = 0.2  # that time doubles at each power of this fraction of the peak drag
    horizon: float = 0.4  # for which a correction is held
    probe_angle: float = math.radians(12)  # between the plan and the one it is compared with
    least_saving: float = 0.002  # fraction of ΔV that a reversal or another move must save

    # The control margin.
    first_planned: float = math.radians(135)  # planned bank before the first review
    least_planned_bank: float = math.radians(80)  # of a vehicle that banks
    least_planned_attack: float = math.radians(130)  # of one that steers by angle of attack
    least_planned_drag: float = math.radians(30)  # of one that modulates drag
    least_attack_authority: float = 4.0  # below it, a constant attack competes with the plan
    early_reach: float = 3.0  # how much further the planned bank may move before the switch
    hysteresis: float = 0.2  # cost of regaining a unit of margin
    unrecovered: float = 1.0  # weight of the expected miss that lies beyond the margin
    rare_probability: float = 0.025  # of an unmodelled density step
    rare_size: float = 0.1  # of that step
    longest_glide: float = 0.75  # arc that an equilibrium glide at the planned bank may cover

    # The lateral plan.
    overcorrection: float = 0.12  # fraction of the turn to come, for each reversal left
    reversal_step: float = 1.5  # beyond it, a Newton step on the reversal time is compressed

    # The path constraints.
    limit_margin: float = 1.3  # σ of the miss that the margin keeps, whatever the limits
    limit_penalty: float = 15.0  # cost of a unit relative excess over a limit
    peak_penalty: float = 0.8  # further cost for a peak, in units of the control authority
    limit_sigmas: float = 2.5  # margin on what cannot be measured
    heat_to_come: float = 0.015  # relative σ of the heat load that is still to come
    pull_up: float = 0.6  # a dive ends while this bank would still reach the target
