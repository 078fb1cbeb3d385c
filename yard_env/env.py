"""The Gymnasium environment: a thin adapter over the simulator."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from yard_env.errors import InputError, suggestion, whole_number
from yard_env.job_view import View, view
from yard_env.scenarios import ScenarioLike
from yard_env.scenarios.model import Scenario
from yard_env.schedule import Schedule
from yard_env.sim.levels.core import STEP
from yard_env.sim.state import State
from yard_env.yards import JobsLike, StorableSpec, WhatIf, Yards

if TYPE_CHECKING:
    from yard_env.pictures.viewer import Viewer

Observation = NDArray[np.float32]


class _Snapshot(NamedTuple):
    scenario: Scenario
    made_with: Scenario  # which a reset's options may have changed since
    state: State
    observation: Observation
    rng: Mapping[str, Any]
    day: int


class YardCraneEnv(gymnasium.Env[Any, Any]):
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

    metadata: dict[str, Any] = {"render_modes": ["rgb_array", "human", "ansi"], "render_fps": 4}  # noqa: RUF012
    spec: Any = StorableSpec()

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
        modes = self.metadata["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise InputError(f"Unknown render_mode. {suggestion(str(render_mode), modes)}")
        self._yards = Yards(1, scenario, jobs, cranes, sequencer, observation)
        self._simulator = self._yards.simulator
        self._made_with, self._day = self._yards.scenario, -1
        self._sound = False  # An episode has begun, and no reset of it was cut short.
        self._viewer: Viewer | None = None
        self.observation_space, self.action_space = self._yards.spaces()
        self.render_mode = render_mode
        self._simulator.keep_history()

    @property
    def scenario(self) -> Scenario:
        return self._yards.scenario

    @property
    def observation(self) -> Observation:
        """The latest observation of the rows, as no wrapper has changed it."""
        self._need_episode()
        return self._simulator.exchange.observation.flatten()

    @property
    def job_view(self) -> View:
        """The present moment as `observation="jobs"` shows it."""
        self._need_episode()
        return {key: value[0] for key, value in view(self._simulator).items()}

    @property
    def known_work(self) -> NDArray[np.float64] | None:
        """(rows, blocks): the known jobs' expected handling. None if all jobs are alike."""
        work = self._simulator.known_work() if self._sound else None
        return None if work is None else work[0]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        scenario = self._yards.scenario_after(options)
        day = self._day + 1 if seed is None else whole_number(seed, "A seed")
        super().reset(seed=None if seed is None else day)
        jobs = self._yards.jobs(self.np_random, day)
        self._day, self._sound = day, False
        self._simulator.change_fleet(scenario)
        self._simulator.begin(0, *jobs)
        self._simulator.advance()
        self._sound = True
        if self.render_mode == "human":
            self.render()
        return self._shown(), {}

    def step(self, action: ArrayLike) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        self._need_episode(running=True)
        simulator, exchange = self._simulator, self._simulator.exchange
        exchange.action[0] = self._yards.checked_action(action, exchange.action.shape[1:])
        exchange.request[0] = STEP
        simulator.advance()
        reward, info = self._yards.outcome(exchange.added[0].tolist())
        info["allocation"] = exchange.allocation[0].copy()
        terminated = bool(exchange.over[0])
        if terminated:
            info["summary"] = simulator.summary(0)
        if self.render_mode == "human":
            self.render()
        return self._shown(), reward, terminated, False, info

    def what_if(self, actions: ArrayLike, rows: ArrayLike | None = None) -> WhatIf:
        """Plan the coming window under each of `actions`, on what a policy may know.

        The env does not change. `rows`, a mask of the same shape, saves the time of planning the
        rows that it leaves out; their figures are NaN.
        """
        self._need_episode(running=True)
        return self._yards.what_if(actions, rows, ())

    def skip_quiet_windows(self) -> Any:
        """Pass over the windows in which no job is known, as if every crane stayed in them."""
        self._need_episode(running=True)
        self._simulator.skip_quiet(0)
        return self._shown()

    def schedule(self) -> Schedule:
        """The episode so far: its `.jobs` and `.tracks`, as in jobs.csv and tracks.csv."""
        self._need_episode()
        return Schedule(self._simulator)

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
        self._day, self._sound = snapshot.day, True
        return self._shown()

    def render(self) -> Any:
        if self.render_mode is None:
            gymnasium.logger.warn("render() draws nothing unless the env has a render_mode.")
            return None
        return self._view().render(self.render_mode)

    def frames(self, seconds: float = 30) -> Iterator[NDArray[np.uint8]]:
        """Pictures of the last step, `seconds` of yard time apart. It needs a `render_mode`.

        The next action may yet send cranes off early, so until the last step these lag behind by
        `fleet.early_departure_seconds`. The frames of all steps join into one film.
        """
        if self.render_mode is None or not seconds > 0:
            raise InputError("frames needs an env with a render_mode, and seconds above zero.")
        return self._view().frames(seconds)

    def close(self) -> None:
        if self._viewer:
            self._viewer.close()
        self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_viewer": None}

    def _shown(self) -> Any:
        if self._yards.shows_jobs:
            return self.job_view
        return self._simulator.exchange.observation.flatten()

    def _view(self) -> "Viewer":
        from yard_env.pictures.viewer import Viewer

        self._need_episode()
        self._viewer = self._viewer or Viewer(self._simulator)
        return self._viewer

    def _need_episode(self, running: bool = False) -> None:
        if not self._sound:
            raise ResetNeeded("No episode has begun. Call reset() first.")
        if running and self._simulator.exchange.over[0]:
            raise ResetNeeded("The episode is over. Call reset() for a new one.")
