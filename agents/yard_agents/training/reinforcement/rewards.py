"""Taking the luck and the outliers out of the rewards that the tuned algorithms learn from."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper


class _RewardWrapper(VecEnvWrapper):
    def reset(self) -> Any:
        return self.venv.reset()


class PairedInGroups(_RewardWrapper):
    """Measures each env's reward against the others' in its group, which play the same days.

    Their mean does not depend on the env's own actions, so the best policy stays the same. Unlike a
    twin that never moves a crane, they cost no extra steps, and keep up where staying is hopeless.
    """

    def __init__(self, env: VecEnv, size: int) -> None:
        super().__init__(env)
        self._size = size

    def step_wait(self) -> Any:
        observations, rewards, ended, infos = self.venv.step_wait()
        groups = rewards.reshape(-1, self._size)
        others = (groups.sum(1, keepdims=True) - groups) / (self._size - 1)
        return observations, (groups - others).ravel(), ended, infos


class Compressed(_RewardWrapper):
    """Gives rewards in multiples of a `usual` one, and beyond that on a logarithmic scale.

    A swamped row costs a hundred times what a good transfer saves, and would drown that out.
    """

    def __init__(self, env: VecEnv, usual: float) -> None:
        super().__init__(env)
        self._usual = usual

    def step_wait(self) -> Any:
        observations, rewards, ended, infos = self.venv.step_wait()
        return observations, np.arcsinh(rewards / self._usual), ended, infos
