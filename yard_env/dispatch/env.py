"""The single env of `YardDispatch-v0`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.base.actions import checked_choice
from yard_env.base.env import YardEnv
from yard_env.base.job_view import JobView
from yard_env.base.task import JobsLike
from yard_env.dispatch.task import DispatchTask
from yard_env.dispatch.vector import YardDispatchVectorEnv  # noqa: F401  (0.2.0 had it here.)
from yard_env.scenarios import ScenarioLike
from yard_env.sim.dispatch.exchange import ACTIONS, TURN
from yard_env.sim.state import TICKS

_MASKED, _ROW, _NOW = (list(TURN.names or ()).index(name) for name in ("masked", "row", "now"))


class YardDispatchEnv(YardEnv):
    """Decide job by job what each free crane does, in the yard and on the days of `YardCrane-v0`.

    ## Description

    There are no zones, and cranes are solid: they keep their order and their distance, and an idle
    one gives way. A step is one decision for one crane. Time then runs on until the next is asked.

    ## Action Space

    `Discrete(13)`, with `action_masks()`. 0 to 7 take a candidate job, 8 waits, and 9 to 12
    transfer the crane to another row. A masked action waits, or where that is masked too, is the
    first that is allowed.

    ## Observation Space

    A flat `Box(-1, 1)` of one size in any yard: the crane, four neighbours, the candidates, and
    the loads of five rows. `yard_env.dispatch.decode` names its parts.

    ## Rewards

    Minus the vehicle waiting that accrued until the next decision, weighted by kind, in hours by
    default. The return is minus the total wait. One choice moves little of that, so a learner does
    better to credit it with its own row's part, `info["row_wait"]`.

    ## Starting State

    That of `YardCrane-v0`: a seed gives the same jobs, and the cranes stand in the same places.

    ## Episode End

    `terminated` once every job has its crane, with `info["summary"]`. Any actions get there.

    ## Arguments

    Args:
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        notice: How many seconds before its forecast arrival a job becomes known. By default the
            scenario's `forecast.notice_seconds`, or without that, when its window opens.
        render_mode: "rgb_array", "human" or "ansi", or None to draw nothing.

    Raises:
        InputError: If an argument, the scenario or the job log is bad.

    Examples:
        >>> import gymnasium as gym
        >>> env = gym.make("yard_env:YardDispatch-v0", cranes=20)
        >>> observation, info = env.reset(seed=0)
        >>> first_allowed = env.unwrapped.action_masks().argmax()
        >>> observation, reward, terminated, truncated, info = env.step(first_allowed)
        >>> info["masked"]
        False
    """

    task = "dispatch"
    _task: DispatchTask

    def __init__(
        self,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        notice: float | None = None,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(DispatchTask(1, scenario, jobs, cranes, notice), render_mode)

    @property
    def observation(self) -> NDArray[np.float32]:
        """The present observation, as no wrapper has changed it."""
        self._require_episode()
        return self._observe()

    @property
    def notice(self) -> float | None:
        """How many seconds ahead a job is known; None if that is when its window opens."""
        return self._task.notice

    @property
    def job_view(self) -> JobView:
        """Each row's known open jobs and its cranes, which `yard_env.decode_jobs` reads."""
        self._require_episode()
        return {key: value[0] for key, value in self._task.job_view().items()}

    def action_masks(self) -> NDArray[np.bool_]:
        """Say which actions are allowed now.

        Returns:
            (13,) booleans, of which at least one is true.

        Raises:
            ResetNeeded: If no episode has begun.
        """
        self._require_episode()
        return self._simulator.exchange.masks[0].copy()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Carry out the asked crane's decision, and run on until a crane has a choice again.

        Args:
            action: 0 to 7 to take a candidate job, 8 to wait, or 9 to 12 to transfer to a row.

        Returns:
            The observation, the reward, `terminated`, `truncated` and the info. That says whether
            the action was `masked`; has the step's `wait`, `weighted_wait`, `lateness` and
            `gantry_seconds`, in seconds, and its counts `overflow` and `transfers`; `row_wait`,
            which is the weighted wait by row; the next decision's `row`, from 0, its `time` and
            its `action_mask`; and at the end the `summary`.

        Raises:
            InputError: If the action is not in the space. The env has not changed then.
            ResetNeeded: If no episode has begun, or it is over.
        """
        exchange = self._simulator.exchange
        if not self._ready or exchange.over[0]:
            self._require_episode(running=True)
        exchange.action[0] = action = checked_choice(action, (), ACTIONS)
        reward, terminated, info = self._step()
        turn = exchange.turn.item(0)  # numpy's own records are slow to read
        info["masked"], info["action_mask"] = turn[_MASKED] > 0, exchange.masks[0].astype(np.int8)
        info["row"], info["time"] = turn[_ROW], turn[_NOW] / TICKS
        info["row_wait"] = exchange.row_wait[0].copy()
        return exchange.observation[0].copy(), reward, terminated, False, info

    def _observe(self) -> Any:
        return self._simulator.exchange.observation[0].copy()
