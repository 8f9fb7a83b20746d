"""OAK1 as one would first write it: SciPy's integrator, spherical equations, 13 bisections.

It has no lateral logic, so aeropass flies without a target inclination beside it.
"""

import math
import sys
from pathlib import Path

import numpy as np
from common import TOTAL, cases_of, cpu_seconds, print_table
from scipy.integrate import solve_ivp

import aeropass
from aeropass.physics.atmosphere.us76 import us76

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from spherical import EARTH, altitude, rates

HEIGHTS, DENSITIES = us76()
LOG_DENSITIES = np.log(DENSITIES)
DRAG_AREA, LIFT_TO_DRAG = 1.38 * 19.865 / (2 * 10360), 0.27
TARGET, CYCLE = EARTH["radius"] + 200e3, 0.5
PLANNED_RATE, MAX_RATE, MAX_ACCELERATION = np.radians([10.5, 15, 5])


def drag(state):
    return DRAG_AREA * math.exp(np.interp(altitude(state), HEIGHTS, LOG_DENSITIES)) * state[3] ** 2


def motion(time, state, bank_at):
    braking = drag(state)
    return rates(state, braking, LIFT_TO_DRAG * braking, bank_at(time))


def at_apoapsis(_, state, __):
    return state[4]


def falling(_, state, __):
    return min(altitude(state) - 30e3, state[3] - 6500, 2 * TARGET - state[0])


at_apoapsis.terminal, at_apoapsis.direction, falling.terminal = True, -1, True


def fly_out(state, bank, goal):
    def bank_at(time):
        return bank + math.copysign(min(PLANNED_RATE * time, abs(goal - bank)), goal - bank)

    events = (at_apoapsis, falling)
    return solve_ivp(
        motion, (0, 6000), state, args=(bank_at,), events=events, rtol=1e-6, max_step=60
    ).y[:, -1]


def closed_loop():
    state = [0, *np.radians([242.75, -46.67]), 11055, *np.radians([-5.5, -1.6789])]
    state[0] = 121.9e3 - altitude(state)
    bank = goal = math.radians(10)
    rate, switched, started = 0.0, False, False
    while state[4] < 0 or altitude(state) < 100e3:
        started |= drag(state) * math.hypot(1, LIFT_TO_DRAG) > 0.05 * 9.80665
        if switched:
            low, high = 0, math.pi
            for _ in range(13):
                goal = (low + high) / 2
                low, high = (goal, high) if fly_out(state, bank, goal)[0] > TARGET else (low, goal)
        elif started and fly_out(state, bank, math.radians(120))[0] >= TARGET:
            switched, goal = True, math.radians(120)
        banks = [bank]
        for _ in range(50):
            wanted = math.copysign(
                min(math.sqrt(2 * MAX_ACCELERATION * abs(goal - bank)), MAX_RATE), goal - bank
            )
            rate += np.clip(
                wanted - rate, -MAX_ACCELERATION * CYCLE / 50, MAX_ACCELERATION * CYCLE / 50
            )
            bank += rate * CYCLE / 50
            banks.append(bank)
        flown = (lambda time, b=banks: np.interp(time, np.linspace(0, CYCLE, 51), b),)
        state = solve_ivp(motion, (0, CYCLE), state, args=flown, rtol=1e-9).y[:, -1]
    r, _, latitude, speed, _, heading = fly_out(state, bank, goal)
    inertial = math.hypot(
        speed * math.cos(heading),
        speed * math.sin(heading) + EARTH["spin"] * r * math.cos(latitude),
    )
    raised = math.sqrt(2 * EARTH["mu"] * TARGET / (r * (r + TARGET)))
    return (r - EARTH["radius"]) / 1e3, raised - inertial + abs(
        math.sqrt(EARTH["mu"] / TARGET) - raised * r / TARGET
    )


def run():
    planar = {"target.inclination_deg": "none"}
    scipy_s, (apoapsis, delta_v) = cpu_seconds(closed_loop)
    single_s, ours = cpu_seconds(lambda: aeropass.fly("lunar-return", overrides=planar), 3)
    alike = planar | {"dispersions": "none", "atmosphere.perturbation": "none"}
    batch_s, cases = cpu_seconds(lambda: cases_of("lunar-return", alike, 1000, workers=1))
    rows = [
        [name, f"{1e3 * seconds:,.1f}", f"{scipy_s / seconds:,.0f}", f"{height:.2f}", f"{burn:.2f}"]
        for name, seconds, height, burn in (
            ("SciPy", scipy_s, apoapsis, delta_v),
            ("`fly`", single_s, ours["apoapsis_km"], ours[TOTAL]),
            ("In a campaign", batch_s / 1000, cases["apoapsis_km"][0], cases[TOTAL][0]),
        )
    ]
    print_table(
        "Against SciPy",
        ["", "CPU a flight (ms)", "Times faster", "Apoapsis (km)", "ΔV (m/s)"],
        rows,
    )
