"""What all built-in dispatchers share: they check their env, and take its masks."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.envs import env_value, is_dispatch_env, scenario_of
from yard_baselines.policies.protocol import OtherTask
from yard_baselines.policies.scheme import DISPATCH
from yard_env import InputError
from yard_env.base.acting import TiedPolicy

Actions = NDArray[np.int64]


class DispatchPolicy(TiedPolicy):
    """A built-in policy for `YardDispatch-v0`. It decides for its own env alone."""

    def __init__(self, env: Any) -> None:
        self._scenario, self._env = scenario_of(env), env
        if not is_dispatch_env(env):
            raise OtherTask(
                "This policy decides job by job, so it needs YardDispatch-v0.", DISPATCH
            )

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Any, None]:
        own, given = env_value(self._env, "observation"), np.asarray(observation)
        if given.size != own.size or (given.ravel() != own.ravel()).any():
            raise InputError(
                "This policy decides for the env that it was made for, and this is not that env's "
                "observation. Is it another env's, or has a wrapper changed it?"
            )
        masks = env_value(self._env, "action_masks")
        actions = self.decide(own.reshape(-1, own.shape[-1]), masks.reshape(-1, masks.shape[-1]))
        return actions.reshape(given.shape[:-1])[()], None

    @abstractmethod
    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        """Each env's action, from (envs, features) observations and (envs, actions) masks."""
