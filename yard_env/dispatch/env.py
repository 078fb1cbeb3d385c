"""The Gymnasium adapters of `YardDispatch-v0`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.base.env import YardEnv
from yard_env.base.task import JobsLike
from yard_env.dispatch.task import DispatchTask
from yard_env.scenarios import ScenarioLike


class YardDispatchEnv(YardEnv):
    """Decide job by job what each free crane does, in the yard and on the days of `YardCrane-v0`.

    ## Description

    There are no zones, and cranes are solid: they keep their order and their distance, and an idle
    one gives way. A step is one decision for one crane. Time then runs on until the next is asked.

    ## Action Space

    `Discrete(13)`, with `action_masks()`. 0 to 7 take a candidate job, 8 waits, and 9 to 12 cross
    to a row. A masked action waits, or where that is masked too, is the first that is allowed.

    ## Observation Space

    A flat `Box(-1, 1)` of one size in any yard: the crane, four neighbours, the candidates, and
    the loads of five rows. `yard_env.dispatch.decode` names its parts.

    ## Rewards

    Minus the vehicle waiting that accrued until the next decision, weighted by kind, in hours by
    default. The return is minus the total wait.

    ## Starting State

    That of `YardCrane-v0`: a seed gives the same jobs, and the cranes stand in the same places.

    ## Episode End

    `terminated` once every job has its crane, with `info["summary"]`. Any actions get there.

    ## Arguments

    - `scenario`, `jobs`, `cranes`, `render_mode`: as for `YardCrane-v0`.
    - `notice`: how many seconds before its forecast arrival a job becomes known. By default it
      does when its window opens, as it does for Level 1.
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
        """The latest observation, as no wrapper has changed it."""
        self._require_episode()
        return self._observe()

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now. At least one is."""
        self._require_episode()
        return self._simulator.exchange.masks[0].copy()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        exchange = self._simulator.exchange
        if not self._ready or exchange.over[0]:
            self._require_episode(running=True)
        exchange.action[0] = action = self._task.checked_action(action, ())
        masked = not exchange.masks[0, int(action)]
        reward, terminated, info = self._step()
        info["masked"] = masked
        return exchange.observation[0].copy(), reward, terminated, False, info

    def _observe(self) -> Any:
        return self._simulator.exchange.observation[0].copy()
