"""A simulator that shares no code with aeropass: Mars with J2 and J3, and a bank that lags.

It flies the vehicle of `mars-sample-return`, and reads only that scenario's table of density.
"""

from pathlib import Path

import numpy as np

MU, RADIUS, FLATTENING, SPIN = 4.282829e13, 3393940.0, 0.005056070, 7.088218e-5
J2, J3 = 1.958616e-3, 3.145e-5
DRAG_AREA, LIFT_TO_DRAG = 1.220275 * 14.7 / (2 * 1089), 0.331172
ENTRY, TARGET, INCLINATION = 130e3, RADIUS + 500e3, np.radians(50)
MAX_RATE = np.radians(15)
TABLE = Path(__file__).parents[1] / "src/aeropass/scenario/builtin/mars-sample-return.csv"
_ROWS = [line.split(",") for line in TABLE.read_text().splitlines() if line[0].isdigit()]
_HEIGHTS, _DENSITIES = np.array(_ROWS, float).T[:2]


def size(vectors):
    return np.linalg.norm(vectors, axis=-1, keepdims=True)


def altitude(position):
    r = size(position)
    excess = 1 / (1 - FLATTENING) ** 2 - 1
    return (r - RADIUS / np.sqrt(1 + excess * (position[:, 2:] / r) ** 2))[:, 0]


def gravity(position):
    r, pole = size(position), np.array([0.0, 0.0, 1.0])
    up, s, ratio = position / r, position[:, 2:] / r, RADIUS / r
    second = 1.5 * J2 * ratio**2 * ((1 - 5 * s**2) * up + 2 * s * pole)
    third = 0.5 * J3 * ratio**3 * ((15 * s - 35 * s**3) * up + (15 * s**2 - 3) * pole)
    return -MU / r**2 * (up + second + third)


class Host:
    """`density` and `lift` scale the model, case by case. `node` turns the x axis."""

    def __init__(self, density, lift, angle_deg=-10.81251, lag_s=1.0, node=0.0):
        self.density, self.lift = (np.array(scale, float)[:, None] for scale in (density, lift))
        count, self.lag_s = len(self.density), lag_s
        angle, heading = np.radians(np.full(count, angle_deg))[:, None], np.radians(38.04069)
        up, east = (
            np.array([np.cos(node), np.sin(node), 0]),
            np.array([-np.sin(node), np.cos(node), 0]),
        )
        level = np.sin(heading) * east + np.cos(heading) * np.array([0, 0, 1])
        position = np.tile((RADIUS + ENTRY) * up, (count, 1))
        velocity = 5687.15586 * (np.sin(angle) * up + np.cos(angle) * level)
        self.state = np.hstack([position, velocity + np.cross([0, 0, SPIN], position), 0 * angle])

    def aerodynamics(self, state):
        position, bank = state[:, :3], state[:, 6:]
        flow = state[:, 3:6] - np.cross([0, 0, SPIN], position)
        density = np.exp(np.interp(altitude(position) / 1e3, _HEIGHTS, np.log(_DENSITIES)))
        drag = self.density * density[:, None] * DRAG_AREA * size(flow) ** 2
        ahead, right = flow / size(flow), np.cross(flow, position)
        right /= size(right)
        across = np.cos(bank) * np.cross(right, ahead) + np.sin(bank) * right
        return drag * (self.lift * LIFT_TO_DRAG * across - ahead), drag[:, 0]

    def roll_rate(self, state, command):
        return np.clip((command - state[:, 6]) / self.lag_s, -MAX_RATE, MAX_RATE)

    def advance(self, command, dt):
        def rates(state):
            acceleration = gravity(state[:, :3]) + self.aerodynamics(state)[0]
            return np.column_stack([state[:, 3:6], acceleration, self.roll_rate(state, command)])

        first = rates(self.state)
        second = rates(self.state + dt / 2 * first)
        third = rates(self.state + dt / 2 * second)
        self.state = self.state + dt / 6 * (
            first + 2 * second + 2 * third + rates(self.state + dt * third)
        )

    def fly(self, guidance, drag_only=False, steps=(0.2,), epoch=0.0, velocity_noise=0.0):
        """The total ΔV of each case. The host wraps its bank, and takes `steps` in turn."""
        noise, count = np.random.default_rng(0), len(self.state)
        command = self.state[:, 6] = guidance.initial_bank_rad
        exits, time = np.full((count, 7), np.nan), 0.0
        for number in range(100_000):
            position, velocity = self.state[:, :3], self.state[:, 3:6]
            height, flying = altitude(position), np.isnan(exits[:, 0])
            leaving = flying & (time > 0) & ((height > ENTRY) | (height < 0))
            exits[leaving] = self.state[leaving]
            if not (flying := flying & ~leaving).any():
                break
            sensed, drag = self.aerodynamics(self.state)
            bank = (self.state[:, 6] + np.pi) % (2 * np.pi) - np.pi
            output = guidance.step(
                epoch + time,
                np.where(flying[:, None], position, np.nan),
                velocity + velocity_noise * noise.standard_normal((count, 3)),
                bank_rad=bank,
                bank_rate_rad_s=self.roll_rate(self.state, command),
                **({"drag_m_s2": drag} if drag_only else {"acceleration_m_s2": sensed}),
            )
            command, dt = self.state[:, 6] + output.bank_rad - bank, steps[number % len(steps)]
            self.advance(command, dt)
            time += dt
        return delta_v(exits[:, :3], exits[:, 3:6])


def delta_v(position, velocity):
    """Two burns to the circular target, and a third at the slower node for the inclination."""
    momentum = np.cross(position, velocity)
    vector = np.cross(velocity, momentum) / MU - position / size(position)
    e, p = size(vector)[:, 0], size(momentum)[:, 0] ** 2 / MU
    high, low = p / (1 - e), p / (1 + e)

    def speed(here, other):
        return np.sqrt(2 * MU * other / (here * (here + other)))

    burns = abs(speed(high, TARGET) - speed(high, low)) + abs(
        speed(TARGET, TARGET) - speed(TARGET, high)
    )
    node = np.cross([0, 0, 1], momentum)
    radius = p / (1 - abs((node * vector).sum(axis=1)) / size(node)[:, 0])
    turn = np.arccos(momentum[:, 2] / size(momentum)[:, 0]) - INCLINATION
    return burns + 2 * abs(np.sin(turn / 2)) * np.sqrt(MU * (2 / radius - (1 - e * e) / p))
