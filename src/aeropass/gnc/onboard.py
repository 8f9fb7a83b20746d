"""All that a law knows before entry: nominal models, the target and stated uncertainties."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from aeropass.arrays import Floats
from aeropass.errors import NoTargetError
from aeropass.gnc.prediction.path_loads import HeatFlux
from aeropass.gnc.prediction.predictor import Options, Predictor
from aeropass.gnc.uncertainty import Uncertainty
from aeropass.gnc.vehicle import NominalVehicle, nominal_vehicle
from aeropass.physics.atmosphere.profiles import DENSITY
from aeropass.physics.model import Model
from aeropass.physics.orbits.orbits import Orbit, Target, delta_v


@dataclass(frozen=True)
class Limits:
    """The scenario's [limits]; infinite where it sets none."""

    load_m_s2: float
    dynamic_pressure_pa: float
    heat_flux_w_m2: float
    heat_load_j_m2: float


@dataclass(frozen=True)
class Onboard:
    """Passed to a law's `start`, once for each batch of `cases` flights."""

    cases: int
    cycle_s: float
    uncertainty: Uncertainty = field(repr=False)
    limits: Limits
    _model: Model = field(repr=False)
    _target: Target = field(repr=False)
    _heat_flux: HeatFlux = field(repr=False)
    _options: Options = field(repr=False)

    @property
    def vehicle(self) -> NominalVehicle:
        return nominal_vehicle(self._model.vehicle)

    @property
    def scale_height_m(self) -> float:
        """Of the nominal atmosphere, where this vehicle brakes."""
        return self._model.scale_height

    @property
    def time_scale_s(self) -> float:
        """About the time that a grazing pass at escape speed spends within one scale height."""
        return self._model.time_scale

    def altitude_for_drag(self, share_of_weight: float) -> float:
        """Where nominal drag at circular speed is this fraction of the vehicle's weight, in m."""
        return self._model.altitude_for_drag(share_of_weight)

    @property
    def mu_m3_s2(self) -> float:
        return self._model.planet.mu

    @property
    def radius_m(self) -> float:
        return self._model.planet.radius

    @property
    def has_target(self) -> bool:
        """False for an entry to the ground, which has no target apoapsis and no predictor."""
        return not math.isnan(self._target.apoapsis)

    def _require_target(self, asked: str) -> None:
        if not self.has_target:
            raise NoTargetError(
                f"guidance.law asks for onboard.{asked}, but the scenario has no [target]. Add "
                "target.apoapsis_km, or let the law test onboard.has_target."
            )

    @property
    def target_apoapsis_m(self) -> float:
        """Above the equatorial radius."""
        self._require_target("target_apoapsis_m")
        return self._target.apoapsis - self.radius_m

    @property
    def target_inclination_rad(self) -> float | None:
        return self._target.inclination

    @property
    def target_raan_rad(self) -> float | None:
        return self._target.raan

    @property
    def target_plane(self) -> tuple[Floats, float] | None:
        """A unit vector, and the angle that the orbit's normal should make with it.

        With a target node, these are the normal of the target plane and zero. Otherwise they are
        the spin axis and the target inclination.
        """
        return None if self._target.tilt is None else (self._target.pole, self._target.tilt)

    def density_kg_m3(self, altitude_m: ArrayLike) -> Floats:
        """Of the nominal atmosphere."""
        model = self._model
        density: Floats = np.exp(
            np.interp(np.asarray(altitude_m, float), model.altitudes, model.atmosphere[DENSITY])
        )
        return density

    def delta_v_m_s(
        self,
        apoapsis_m: ArrayLike,
        periapsis_m: ArrayLike,
        inclination_rad: ArrayLike,
        node_angle_rad: ArrayLike = 0.0,
    ) -> Floats:
        """Total ΔV from an orbit to the target, as the scenario computes it.

        If the target has a node, the inclination is that to the target plane: the wedge angle.
        """
        self._require_target("delta_v_m_s")
        apses = (np.add(apse, self.radius_m) for apse in (apoapsis_m, periapsis_m))
        orbit = Orbit(*np.broadcast_arrays(*apses, inclination_rad, node_angle_rad))
        with np.errstate(invalid="ignore", divide="ignore"):
            return delta_v(self.mu_m3_s2, self._target, orbit)[1]

    def heat_flux_w_m2(self, density_kg_m3: Floats, airspeed_m_s: Floats) -> Floats:
        """The total flux that [limits] applies to; zero if the scenario has no heating model."""
        return self._heat_flux(density_kg_m3, airspeed_m_s)

    def predictor(self, rotation: Literal["limited", "instant"] | float = "limited") -> Predictor:
        """A predictor that plans rotations within the vehicle's limits, as instant, or at a
        constant rate in rad/s."""
        self._require_target("predictor")
        vehicle = self._model.vehicle
        if rotation == "limited":
            limits = vehicle.max_bank_rate, vehicle.max_bank_acceleration
        elif rotation == "instant":
            limits = math.inf, math.inf
        elif isinstance(rotation, int | float) and rotation > 0:
            limits = float(rotation), math.inf
        else:
            raise ValueError('rotation must be "limited", "instant" or a positive rate in rad/s')
        return Predictor(
            self._model, self._target, self._heat_flux, self._options, self.cases, *limits
        )
