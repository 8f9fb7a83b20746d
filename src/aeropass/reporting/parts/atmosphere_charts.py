"""The atmosphere that one flight met."""

from typing import Any

import numpy as np

from aeropass.arrays import ColumnSource
from aeropass.physics import frames
from aeropass.reporting.page import Chart, Field, Series

_BLACK = 5


def atmosphere_charts(steps: ColumnSource, scenario: dict[str, Any]) -> list[Chart]:
    """None if the flight met the nominal atmosphere, or was stored by an earlier release."""
    if "nominal_density_kg_m3" not in steps or not steps["nominal_density_kg_m3"].all():
        return []
    ratio, entry = steps["density_kg_m3"] / steps["nominal_density_kg_m3"], scenario["entry"][0]
    charts = []
    if np.abs(ratio - 1).max() > 0.01 or "density_map" in scenario:
        up = frames.local_axes(*np.radians([steps["latitude_deg"], steps["longitude_deg"]]))[0]
        angle = np.append(0.0, np.cumsum(frames.angle_between(up[:-1], up[1:])))
        distance = angle * (entry["radius_km"] - entry["altitude_km"])
        charts.append(
            Chart(
                "density",
                "Density along the ground track",
                "Distance from the entry point (km)",
                "Density met over nominal density (ratio)",
                [Series("density", distance, ratio)],
                events=[("peak load", float(distance[np.argmax(steps["load_g"])]))],
                levels=[("nominal", 1.0)],
            )
        )
    if stored := scenario.get("density_map"):
        longitude, latitude = np.unwrap(steps["longitude_deg"], period=360), steps["latitude_deg"]
        label = f"Density over nominal at {stored['altitude_km']:.4g} km (ratio)"
        charts.append(
            Chart(
                "density_map",
                "Ground track over the grid",
                "East longitude (deg)",
                "Latitude (deg)",
                [
                    Series("ground track", longitude, latitude, colour=_BLACK),
                    Series("entry", longitude[:1], latitude[:1], "marks", _BLACK),
                ],
                grid=Field(label, stored["longitude_deg"], stored["latitude_deg"], stored["ratio"]),
            )
        )
    return charts
