"""`YardCrane-v0`: a thin adapter over the simulator."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yard_env.base.env import YardEnv
from yard_env.base.task import JobsLike
from yard_env.errors import InputError
from yard_env.level1.job_view import JobView, jobs_observation
from yard_env.level1.task import Level1Task, WhatIf
from yard_env.scenarios import ScenarioLike
from yard_env.scenarios.model import Scenario
from yard_env.sim.levels.simulator import Level1Simulator
from yard_env.sim.state import State

Observation = NDArray[np.float32]


class _Snapshot(NamedTuple):
    scenario: Scenario
    made_with: Scenario  # which a reset's options may have changed since
    state: State
    observation: Observation
    rng: Mapping[str, Any]
    day: int


class YardCraneEnv(YardEnv):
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

    - `scenario`: a built-in name, a TOML path or a `Scenario`.
    - `jobs`: a job log's path or a `Workload`, to replace the generated jobs.
    - `cranes`, `sequencer` (`"optimal"` or `"scjf"`): override the scenario's.
    - `observation`: `"rows"` or `"jobs"`.
    - `render_mode`: `"rgb_array"`, `"human"` or `"ansi"`.
    """

    _task: Level1Task
    _simulator: Level1Simulator

    def __init__(
        self,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        sequencer: str | None = None,
        observation: str = "rows",
        render_mode: str | None = None,
    ) -> None:
        super().__init__(Level1Task(1, scenario, jobs, cranes, sequencer, observation), render_mode)
        self._made_with = self.scenario

    @property
    def observation(self) -> Observation:
        """The latest observation of the rows, as no wrapper has changed it."""
        self._require_episode()
        return self._simulator.exchange.observation.flatten()

    @property
    def job_view(self) -> JobView:
        """The present moment as `observation="jobs"` shows it."""
        self._require_episode()
        return {key: value[0] for key, value in jobs_observation(self._simulator).items()}

    @property
    def known_work(self) -> NDArray[np.float64] | None:
        """(rows, blocks): the known jobs' expected handling. None if all jobs are alike."""
        work = self._simulator.known_work() if self._ready else None
        return None if work is None else work[0]

    def step(self, action: ArrayLike) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        self._require_episode(running=True)
        exchange = self._simulator.exchange
        exchange.action[0] = self._task.checked_action(action, exchange.action.shape[1:])
        reward, terminated, info = self._step()
        info["allocation"] = exchange.allocation[0].copy()
        return self._observe(), reward, terminated, False, info

    def what_if(self, actions: ArrayLike, rows: ArrayLike | None = None) -> WhatIf:
        """Plan the coming window under each of `actions`, on what a policy may know.

        The env does not change. `rows`, a mask of the same shape, saves the time of planning the
        rows that it leaves out; their figures are NaN.
        """
        self._require_episode(running=True)
        return self._task.what_if(actions, rows, ())

    def skip_quiet_windows(self) -> Any:
        """Pass over the windows in which no job is known, as if every crane stayed in them."""
        self._require_episode(running=True)
        self._simulator.skip_quiet(0)
        return self._observe()

    def snapshot(self) -> object:
        """The whole state, for `restore`. Stepping on from it shows the true future."""
        observation, state = self.observation, self._simulator.copied_state()
        rng = self.np_random.bit_generator.state
        return _Snapshot(self.scenario, self._made_with, state, observation, rng, self._day)

    def restore(self, snapshot: object) -> Any:
        """Go back to a snapshot, as often as you like. Returns the observation of that moment."""
        if not isinstance(snapshot, _Snapshot) or (
            snapshot.scenario != self.scenario and snapshot.made_with != self._made_with
        ):
            raise InputError("restore needs a snapshot of an env with the same scenario.")
        self._simulator.change_fleet(snapshot.scenario)
        self._simulator.restore(snapshot.state, snapshot.observation)
        self.np_random.bit_generator.state = snapshot.rng
        self._day, self._ready = snapshot.day, True
        return self._observe()

    def _observe(self) -> Any:
        if self._task.shows_jobs:
            return self.job_view
        return self._simulator.exchange.observation.flatten()
