"""The native vector env of `YardCrane-v0`."""

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike, NDArray

from yard_env.base.task import JobsLike
from yard_env.base.vector import YardVectorEnv
from yard_env.errors import whole_number
from yard_env.level1.job_view import JobView, jobs_observation
from yard_env.level1.task import Level1Task, WhatIf
from yard_env.scenarios import ScenarioLike

Observations = NDArray[np.float32]


class YardCraneVectorEnv(YardVectorEnv):
    """`num_envs` of `YardCraneEnv`, equal to `SyncVectorEnv` step for step. It does not render.

    `threads` defaults to all cores, and never changes a result. Unlike separate envs, those that
    get no seed start on different days of a job log.
    """

    _task: Level1Task

    def __init__(
        self,
        num_envs: int = 1,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        sequencer: str | None = None,
        observation: str = "rows",
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        count = whole_number(num_envs, "num_envs", 1)
        task = Level1Task(count, scenario, jobs, cranes, sequencer, observation)
        super().__init__(task, autoreset_mode, threads, max_episode_steps, render_mode)

    @property
    def observation(self) -> Observations:
        return self._task.row_observations()

    @property
    def job_view(self) -> JobView:
        return jobs_observation(self._task.simulator)

    @property
    def known_work(self) -> NDArray[np.float64] | None:
        """As `YardCraneEnv.known_work`, for each env."""
        return self._task.simulator.known_work()

    def what_if(self, actions: ArrayLike, rows: ArrayLike | None = None) -> WhatIf:
        """`YardCraneEnv.what_if` in every env: `actions` is (envs, options, rows)."""
        if not self._ready.all():
            raise ResetNeeded("No episode has begun. Call reset() first.")
        return self._task.what_if(actions, rows, (self.num_envs,))
