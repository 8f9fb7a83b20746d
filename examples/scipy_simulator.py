"""Fly aeropass's guidance in a simulator of your own: here, a few lines around SciPy."""

import numpy as np
from scipy.integrate import solve_ivp

import aeropass

MU, RADIUS, SPIN = 4.282837e13, 3396.19e3, np.array([0, 0, 7.088218e-5])
DRAG_AREA, LIFT_TO_DRAG, BANK_LAG_S = 1.6 * 15.9 / (2 * 3000), 0.24, 1.0

# Guidance is given the host's planet, its nominal vehicle and atmosphere, and the target.
SCENARIO = {
    "planet": {"mu_m3_s2": MU, "radius_km": RADIUS / 1e3, "flattening": 0, "j2": 0},
    "atmosphere": {"surface_density_kg_m3": 0.02, "scale_height_km": 9},
    "vehicle": {"mass_kg": 3000, "area_m2": 15.9, "drag_coefficient": 1.6, "lift_to_drag": 0.24},
    "target": {"apoapsis_km": 500, "periapsis_km": 500, "inclination_deg": "none"},
}


def aerodynamics(position, velocity, bank, density_scale):
    """The acceleration that an accelerometer senses. A positive bank turns right."""
    flow = velocity - np.cross(SPIN, position)
    density = density_scale * 0.02 * np.exp(-(np.linalg.norm(position) - RADIUS) / 9e3)
    ahead, right = (v / np.linalg.norm(v) for v in (flow, np.cross(flow, position)))
    lift = np.cos(bank) * np.cross(right, ahead) + np.sin(bank) * right
    return density * DRAG_AREA * (flow @ flow) * (LIFT_TO_DRAG * lift - ahead)


def rates(_, state, command, density_scale):
    position, velocity, bank = state[:3], state[3:6], state[6]
    gravity = -MU * position / np.linalg.norm(position) ** 3
    roll_rate = np.clip((command - bank) / BANK_LAG_S, -0.25, 0.25)
    return [*velocity, *gravity + aerodynamics(position, velocity, bank, density_scale), roll_rate]


def fly(guidance, density_scale):
    """The apoapsis altitude after the pass, in km."""
    guidance.reset()
    position, velocity = guidance.inertial_state(
        altitude_m=125e3,
        latitude_rad=0.0,
        longitude_rad=0.0,
        speed_m_s=5800.0,
        flight_path_angle_rad=np.radians(-10.8),
        heading_rad=np.radians(60.0),
    )
    state, time = np.array([*position, *velocity, guidance.initial_bank_rad]), 0.0
    while RADIUS < np.linalg.norm(position) < RADIUS + 200e3:
        sensed = aerodynamics(position, velocity, state[6], density_scale)
        output = guidance.step(
            time, position, velocity, bank_rad=state[6], acceleration_m_s2=sensed
        )
        arguments = output.bank_rad, density_scale
        state = solve_ivp(rates, (time, time + 0.5), state, args=arguments, rtol=1e-8).y[:, -1]
        position, velocity, time = state[:3], state[3:6], time + 0.5
    axis = 1 / (2 / np.linalg.norm(position) - velocity @ velocity / MU)
    eccentricity = np.sqrt(1 - np.sum(np.cross(position, velocity) ** 2) / (MU * axis))
    return (axis * (1 + eccentricity) - RADIUS) / 1e3


if __name__ == "__main__":
    guidance = aeropass.Guidance("mars-orbiter", law="adaptive", overrides=SCENARIO)
    for scale in (0.6, 1.0, 1.4):
        error = fly(guidance, scale) - 500
        print(f"At {scale} times the density, the apoapsis error is {error:.2f} km")
