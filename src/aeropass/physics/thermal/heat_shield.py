"""A heat shield: its response to a heating history, and the thickness that keeps its bondline
cool."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aeropass.arrays import Floats, Integers, Records
from aeropass.compiled.jit import kernel
from aeropass.physics.thermal.ablation import RESPONSE, TRACED, respond
from aeropass.physics.thermal.finite_volumes import CELL, SLAB
from aeropass.physics.thermal.heating import HeatingModel, fluxes, models_in_total
from aeropass.physics.thermal.materials import Chemistry, Material, chemistry_of

THINNEST, THICKEST = 1e-4, 2.0
"""The range within which a shield is sized, in metres."""
FINE = 4
"""The refinement of a single analysis. A campaign uses 1."""
_CELLS, _BACKING_CELLS = 30, 4
_FIRST_GUESS, _FIRST_SLOPE = 0.06, -1.6
_TOLERANCE = 2e-3
"""On the logarithm of the bondline's temperature rise, at a refinement of 1."""
_MOST_TRIALS = 60


class Backing(NamedTuple):
    thickness: float
    heat_capacity: float
    """Per unit volume."""
    conductivity: float


@dataclass(frozen=True)
class HeatShield:
    material: Material
    gas: str
    bondline_limit: float
    initial_temperature: float
    thickness: float | None = None
    """None if it is to be sized."""
    soak_time: float = math.inf
    """From the end of the heating to the jettison."""
    backing: Backing | None = None
    history: Floats | None = None
    """The user's own heating, in place of a flight's."""
    recedes: bool = True
    held_wall: float = 0.0
    """This and the one before it serve the Ablation Workshop's first cases."""

    def heating_of(
        self,
        models: tuple[HeatingModel, ...],
        time: Floats,
        density: Floats,
        speed: Floats,
        nose: Floats,
    ) -> Floats:
        """Eq. (7): a heating history from the cold-wall fluxes along a trajectory."""
        with np.errstate(all="ignore"):
            by_name, counted = fluxes(models, density, speed, nose), models_in_total(models)
        flux = {model.kind: by_name[model.name] for model in models if model.name in counted}
        energy, none = speed * speed / 2, np.zeros_like(time)
        coefficient = flux.get("convective", none) / (energy + 1e-30)
        recovery = energy + chemistry_of(self.gas).cold_enthalpy
        return np.column_stack(
            [time, coefficient, recovery, 2 * density * energy, flux.get("radiative", none)]
        )

    def responses(self, histories: Floats, starts: Integers, refinement: int = 1) -> Records:
        """Of each of several histories, which begin at these rows and end where the next begins."""
        found = np.zeros(len(starts) - 1, RESPONSE)
        self._run(histories, starts, refinement, found, np.zeros(0), np.zeros((0, len(TRACED))))
        return found

    def trace(self, history: Floats, response: Records, probes: Floats, refinement: int) -> Floats:
        """The columns `TRACED` at each step of a response, and the temperatures at these depths."""
        trace, again = (
            np.zeros((int(response["steps"][0]), len(TRACED) + len(probes))),
            response.copy(),
        )
        self._run(history, np.array([0, len(history)]), refinement, again, probes, trace)
        return trace

    def _run(
        self,
        histories: Floats,
        starts: Integers,
        refinement: int,
        found: Records,
        probes: Floats,
        trace: Floats,
    ) -> None:
        material, slab = self.material, np.zeros(1, SLAB)
        for name in ("virgin_density", "char_density", "virgin_emissivity", "char_emissivity"):
            slab[name] = getattr(material, name)
        for name, value in self.backing._asdict().items() if self.backing else ():
            slab[f"backing_{name}"] = value
        slab["initial"], slab["refinement"] = self.initial_temperature, refinement
        slab["cells"], slab["recedes"], slab["held_wall"] = (
            _CELLS * refinement,
            self.recedes,
            self.held_wall,
        )
        cells = np.zeros(refinement * (_CELLS + _BACKING_CELLS * bool(self.backing)), CELL)
        found["thickness"] = np.where(found["thickness"], found["thickness"], self.thickness or 0.0)
        _size(
            slab,
            material.table,
            material.reactions,
            chemistry_of(self.gas),
            np.ascontiguousarray(histories),
            starts,
            float(self.soak_time),
            float(self.bondline_limit),
            cells,
            found,
            probes,
            trace,
        )

    def outcomes(self, responses: Records) -> np.ndarray:
        allowed = (self.bondline_limit - self.initial_temperature) * math.exp(2 * _TOLERANCE)
        too_hot = responses["peak_bondline"] > self.initial_temperature + allowed
        if self.thickness:
            too_hot = responses["peak_bondline"] > self.bondline_limit
        named = np.where(too_hot, "limit_not_met", "within_limit").astype(object)
        return np.where(responses["burnt_through"], "burn_through", named)


@kernel
def _size(
    slabs: Records,
    solid: Floats,
    reactions: Floats,
    chemistry: Chemistry,
    histories: Floats,
    starts: Integers,
    soak_time: float,
    limit: float,
    cells: Records,
    responses: Records,
    probes: Floats,
    trace: Floats,
) -> None:
    """Analyse each response that has a thickness, and size the others.

    The logarithm of the bondline's rise is nearly linear in that of the thickness, so a bracketed
    secant method needs about four trials.
    """
    slab = slabs[0]
    for case in range(len(responses)):
        response, history = responses[case], histories[starts[case] : starts[case + 1]]
        end, is_given = history[-1, 0] + soak_time, response.thickness > 0
        thin, thick, slope = math.log(THINNEST) - 1, math.log(THICKEST) + 1, _FIRST_SLOPE
        trial, last, last_excess = math.log(_FIRST_GUESS), math.nan, math.nan
        for _ in range(_MOST_TRIALS):
            response.thickness = response.thickness if is_given else math.exp(trial)
            respond(slab, solid, reactions, chemistry, history, end, cells, response, probes, trace)
            rise = max(response.peak_bondline - slab.initial, 1e-6)
            excess = math.log(rise / max(limit - slab.initial, 1e-9))
            excess = max(excess, 1.0) if response.burnt_through else excess
            if is_given or -2 * _TOLERANCE < excess * slab.refinement <= 0:
                break
            # The search aims a little inside the limit, so that the shield that it ends on keeps
            # it.
            excess += _TOLERANCE / slab.refinement
            thin, thick = (trial, thick) if excess > 0 else (thin, trial)
            if (
                thin >= math.log(THICKEST)
                or thick <= math.log(THINNEST)
                or trial == thick < thin + 1e-4
            ):
                break
            secant = (excess - last_excess) / (trial - last)
            slope, last, last_excess = secant if secant < 0 else slope, trial, excess
            trial += min(max(-excess / slope, -1.0), 1.0)
            if not thin < trial < thick or thick < thin + 1e-4:
                trial = thick if thick < thin + 1e-4 else (thin + thick) / 2
            trial = min(max(trial, math.log(THINNEST)), math.log(THICKEST))
