"""x"""

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from yard_env.base.task import JobsLike
from yard_env.base.vector import YardVectorEnv
from yard_env.dispatch.task import DispatchTask
from yard_env.errors import whole_number
from yard_env.scenarios import ScenarioLike


class YardDispatchVectorEnv(YardVectorEnv):
    """`num_envs` of `YardDispatchEnv`, equal to `SyncVectorEnv` step for step. It does not render.

    As a step is short, by default each thread gets at least 128 envs.
    """

    task = "dispatch"
    _task: DispatchTask
    _YARDS_PER_THREAD = 128

    def __init__(
        self,
        num_envs: int = 1,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        notice: float | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        task = DispatchTask(whole_number(num_envs, "num_envs", 1), scenario, jobs, cranes, notice)
        super().__init__(task, autoreset_mode, threads, max_episode_steps, render_mode)

    @property
    def observation(self) -> NDArray[np.float32]:
        return self._task.observations()

    def action_masks(self) -> NDArray[np.bool_]:
        """(envs, actions)"""
        if not self._ready.all():
            raise ResetNeeded("No episode has begun. Call reset() first.")
        return self._task.simulator.exchange.masks.copy()
