"""Train a small policy in the Gymnasium environment, and compare it with OAK on other cases.

The policy is linear in the observation and gives the cosine of the bank. The cross-entropy method
trains it: fly a population of weights, and refit their distribution to the best.
"""

import sys

import gymnasium
import numpy as np

import aeropass
from aeropass.envs import PolicyLaw

SCENARIO, INTERVAL_S = "mars-orbiter", 2.0
OVERRIDES = {"target.inclination_deg": "none", "guidance.rate_hz": 1 / INTERVAL_S}
POPULATION, CASES_EACH, ELITE, GENERATIONS, FEATURES = 64, 16, 10, 40, 5


class Policy:
    """`weights` has one row for all cases, or a row for each."""

    def __init__(self, weights):
        self.weights = weights

    def __call__(self, seen):
        energy, climb, _, drag = seen[:, :4].T
        features = np.stack([np.ones_like(energy), energy, climb, drag, energy * drag], axis=1)
        return np.arccos(np.tanh((features * self.weights).sum(axis=1)))[:, None] / np.pi


def returns(env, policy, seed):
    """Of the first episode in each row."""
    seen = env.reset(seed=seed)[0]
    total, running = np.zeros(env.num_envs), np.ones(env.num_envs, bool)
    while running.any():
        seen, reward, terminated, _, _ = env.step(policy(seen))
        total += running * reward
        running &= ~terminated
    return total


def train():
    env = gymnasium.make_vec(
        "aeropass.envs:Aerocapture-v0",
        num_envs=POPULATION * CASES_EACH,
        scenario=SCENARIO,
        overrides=OVERRIDES,
    )
    generator, mean, covariance = np.random.default_rng(0), np.zeros(FEATURES), 4 * np.eye(FEATURES)
    for generation in range(GENERATIONS):
        weights = generator.multivariate_normal(mean, covariance, POPULATION)
        policy = Policy(np.repeat(weights, CASES_EACH, axis=0))
        scores = returns(env, policy, 100 + generation).reshape(POPULATION, -1).mean(axis=1)
        best = weights[np.argsort(scores)[-ELITE:]]
        covariance = 0.6 * covariance + 0.4 * (best - mean).T @ (best - mean) / ELITE
        mean = best.mean(axis=0)
        print(f"Generation {generation}: median ΔV {-np.median(scores):.0f} m/s", file=sys.stderr)
    return Policy(mean)


def standing(variant):
    """Fewer failures first, and then less ΔV."""
    mean = variant["statistics"]["delta_v_total_m_s"]["mean"]["value"]
    return variant["runs"] - variant["capture"]["count"], mean or np.inf


if __name__ == "__main__":
    law = PolicyLaw(train(), INTERVAL_S)
    options = {"overrides": OVERRIDES, "runs": 500, "seed": 0}  # Training used seeds from 100 on.
    comparison = aeropass.compare(SCENARIO, {"guidance.law": ["oak1", law]}, **options)
    for variant in comparison["variants"]:
        print("{}: {} failures, mean ΔV {:.1f} m/s".format(variant["label"], *standing(variant)))
    banks = {"guidance.law": ["constant"], "guidance.bank_deg": range(0, 181, 4)}
    constant = min(aeropass.compare(SCENARIO, banks, **options)["variants"], key=standing)
    print("Best constant bank: {} failures, mean ΔV {:.1f} m/s".format(*standing(constant)))
    sys.exit(standing(comparison["variants"][1]) >= standing(constant))
