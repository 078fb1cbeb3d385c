"""The native vector env of `YardCrane-v0`."""

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike, NDArray

from yard_env.base.job_view import JobView
from yard_env.base.task import JobsLike
from yard_env.base.vector import YardVectorEnv
from yard_env.errors import whole_number
from yard_env.level1.job_view import jobs_observation
from yard_env.level1.own_levels import refuse_in_a_vector_env
from yard_env.level1.task import Level1Task, WhatIf
from yard_env.scenarios import ScenarioLike

Observations = NDArray[np.float32]


class Level1VectorEnv(YardVectorEnv):
    """What a native vector env of Level 1 offers, however its action is spelt."""

    _task: Level1Task

    @property
    def observation(self) -> Observations:
        """The rows' present summaries, as (envs, rows × features)."""
        return self._task.row_observations()

    @property
    def job_view(self) -> JobView:
        """The present moment as `observation="jobs"` shows it, for each env."""
        return jobs_observation(self._task.simulator)

    @property
    def known_work(self) -> NDArray[np.float64] | None:
        """`YardCraneEnv.known_work` of each env, as (envs, rows, blocks)."""
        return self._task.simulator.known_work()

    def what_if(self, actions: ArrayLike, rows: ArrayLike | None = None) -> WhatIf:
        """Do `YardCraneEnv.what_if` in every env.

        Args:
            actions: (envs, options, rows) allocations.
            rows: A mask of the same shape. Rows that it leaves out are not planned, and get NaN.

        Returns:
            Each row's planned `wait` and `leftover` work, in seconds and in the shape of `actions`.

        Raises:
            InputError: If an action or the mask is bad.
            ResetNeeded: If no episode has begun.
        """
        self._require_episodes()
        return self._task.what_if(actions, rows, (self.num_envs,))


class YardCraneVectorEnv(Level1VectorEnv):
    """Many envs of `YardCrane-v0`, stepped together in compiled code.

    It equals `SyncVectorEnv` step for step, except that envs without a seed start on different days
    of a job log.

    Args:
        num_envs: How many envs there are.
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        zones: Must be None, since a native vector env calls no Python function.
        sequencer: How Level 3 orders a crane's jobs, "optimal" or "scjf", in place of the
            scenario's.
        observation: As for `YardCraneEnv`.
        autoreset_mode: When an env whose episode has ended starts the next: a
            `gymnasium.vector.AutoresetMode`, or its value.
        threads: How many threads step the envs. It never changes a result. By default all cores do.
        max_episode_steps: Truncate episodes after so many steps. By default none is.
        render_mode: Must be None, since a native vector env does not render.

    Raises:
        InputError: If an argument, the scenario or the job log is bad.

    Examples:
        >>> import gymnasium as gym
        >>> envs = gym.make_vec("yard_env:YardCrane-v0", num_envs=3)
        >>> observations, infos = envs.reset(seed=0)
        >>> envs.step([[5, 5, 5, 5]] * 3)[1].shape
        (3,)
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        zones: None = None,
        sequencer: str | None = None,
        observation: str = "rows",
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        refuse_in_a_vector_env(zones, sequencer)
        count = whole_number(num_envs, "num_envs", 1)
        task = Level1Task(count, scenario, jobs, cranes, sequencer, observation)
        super().__init__(task, autoreset_mode, threads, max_episode_steps, render_mode)
