"""`dispatch-beam`, the planner that decides job by job."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.dispatch.base import Actions, DispatchPolicy
from yard_baselines.policies.envs import innermost_env
from yard_env import InputError
from yard_env.dispatch import YardDispatchEnv, YardDispatchVectorEnv
from yard_env.dispatch.search import BeamSearch

_WIDTH = 40  # partial plans that the search keeps, at most


class Beam(DispatchPolicy):
    """Follows a plan for each row's known jobs, and sends a crane where the load is higher."""

    def __init__(self, env: Any, width: int = _WIDTH) -> None:
        super().__init__(env)
        self._width = width
        inner = innermost_env(env)
        if not isinstance(inner, YardDispatchEnv | YardDispatchVectorEnv):
            raise InputError(f"The beam plans for a single or a native vector env, not {env!r}.")
        self._search = BeamSearch(inner, width)

    def on(self, env: Any) -> "Beam":
        return Beam(env, self._width)

    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        return self._search.actions()
