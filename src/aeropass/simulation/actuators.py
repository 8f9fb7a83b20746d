"""The controls of the true vehicle: each follows its command within a rate and an acceleration."""

import math

import numpy as np

from aeropass.arrays import Columns, Floats, Records
from aeropass.compiled.functions import Vector
from aeropass.compiled.jit import inlined
from aeropass.physics.attitude import next_phase
from aeropass.physics.controls import BESIDE_BANK, MOVED
from aeropass.physics.forces import Record
from aeropass.physics.model import Vehicle
from aeropass.scenario.sampling.draws import Cases

ACTUATOR = np.dtype(
    [
        ("value", "f8"),
        ("rate", "f8"),
        ("acceleration", "f8"),
        ("goal", "f8"),
        ("max_rate", "f8"),
        ("max_acceleration", "f8"),
        ("deadband", "f8"),
        ("low", "f8"),
        ("high", "f8"),
        ("travel", "f8"),  # so far, both ways together
    ]
)

COMMAND = np.dtype(
    [
        ("time", "f8"),
        ("bank", "f8"),
        ("direction", "f8"),
        ("jettison", "i8"),
        *((name, "f8") for name in BESIDE_BANK),
    ]
)
"""The command that waits for its time, which is infinite once it has been obeyed.

A goal that is NaN leaves that control to its last one.
"""

ACTUATORS = ("bank", *BESIDE_BANK)

VEHICLE = np.dtype(
    [
        ("drag_area", "f8"),
        ("lift_area", "f8"),
        ("ballistic_ratio", "f8"),
        ("jettison_time", "f8"),  # NaN until then
        ("only_banks", "i8"),
        *((name, ACTUATOR) for name in ACTUATORS),
        ("command", COMMAND),
    ]
)


_LIMIT_KEYS = {
    "bank": ("max_bank_rate_deg_s", "max_bank_acceleration_deg_s2"),
    "attack": ("max_attack_rate_deg_s", "max_attack_acceleration_deg_s2"),
    "sideslip": ("max_sideslip_rate_deg_s", "max_sideslip_acceleration_deg_s2"),
    "area": ("max_area_rate_pct_s", "max_area_acceleration_pct_s2"),
}


def fill_vehicle(vehicle: Records, cases: Cases, nominal: Vehicle) -> None:
    drag_area = lift_area = cases["vehicle.area_m2"] / (2 * cases["vehicle.mass_kg"])
    if cases.scenario.vehicle.drag_coefficient is None:
        drag_area, lift_area = (
            drag_area * nominal.drag_coefficient,
            lift_area * nominal.lift_coefficient,
        )
    else:
        drag_area = drag_area * cases["vehicle.drag_coefficient"]
        lift_area = drag_area * cases["vehicle.lift_to_drag"]
    vehicle["drag_area"] = drag_area * cases["vehicle.drag_scale"]
    vehicle["lift_area"] = lift_area * cases["vehicle.lift_scale"]
    vehicle["ballistic_ratio"] = np.nan_to_num(cases["vehicle.ballistic_ratio"], nan=1.0)
    vehicle["jettison_time"], vehicle["command"]["time"] = np.nan, np.inf
    for name in BESIDE_BANK:
        vehicle["command"][name] = np.nan
    vehicle["only_banks"] = nominal.control == "bank"
    for name, keys in _LIMIT_KEYS.items():
        for limit, key in zip(("max_rate", "max_acceleration"), keys, strict=True):
            given = cases[f"vehicle.{key}"]
            vehicle[name][limit] = given / 100 if name == "area" else np.radians(given)
    vehicle["bank"]["deadband"] = np.radians(cases["vehicle.bank_deadband_deg"])
    vehicle["bank"]["low"], vehicle["bank"]["high"] = -np.inf, np.inf
    for name, actuator_limits in zip(BESIDE_BANK, nominal.actuators, strict=True):
        actuator = vehicle[name]
        actuator["value"] = actuator["goal"] = actuator_limits.trim
        actuator["low"], actuator["high"] = actuator_limits.low, actuator_limits.high
    if "area" in MOVED[nominal.control]:
        vehicle["area"]["low"] = 1 / vehicle["ballistic_ratio"]


