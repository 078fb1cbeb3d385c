"""The Gymnasium adapters of `YardDispatch-v0`."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from yard_env.base.env import SingleYard
from yard_env.base.task import JobsLike
from yard_env.base.vector import YardBatch
from yard_env.dispatch.task import DispatchYards
from yard_env.errors import whole_number
from yard_env.scenarios import ScenarioLike


class YardDispatchEnv(SingleYard):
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
    _yards: DispatchYards

    def __init__(
        self,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        notice: float | None = None,
        render_mode: str | None = None,
    ) -> None:
        super().__init__(DispatchYards(1, scenario, jobs, cranes, notice), render_mode)

    @property
    def observation(self) -> NDArray[np.float32]:
        """The latest observation, as no wrapper has changed it."""
        self._need_episode()
        return self._shown()

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now. At least one is."""
        self._need_episode()
        return self._simulator.exchange.masks[0].copy()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        desk = self._simulator.exchange
        if not self._sound or desk.over[0]:
            self._need_episode(running=True)
        desk.action[0] = action = self._yards.checked_action(action, ())
        masked = not desk.masks[0, int(action)]
        reward, terminated, info = self._step()
        info["masked"] = masked
        return desk.observation[0].copy(), reward, terminated, False, info

    def _shown(self) -> Any:
        return self._simulator.exchange.observation[0].copy()


class YardDispatchVectorEnv(YardBatch):
    """`num_envs` of `YardDispatchEnv`, equal to `SyncVectorEnv` step for step. It does not render.

    As a step is short, by default each thread gets at least 128 envs.
    """

    task = "dispatch"
    _yards: DispatchYards
    _YARDS_A_THREAD = 128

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
        yards = DispatchYards(whole_number(num_envs, "num_envs", 1), scenario, jobs, cranes, notice)
        super().__init__(yards, autoreset_mode, threads, max_episode_steps, render_mode)

    @property
    def observation(self) -> NDArray[np.float32]:
        return self._yards.shown()

    def action_masks(self) -> NDArray[np.bool_]:
        """(envs, actions)"""
        if not self._sound.all():
            raise ResetNeeded("No episode has begun. Call reset() first.")
        return self._yards.simulator.exchange.masks.copy()
