"""The single env of `YardCrane-v0`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yard_env.base.env import YardEnv
from yard_env.base.job_view import JobView
from yard_env.base.task import JobsLike
from yard_env.level1.compact import compact_observation
from yard_env.level1.job_view import jobs_observation
from yard_env.level1.own_levels import Level
from yard_env.level1.task import Level1Task, WhatIf
from yard_env.scenarios import ScenarioLike
from yard_env.sim.levels.simulator import Level1Simulator

Observation = NDArray[np.float32]


class Level1Env(YardEnv):
    """What a single env of Level 1 offers, however its action is spelt."""

    _task: Level1Task
    _simulator: Level1Simulator

    @property
    def observation(self) -> Observation:
        """The rows' present summaries, as no wrapper has changed them, as (rows × features,)."""
        self._require_episode()
        return self._simulator.exchange.observation.flatten()

    @property
    def job_view(self) -> JobView:
        """The present moment as `observation="jobs"` shows it."""
        self._require_episode()
        return {key: value[0] for key, value in jobs_observation(self._simulator).items()}

    @property
    def known_work(self) -> NDArray[np.float64] | None:
        """The known jobs' expected seconds of handling; None if all are alike.

        The shape is (rows, blocks).
        """
        work = self._simulator.known_work() if self._ready else None
        return None if work is None else work[0]

    def what_if(self, actions: ArrayLike, rows: ArrayLike | None = None) -> WhatIf:
        """Plan the coming window under several actions, on what a policy may know.

        The env does not change.

        Args:
            actions: (options, rows) allocations.
            rows: A mask of the same shape. Rows that it leaves out are not planned, and get NaN.

        Returns:
            Each row's planned `wait` and `leftover` work under each action, in seconds.

        Raises:
            InputError: If an action or the mask is bad.
            ResetNeeded: If no episode has begun, or it is over.

        Examples:
            >>> env = YardCraneEnv()
            >>> _ = env.reset(seed=0)
            >>> even, lopsided = env.what_if([[5, 5, 5, 5], [1, 1, 9, 9]]).wait.sum(axis=1)
            >>> bool(even < lopsided)
            True
        """
        self._require_episode(running=True)
        return self._task.what_if(actions, rows, ())

    def _observe(self) -> Any:
        if self._task.observation_kind == "jobs":
            return self.job_view
        rows = self._simulator.exchange.observation.flatten()
        if self._task.observation_kind == "compact":
            return compact_observation(rows, self.scenario)
        return rows


class YardCraneEnv(Level1Env):
    """Redistribute yard cranes among the rows of a container yard, window by window.

    ## Description

    The yard of Huang, Li, Lau and Tay (2014). The agent is its Level 1. In each row, Level 2 gives
    the cranes zones and Level 3 orders each crane's jobs.

    ## Action Space

    `MultiDiscrete`: the cranes wanted in each row, such as `[5, 4, 6, 5]`. A feasible action is
    carried out exactly. Any other is taken as proportions, and the fleet is shared out by largest
    remainder within the row limits. `info["allocation"]` holds the result.

    ## Observation Space

    A flat `Box(-1, 1)` with the same features for each row. `yard_env.decode` turns it into `Rows`.
    With `observation="jobs"`, a `Dict` of that, each known job and each crane, and their masks.

    ## Rewards

    Minus the vehicle waiting that accrued in the window, weighted by kind, in hours by default.
    The last step serves what is left, so the return is minus the total wait.

    ## Starting State

    The cranes are spread evenly. The seed fixes the jobs, whatever the actions or the fleet.
    `reset(options={"cranes": 16})` changes the fleet from then on.

    ## Episode End

    `terminated` after the last window, with `info["summary"]`. Nothing is ever truncated.

    ## Arguments

    Args:
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        zones: Level 2 in place of the built-in one: "equal", "ng", or a function of a row's
            `jobs` and `cranes` that returns the index of each job's crane.
        sequencer: Level 3 in place of the scenario's: "optimal", "scjf", "fcfs", "nearest", "due",
            or a function of a zone's `jobs` and its `crane` that returns their order.
        observation: "rows" for each row's summary, "compact" for a few centred numbers of each
            row, or "jobs" for the summaries with each job and crane.
        render_mode: "rgb_array", "human" or "ansi", or None to draw nothing.

    Raises:
        InputError: If an argument, the scenario or the job log is bad.

    Examples:
        >>> import gymnasium as gym
        >>> env = gym.make("yard_env:YardCrane-v0", cranes=20)
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, terminated, truncated, info = env.step([5, 4, 6, 5])
        >>> info["allocation"].tolist(), info["transfers"]
        ([5, 4, 6, 5], 1)
    """

    def __init__(
        self,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        zones: Level = None,
        sequencer: Level = None,
        observation: str = "rows",
        render_mode: str | None = None,
    ) -> None:
        task = Level1Task(1, scenario, jobs, cranes, sequencer, observation, zones)
        super().__init__(task, render_mode)

    def step(self, action: ArrayLike) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Move cranes between the rows, and play one window.

        Args:
            action: (rows,) whole numbers: the cranes wanted in each row.

        Returns:
            The observation, the reward, `terminated`, `truncated` and the info. That has the
            `allocation`; the window's `wait`, `weighted_wait`, `lateness` and `gantry_seconds`, in
            seconds; its counts `overflow`, `transfers`, `searches` and `unfinished_searches`; and
            at the end the `summary`.

        Raises:
            InputError: If the action is not in the space, or your `zones` or `sequencer` gives an
                invalid answer. The env has not changed then, nor if one of those raises.
            ResetNeeded: If no episode has begun, or it is over.
        """
        self._require_episode(running=True)
        exchange = self._simulator.exchange
        exchange.action[0] = self._task.checked_action(action, exchange.action.shape[1:])
        reward, terminated, info = self._step()
        info["allocation"] = exchange.allocation[0].copy()
        return self._observe(), reward, terminated, False, info

    def skip_quiet_windows(self) -> Any:
        """Pass over the windows in which no job is known, as if every crane stayed in them.

        Returns:
            The observation after them.

        Raises:
            ResetNeeded: If no episode has begun, or it is over.
        """
        self._require_episode(running=True)
        self._simulator.skip_quiet(0)
        return self._observe()
