"""Heat loads and peak fluxes, integrated over the steps of the truth model."""

import copy

import numpy as np

from aeropass.arrays import Columns, Floats, Integers, select
from aeropass.compiled.jit import kernel
from aeropass.physics.thermal.heating import TOTAL, W_CM2, HeatingModel, fluxes, models_in_total


@kernel
def _accumulate(
    case: Integers, duration: Floats, flux: Floats, loads: Floats, peaks: Floats
) -> None:
    """In the order of the steps, so that a case's sum is the same in any batch."""
    for step in range(len(case)):
        loads[case[step]] += flux[step] * duration[step]
        peaks[case[step]] = np.maximum(peaks[case[step]], flux[step])


class HeatLoads:
    def __init__(self, models: tuple[HeatingModel, ...], nose_radius: Floats) -> None:
        self._models, self._nose = models, nose_radius.copy()
        names = [model.name for model in models] + [TOTAL] * bool(models_in_total(models))
        self.loads = {name: np.zeros(len(nose_radius)) for name in names}
        self._peaks = {name: np.zeros(len(nose_radius)) for name in names}
        self._unused = np.zeros(len(nose_radius))
        self._outside = {m.name: np.zeros(len(nose_radius)) for m in models if m.has_range}

    def reset(self, rows: Integers, nose_radius: Floats) -> None:
        self._nose[rows] = nose_radius
        for sums in (self.loads, self._peaks, self._outside):
            for values in sums.values():
                values[rows] = 0.0

    def subset(self, rows: Integers) -> "HeatLoads":
        part = copy.copy(self)
        part.loads, part._peaks, part._outside = (  # noqa: SLF001
            select(sums, rows) for sums in (self.loads, self._peaks, self._outside)
        )
        return part

    def add(self, case: Integers, duration: Floats, density: Floats, speed: Floats) -> None:
        nose = self._nose[case]
        with np.errstate(all="ignore"):
            by_name = fluxes(self._models, density, speed, nose)
            for name, flux in by_name.items():
                _accumulate(case, duration, flux, self.loads[name], self._peaks[name])
            for model in self._models:
                if model.has_range:
                    outside = by_name[model.name] * ~model.covers(density, speed, nose)
                    _accumulate(case, duration, outside, self._outside[model.name], self._unused)

    def columns(self) -> Columns:
        columns: Columns = {}
        unscaled = [model.name for model in self._models if model.ratios_only]
        for name, load in self.loads.items():
            known = np.nan if name in unscaled else 1.0
            columns[f"heat_load_{name}_mj_m2"] = known * load / 1e6
            columns[f"peak_heat_flux_{name}_w_cm2"] = known * self._peaks[name] / W_CM2
            if name in self._outside:
                fraction = np.divide(
                    self._outside[name], load, out=np.zeros_like(load), where=load > 0
                )
                columns[f"heat_share_outside_range_{name}"] = fraction
        return columns
