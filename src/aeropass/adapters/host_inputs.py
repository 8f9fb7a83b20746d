"""Check what a host simulator passes to `Guidance.step`, and name the usual mistakes."""

import math
from typing import Any

import numpy as np

from aeropass.arrays import Flags, Floats
from aeropass.errors import InputError
from aeropass.physics import frames
from aeropass.physics.model import Model


def mistake(words: str) -> InputError:
    return InputError(f"Guidance.step: {words}")


def per_case(name: str, given: Any, cases: int | None, vector: bool = False) -> Floats:
    """A new array with a row for each case. `cases` is None for one vehicle."""
    shape = (cases or 1, 3) if vector else (cases or 1,)
    try:
        values = np.array(given, float, order="C")
    except (TypeError, ValueError):
        raise mistake(f"{name} must hold numbers, not {given!r:.60}.") from None
    if values.shape == shape:
        return values
    if not (vector or values.ndim) or (vector and shape[0] == 1 and values.shape in ((3,), (3, 1))):
        return np.full(shape, values.T)
    wanted = "three numbers" if vector else "one number"
    if cases is not None:
        wanted = f"an array of shape {shape}, with a row for each case"
    more = " For a batch of N vehicles, make the Guidance with cases=N." * (cases is None)
    raise mistake(f"{name} must be {wanted}, but it has the shape {values.shape}.{more}")


def check_finite(inputs: dict[str, Floats], flying: Flags) -> None:
    for name, values in inputs.items():
        if not np.isfinite(values[flying]).all():
            raise mistake(
                f"{name} is not finite. In a batch, a NaN position marks a case that has ended; "
                "everything else must be a number."
            )


def check_entry(model: Model, inputs: dict[str, Floats]) -> None:
    """The first call is the entry, so the vehicle is near the planet, fast and almost in vacuum."""
    planet, position = model.planet, inputs["position_m"]
    radius, speed = frames.norm(position), frames.norm(inputs["velocity_m_s"])
    if (wrong := (radius < 0.5 * planet.radius) | (radius > 300 * planet.radius)).any():
        raise mistake(
            f"position_m lies {radius[wrong][0]:,.0f} m from the centre of {planet.name.title()}, "
            f"whose radius is {planet.radius:,.0f} m. Give it in metres, not kilometres, from the "
            "planet's centre."
        )
    circular = np.sqrt(planet.mu / radius)
    if (wrong := (speed < 0.02 * circular) | (speed > 100 * circular)).any():
        raise mistake(
            f"velocity_m_s is {speed[wrong][0]:,.3f} m/s at entry, where the circular speed is "
            f"{circular[wrong][0]:,.0f} m/s. Give it in metres a second, not kilometres."
        )
    if "bank_rad" in inputs and (np.abs(inputs["bank_rad"]) > 2 * math.pi).any():
        raise _degrees("bank_rad", inputs["bank_rad"])
    if "acceleration_m_s2" in inputs:
        weight = position * (planet.mu / radius**3)[:, None]
        nearest = np.minimum(
            *(frames.norm(inputs["acceleration_m_s2"] + k * weight) for k in (1, -1))
        )
        if (nearest < 0.25 * frames.norm(weight)).any():
            raise mistake(
                "acceleration_m_s2 is about the acceleration of gravity at entry. Give only what "
                "an accelerometer senses, which is the aerodynamic force over the mass."
            )


def check_attitude(inputs: dict[str, Floats], moved: Floats, elapsed: float, limit: float) -> None:
    """`moved` is the change of the bank since the last call, and `limit` the greatest roll rate."""
    for name in ("attack_rad", "sideslip_rad"):
        if name in inputs and (np.abs(inputs[name]) > math.pi / 2).any():
            raise _degrees(name, inputs[name])
    if not elapsed or "bank_rad" not in inputs:
        return
    bank, rate = inputs["bank_rad"], np.abs(moved) / elapsed
    if np.count_nonzero((np.abs(bank) > 4 * math.pi) & (rate > 10 * limit)):
        raise _degrees("bank_rad", bank)
    stated = inputs.get("bank_rate_rad_s")
    if stated is not None and np.count_nonzero(np.abs(stated) > np.maximum(20 * rate, 10 * limit)):
        raise _degrees("bank_rate_rad_s", stated)


def _degrees(name: str, values: Floats) -> InputError:
    largest = values[np.nanargmax(np.abs(values))]
    return mistake(f"{name} is {largest:.4g}, which looks like degrees. Give it in radians.")


def drag_and_lift(
    model: Model, position: Floats, velocity: Floats, acceleration: Floats
) -> tuple[Floats, Floats]:
    """The sensed acceleration along and across the flow, which turns with the planet."""
    flow = velocity.copy()
    flow[:, 0] += model.planet.rotation * position[:, 1]
    flow[:, 1] -= model.planet.rotation * position[:, 0]
    drag = -frames.dot(acceleration, flow) / frames.norm(flow)
    lift = np.sqrt(np.maximum(frames.dot(acceleration, acceleration) - drag * drag, 0.0))
    return drag, math.copysign(1.0, model.vehicle.lift_to_drag) * lift
