"""The native vector env of `YardDispatch-v0`."""

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from yard_env.base.job_view import JobView
from yard_env.base.task import JobsLike
from yard_env.base.vector import YardVectorEnv
from yard_env.dispatch.task import DispatchTask
from yard_env.errors import whole_number
from yard_env.scenarios import ScenarioLike


class YardDispatchVectorEnv(YardVectorEnv):
    """Many envs of `YardDispatch-v0`, stepped together in compiled code.

    It equals `SyncVectorEnv` step for step, except that envs without a seed start on different days
    of a job log.

    Args:
        num_envs: How many envs there are.
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        notice: How many seconds before its forecast arrival a job becomes known. By default the
            scenario's `forecast.notice_seconds`, or without that, when its window opens.
        autoreset_mode: When an env whose episode has ended starts the next: a
            `gymnasium.vector.AutoresetMode`, or its value.
        threads: How many threads step the envs. It never changes a result. By default each gets at
            least 128 envs, as a step is short.
        max_episode_steps: Truncate episodes after so many steps. By default none is.
        render_mode: Must be None, since a native vector env does not render.

    Raises:
        InputError: If an argument, the scenario or the job log is bad.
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
        """The present observations, as (envs, features)."""
        return self._task.observations()

    @property
    def notice(self) -> float | None:
        """How many seconds ahead a job is known; None if that is when its window opens."""
        return self._task.notice

    @property
    def job_view(self) -> JobView:
        """The single env's `job_view`, with a leading axis for the envs."""
        self._require_episodes()
        return self._task.job_view()

    def action_masks(self) -> NDArray[np.bool_]:
        """Say which actions are allowed now in each env.

        Returns:
            (envs, 13) booleans.

        Raises:
            ResetNeeded: If no episode has begun.
        """
        self._require_episodes()
        return self._task.simulator.exchange.masks.copy()
