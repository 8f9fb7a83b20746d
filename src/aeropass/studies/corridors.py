"""Published entry corridors, flown eastwards along the equator of a sphere."""

from typing import NamedTuple

from aeropass.analysis.corridor.limits import find_corridor
from aeropass.scenario.loading import Overrides
from aeropass.scenario.mission import load_mission


class Corridor(NamedTuple):
    source: str
    body: str
    ballistic_coefficient_kg_m2: float
    lift_to_drag: float
    ballistic_ratio: float | None
    speed_km_s: float
    altitude_km: float
    apoapsis_km: float
    published_deg: dict[str, float]

    @property
    def label(self) -> str:
        ratio = self.ballistic_ratio
        control = f"β ratio {ratio:g}" if ratio else f"L/D {self.lift_to_drag:g}"
        return f"{self.body.capitalize()}, {control}"

    def ours_deg(self, overrides: Overrides) -> dict[str, float | None]:
        keys = {
            "planet.flattening": 0,
            "vehicle": {
                "mass_kg": self.ballistic_coefficient_kg_m2,
                "area_m2": 1,
                "drag_coefficient": 1,
                "lift_to_drag": self.lift_to_drag,
                "ballistic_ratio": self.ballistic_ratio,
            },
            "entry": {
                "frame": "relative",
                "speed_km_s": self.speed_km_s,
                "altitude_km": self.altitude_km,
                "heading_deg": 90,
                "latitude_deg": 0,
            },
            "target": {"apoapsis_km": self.apoapsis_km, "inclination_deg": None},
        }
        found = find_corridor(load_mission(f"{self.body}-orbiter", overrides, keys))
        return {name: found[f"{name}_deg"] for name in self.published_deg}


# fmt: off
CORRIDORS = (
    Corridor("NASA TM-2006-214291", "venus", 114, 0.25, None, 11.25, 150, 300, {"width": 1.52}),
    Corridor("Craig and Lyne 2005", "venus", 78, 0.35, None, 12, 180, 407,
             {"undershoot": -9.440, "overshoot": -7.052}),
    *(
        Corridor("Putnam and Braun 2014", "venus", 5, 0, ratio, 11, 150, 400, {"width": width})
        for ratio, width in ((2, 0.146), (5, 0.341), (10, 0.490), (20, 0.636))
    ),
    Corridor("Way et al. 2003", "titan", 90, 0.25, None, 6.5, 1000, 1700,
             {"undershoot": -37.831, "overshoot": -34.289}),
)
# fmt: on