def travel(vehicle: Records, nominal: Vehicle) -> Columns:
    """How far each actuator has moved, as result columns. A jettison is a move of the area."""
    moved = {"bank", *MOVED[nominal.control]}
    columns = {
        f"{name}_travel_deg": np.degrees(vehicle[name]["travel"])
        for name in ACTUATORS
        if name in moved - {"area"}
    }
    if nominal.ballistic_ratio > 1:
        columns["area_travel_pct"] = 100 * vehicle["area"]["travel"]
    return columns


def other_controls(vehicle: Records) -> Floats:
    """Rows of attack, sideslip and share of the area (a jettison included), each with its rate."""
    rows = np.array([vehicle[name][part] for name in BESIDE_BANK for part in ("value", "rate")])
    np.copyto(rows[-2], 1 / vehicle["ballistic_ratio"], where=np.isfinite(vehicle["jettison_time"]))
    return rows


@inlined
def _wrap(angle: float) -> float:
    return float(angle - 2 * math.pi * np.rint(angle / (2 * math.pi)))


@inlined
def _aim(actuator: Record, goal: float) -> None:
    if abs(goal - actuator.goal) > actuator.deadband:
        actuator.goal = min(max(goal, actuator.low), actuator.high)


@inlined
def _drive(actuator: Record) -> float:
    """Set the rate and acceleration; return how long they hold."""
    actuator.rate, actuator.acceleration, duration = next_phase(
        actuator.goal - actuator.value, actuator.rate, actuator.max_rate, actuator.max_acceleration
    )
    if duration == math.inf:
        actuator.travel += abs(actuator.goal - actuator.value)
        actuator.value = actuator.goal
    return duration


@inlined
def value_after(actuator: Record, elapsed: float) -> float:
    return float(actuator.value + elapsed * (actuator.rate + 0.5 * actuator.acceleration * elapsed))


@inlined
def _move(actuator: Record, dt: float) -> None:
    value, rate = value_after(actuator, dt), actuator.rate + dt * actuator.acceleration
    if rate * actuator.rate < 0:  # It stopped on the way, and came back.
        squares = rate * rate + actuator.rate * actuator.rate
        actuator.travel += squares / (2 * abs(actuator.acceleration))
    else:
        actuator.travel += abs(value - actuator.value)
    actuator.value, actuator.rate = value, rate


@inlined
def controls_after(vehicle: Record, elapsed: float) -> Vector:
    """Attack, sideslip, and the share of the area that no jettison has taken."""
    attack, sideslip = value_after(vehicle.attack, elapsed), value_after(vehicle.sideslip, elapsed)
    return attack, sideslip, value_after(vehicle.area, elapsed)


@inlined
def _obey(vehicle: Record, time: float) -> None:
    command, bank = vehicle.command, vehicle.bank
    command.time = math.inf
    if command.jettison and vehicle.jettison_time != vehicle.jettison_time:
        vehicle.jettison_time = time
        vehicle.drag_area /= vehicle.ballistic_ratio
        vehicle.lift_area /= vehicle.ballistic_ratio
        area = vehicle.area
        area.travel += area.value - 1 / vehicle.ballistic_ratio
        area.value = area.goal = area.low = 1.0
        area.rate = 0.0
    turn = _wrap(command.bank - bank.value)
    if turn * command.direction < 0 and abs(turn) > bank.deadband + 1e-9:
        turn += 2 * math.pi * command.direction
    _aim(bank, bank.value + turn)
    _aim(vehicle.attack, command.attack)
    _aim(vehicle.sideslip, command.sideslip)
    _aim(vehicle.area, command.area)
    command.attack = command.sideslip = command.area = math.nan


@inlined
def steer(vehicle: Record, time: float) -> float:
    """Take up a command that is due, and return how long every control moves on smoothly."""
    if time >= vehicle.command.time:
        _obey(vehicle, time)
    bank = vehicle.bank
    duration = _drive(bank)
    whole_turns = bank.value - _wrap(bank.value)
    bank.value -= whole_turns
    bank.goal -= whole_turns
    if not vehicle.only_banks:
        for actuator in (vehicle.attack, vehicle.sideslip, vehicle.area):
            duration = min(duration, _drive(actuator))
    return duration


@inlined
def move_controls(vehicle: Record, dt: float) -> None:
    _move(vehicle.bank, dt)
    if not vehicle.only_banks:
        for actuator in (vehicle.attack, vehicle.sideslip, vehicle.area):
            _move(actuator, dt)
