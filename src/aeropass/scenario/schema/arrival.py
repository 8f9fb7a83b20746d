"""The keys of [arrival]."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from aeropass.keys import Section, key
from aeropass.readers.dates import parse_utc

J2000 = "2000-01-01T12:00:00"
REPLACED_BY_ARRIVAL = {
    "entry.speed_km_s": "arrival.speed_km_s",
    "entry.v_infinity_km_s": "arrival.speed_km_s",
    "entry.speed_frame": "arrival.speed_km_s",
    "entry.heading_deg": "arrival.b_plane_angle_deg",
    "entry.latitude_deg": "arrival.b_plane_angle_deg",
    "entry.longitude_deg": "arrival.epoch",
}
"""The keys of [entry] that an arrival fixes, and the key that has the nearest effect."""


def _utc_text(value: Any) -> str:
    """TOML's own dates and text alike, in one spelling, so that equal times compare equal."""
    try:
        return parse_utc(value.isoformat() if isinstance(value, date) else value).isoformat()
    except (ValueError, TypeError, AttributeError, OverflowError):
        raise ValueError(f"must be a UTC time such as {J2000}") from None


def _frame_name(value: Any) -> Any:
    """The axes of the ICRF and of EME2000 differ by 0.02 arcseconds."""
    return "eme2000" if value in ("icrf", "j2000", "eme 2000", "emej2000") else value


def _vector(value: Any) -> Any:
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError("must be a vector of three numbers, such as [2.2, 1.2, -0.7]")
    return value


def _moving(value: list[float]) -> list[float]:
    if not 1e-6 <= max(map(abs, value)) <= 200:
        raise ValueError("must be in km/s, from above zero up to 200")
    return value


class ArrivalKeys(Section):
    v_infinity_km_s: (
        Annotated[list[float], BeforeValidator(_vector), AfterValidator(_moving)] | None
    ) = key(None, "The incoming V∞ as [x, y, z]; it fixes the entry's speed, heading and place")
    frame: Annotated[Literal["eme2000", "equator"], BeforeValidator(_frame_name)] = key(
        "eme2000", "Of that vector; equator has z along the body's pole, x at longitude 0 at entry"
    )
    epoch: Annotated[str, BeforeValidator(_utc_text)] = key(J2000, "Of entry, in UTC")
    side: Literal["north", "south"] = key(
        "north", "Of the two aim points that give the target's inclination"
    )
    b_plane_angle_deg: float | None = key(
        None, "θ, from T towards R; default: from the inclination and the side", ge=-360, le=360
    )
    speed_km_s: float | None = key(
        None, "|V∞|, to vary or disperse it; default: the vector's length", ge=1e-6, le=200
    )
