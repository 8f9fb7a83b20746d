"""Gymnasium environments. Importing this module registers `Aerocapture-v0`.

gymnasium.make("aeropass.envs:Aerocapture-v0", scenario="mars-orbiter")
gymnasium.make_vec("aeropass.envs:Aerocapture-v0", num_envs=1000, scenario="mars-orbiter")
"""

from typing import Any

import numpy as np

try:
    import gymnasium
    from gymnasium.vector import AutoresetMode, VectorEnv
    from gymnasium.vector.utils import batch_space
except ImportError:
    raise ImportError("aeropass.envs needs Gymnasium: pip install 'aeropass[rl]'") from None

from aeropass.adapters.episodes import Episodes
from aeropass.adapters.policies import (
    OBSERVATION_BOUND,
    Observer,
    PolicyLaw,
    Rewarder,
    observation,
)
from aeropass.api import arguments
from aeropass.arrays import plain
from aeropass.scenario.loading import Overrides, Source
from aeropass.scenario.mission import load_mission
from aeropass.scenario.sampling.draws import MAX_CASES

__all__ = ["AerocaptureEnv", "AerocaptureVectorEnv", "PolicyLaw", "observation"]


class _Episodic:
    """What the single and the vectorised environment share."""

    def __init__(
        self,
        count: int,
        scenario: Source,
        overrides: Overrides | None,
        decision_interval_s: float | None,
        observation: Observer | None,
        reward: Rewarder | None,
    ) -> None:
        mission = load_mission(scenario, arguments.with_law(overrides, None))
        self.episodes = Episodes(mission, count, decision_interval_s, observation, reward)
        size, bound = self.episodes.reset().shape[1], np.inf if observation else OBSERVATION_BOUND
        self.observation_space = gymnasium.spaces.Box(-bound, bound, (size,), np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(self.episodes.ranges),), np.float32)
        self._is_seeded = False

    def reset(self, seed: int | None, options: dict[str, Any] | None, generator: Any) -> Any:
        """A seed starts that campaign from case 0. Without one, its next cases follow."""
        if seed is not None or not self._is_seeded:
            drawn = int(generator.integers(2**63)) if seed is None else arguments.checked_seed(seed)
            self.episodes.seed, self.episodes.next_case, self._is_seeded = drawn, 0, True
        if (case := arguments.checked_case((options or {}).get("case"))) is not None:
            self.episodes.next_case = case
        return self.episodes.reset()


class AerocaptureEnv(gymnasium.Env[Any, Any]):
    """An episode is one case of a Monte Carlo campaign, from entry to its outcome.

    `observation(measurement, onboard)` and `reward(measurement, results)` replace the defaults.
    Both work on arrays with a row for each case, so they also serve the vectorised form.
    """

    def __init__(
        self,
        scenario: Source = "mars-orbiter",
        overrides: Overrides | None = None,
        decision_interval_s: float | None = None,
        observation: Observer | None = None,
        reward: Rewarder | None = None,
    ) -> None:
        self._core = _Episodic(1, scenario, overrides, decision_interval_s, observation, reward)
        self.observation_space = self._core.observation_space
        self.action_space = self._core.action_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        seen = self._core.reset(seed, options, self.np_random)
        return seen[0], {"case": int(self._core.episodes.cases[0])}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        seen, rewards, ended, results = self._core.episodes.step(action)
        info = {name: plain(values[0]) for name, values in results.items()}
        info["case"] = int(self._core.episodes.cases[0])
        return seen[0], float(rewards[0]), bool(ended[0]), False, info


class AerocaptureVectorEnv(VectorEnv[Any, Any, Any]):
    """Steps all its cases as one batch. The step after a case has ended starts the next case."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Source = "mars-orbiter",
        overrides: Overrides | None = None,
        decision_interval_s: float | None = None,
        observation: Observer | None = None,
        reward: Rewarder | None = None,
    ) -> None:
        self.num_envs = count = arguments.whole("num_envs", num_envs, 1, MAX_CASES)
        self._core = _Episodic(count, scenario, overrides, decision_interval_s, observation, reward)
        self.single_observation_space = self._core.observation_space
        self.single_action_space = self._core.action_space
        self.observation_space = batch_space(self.single_observation_space, count)
        self.action_space = batch_space(self.single_action_space, count)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        return self._core.reset(seed, options, self.np_random), self._cases()

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        seen, rewards, ended, results = self._core.episodes.step(actions)
        infos = {**results, **{f"_{name}": ended.copy() for name in results}, **self._cases()}
        return seen, rewards, ended, np.zeros(self.num_envs, bool), infos

    def _cases(self) -> dict[str, Any]:
        return {"case": self._core.episodes.cases.copy(), "_case": np.ones(self.num_envs, bool)}


gymnasium.register(
    "Aerocapture-v0",
    entry_point="aeropass.envs:AerocaptureEnv",
    vector_entry_point="aeropass.envs:AerocaptureVectorEnv",
)
