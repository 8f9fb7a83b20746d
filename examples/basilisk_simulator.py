"""Fly aeropass's guidance in Basilisk (`pip install bsk`), with its gravity and its atmosphere."""

import sys

import numpy as np
from Basilisk.architecture import sysModel
from Basilisk.simulation import extForceTorque, gravityEffector, spacecraft, tabularAtmosphere
from Basilisk.simulation.sphericalHarmonicsGravityModel import SphericalHarmonicsGravityModel
from Basilisk.utilities import SimulationBaseClass, macros

import aeropass

MU, RADIUS, J2, SPIN = 4.282837e13, 3396.19e3, 1.96045e-3, np.array([0, 0, 7.088218e-5])
MASS, AREA, DRAG_COEFFICIENT, LIFT_TO_DRAG = 3000.0, 15.9, 1.6, 0.24
STEP_S, MAX_ROLL_RATE, TARGET_KM = 0.05, np.radians(15), 500
ALTITUDES = np.arange(0, 300e3, 250.0)
DENSITIES = 0.02 * np.exp(-ALTITUDES / 9e3)

# Basilisk measures altitude over a sphere, so guidance is given that the planet is one.
SCENARIO = {
    "planet": {"mu_m3_s2": MU, "radius_km": RADIUS / 1e3, "flattening": 0, "j2": J2},
    "atmosphere.file": {"altitude_m": ALTITUDES, "density_kg_m3": DENSITIES},
    "vehicle": {"mass_kg": MASS, "area_m2": AREA},
    "vehicle.drag_coefficient": DRAG_COEFFICIENT,
    "vehicle.lift_to_drag": LIFT_TO_DRAG,
    "target": {"apoapsis_km": TARGET_KM, "periapsis_km": TARGET_KM, "inclination_deg": "none"},
}


class Aerocapture(sysModel.SysModel):
    """In each step: sense, call guidance, roll, and apply the aerodynamic force."""

    def __init__(self, guidance, craft, atmosphere, effector):
        super().__init__()
        self.guidance, self.effector, self.bank = guidance, effector, guidance.initial_bank_rad
        self.state, self.density = craft.scStateOutMsg, atmosphere.envOutMsgs[0]

    def UpdateState(self, nanoseconds):
        state = self.state.read()
        position, velocity = np.array(state.r_BN_N), np.array(state.v_BN_N)
        flow = velocity - np.cross(SPIN, position)
        ahead, right = (v / np.linalg.norm(v) for v in (flow, np.cross(flow, position)))
        lift = np.cos(self.bank) * np.cross(right, ahead) + np.sin(self.bank) * right
        drag = self.density.read().neutralDensity * (flow @ flow) * DRAG_COEFFICIENT * AREA / 2
        force = drag * (LIFT_TO_DRAG * lift - ahead)
        self.effector.extForce_N = force[:, None].tolist()
        output = self.guidance.step(
            nanoseconds / 1e9,
            position,
            velocity,
            bank_rad=self.bank,
            acceleration_m_s2=force / MASS,
        )
        self.bank += np.clip(
            output.bank_rad - self.bank, -MAX_ROLL_RATE * STEP_S, MAX_ROLL_RATE * STEP_S
        )


def mars():
    """Built directly, because Basilisk's factory of bodies downloads data."""
    body, field = gravityEffector.GravBodyData(), SphericalHarmonicsGravityModel()
    body.planetName, body.mu, body.radEquator, body.isCentralBody = "mars", MU, RADIUS, True
    field.maxDeg, field.muBody, field.radEquator = 2, MU, RADIUS
    field.cBar = [[1.0], [0.0, 0.0], [-J2 / np.sqrt(5), 0.0, 0.0]]
    field.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
    body.gravityModel = field
    return body


def fly(guidance, density_scale):
    """The greatest distance from Mars after the pass, above its radius, in km."""
    guidance.reset()
    craft, body, effector = spacecraft.Spacecraft(), mars(), extForceTorque.ExtForceTorque()
    craft.hub.mHub = MASS
    craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = guidance.inertial_state(
        altitude_m=125e3,
        latitude_rad=0.0,
        longitude_rad=0.0,
        speed_m_s=5800.0,
        flight_path_angle_rad=np.radians(-10.8),
        heading_rad=np.radians(60.0),
    )
    craft.gravField.gravBodies = spacecraft.GravBodyVector([body])
    craft.addDynamicEffector(effector)
    atmosphere = tabularAtmosphere.TabularAtmosphere()
    atmosphere.planetRadius = RADIUS
    atmosphere.altList = tabularAtmosphere.DoubleVector(ALTITUDES)
    atmosphere.rhoList = tabularAtmosphere.DoubleVector(density_scale * DENSITIES)
    atmosphere.tempList = tabularAtmosphere.DoubleVector(np.full(len(ALTITUDES), 180.0))
    atmosphere.addSpacecraftToModel(craft.scStateOutMsg)

    simulation = SimulationBaseClass.SimBaseClass()
    process = simulation.CreateNewProcess("flight")
    process.addTask(simulation.CreateNewTask("step", macros.sec2nano(STEP_S)))
    aerocapture = Aerocapture(guidance, craft, atmosphere, effector)
    states = craft.scStateOutMsg.recorder(macros.sec2nano(1.0))
    for model in (craft, atmosphere, aerocapture, effector, states):
        simulation.AddModelToTask("step", model)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(macros.sec2nano(3600.0))
    simulation.ExecuteSimulation()
    return (np.linalg.norm(states.r_BN_N, axis=1).max() - RADIUS) / 1e3


if __name__ == "__main__":
    guidance = aeropass.Guidance("mars-orbiter", law="adaptive", overrides=SCENARIO)
    errors = {scale: fly(guidance, scale) - TARGET_KM for scale in (0.6, 1.0, 1.4)}
    for scale, error in errors.items():
        print(f"At {scale} times the density, the apoapsis error is {error:.2f} km")
    sys.exit(bool(max(map(abs, errors.values())) > 1))
