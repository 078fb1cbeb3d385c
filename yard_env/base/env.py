"""What the single envs of both tasks share: days, steps, schedules and pictures."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from yard_env.base.spec import StorableSpec
from yard_env.base.task import Task
from yard_env.errors import InputError, suggestion, whole_number
from yard_env.scenarios.model import Scenario
from yard_env.schedule import Schedule
from yard_env.sim.episode import STEP

if TYPE_CHECKING:
    from yard_env.pictures.viewer import Viewer


class _Snapshot(NamedTuple):
    """All that `restore` needs."""

    scenario: Scenario
    made_with: Scenario  # which a reset's options may have changed since
    kind: tuple[Any, ...]
    moments: list[Any]  # of each of the env's simulators
    rng: Mapping[str, Any]
    day: int
    jobs: tuple[Any, ...]  # what the episode began with


class YardEnv(gymnasium.Env[Any, Any], ABC):
    """The part of a single env that does not depend on its task.

    Args:
        task: One yard of the task.
        render_mode: "rgb_array", "human" or "ansi", or None to draw nothing.
    """

    metadata: dict[str, Any] = {"render_modes": ["rgb_array", "human", "ansi"], "render_fps": 4}  # noqa: RUF012
    spec: Any = StorableSpec()
    task = "level-1"

    def __init__(self, task: Task, render_mode: str | None) -> None:
        modes = self.metadata["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise InputError(f"Unknown render_mode. {suggestion(str(render_mode), modes)}")
        self._task, self._simulator, self._day = task, task.simulator, -1
        self._ready = False  # An episode has begun, and no reset of it was cut short.
        self._jobs: tuple[Any, ...] = ()  # what the simulator began the episode with
        self._viewer: Viewer | None = None
        self.observation_space, self.action_space = task.spaces()
        self.render_mode, self._made_with = render_mode, task.scenario
        self._simulator.keep_history()

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the fleet of the latest reset."""
        return self._task.scenario

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Start an episode, with the cranes spread evenly.

        Args:
            seed: Fixes the episode's jobs. With a job log, it picks the day. Without one, the env
                goes on to a new day.
            options: `{"cranes": 16}` changes the fleet from now on.

        Returns:
            The first observation, and an info.

        Raises:
            InputError: If the seed, the fleet or the workload's jobs are bad.
        """
        scenario = self._task.scenario_after(options)
        day = self._day + 1 if seed is None else whole_number(seed, "A seed")
        super().reset(seed=None if seed is None else day)
        jobs = self._task.draw_jobs(self.np_random, day, seed is not None)
        self._day = day
        self._begin(scenario, jobs)
        if self.render_mode == "human":
            self.render()
        return self._observe(), self._next_info()

    def schedule(self) -> Schedule:
        """Take stock of the episode so far.

        Returns:
            Its `Schedule`, whose `jobs` and `tracks` have the columns of jobs.csv and tracks.csv.

        Raises:
            ResetNeeded: If no episode has begun.
        """
        self._require_episode()
        return Schedule(self._simulator, lists=self._jobs[0].lists)

    def snapshot(self) -> object:
        """Copy the whole state. It holds the future jobs too, so stepping from it is hindsight.

        Returns:
            An object for `restore`. It is for this program, and not for storage.

        Raises:
            ResetNeeded: If no episode has begun.
        """
        self._require_episode()
        moments = [simulator.moment() for simulator in self._simulators()]
        rng = self.np_random.bit_generator.state
        return _Snapshot(
            self.scenario, self._made_with, self._kind(), moments, rng, self._day, self._jobs
        )

    def restore(self, snapshot: object) -> Any:
        """Go back to a snapshot, as often as you like.

        Args:
            snapshot: What `snapshot` returned, in this env or in one of the same scenario.

        Returns:
            The observation of that moment.

        Raises:
            InputError: If it is no snapshot, or one of another scenario.
        """
        if not isinstance(snapshot, _Snapshot) or (
            snapshot.scenario != self.scenario and snapshot.made_with != self._made_with
        ):
            raise InputError("restore needs a snapshot of an env with the same scenario.")
        if snapshot.kind != self._kind():
            raise InputError("restore needs a snapshot of an env with the same id and notice.")
        self._simulator.change_fleet(snapshot.scenario)
        for simulator, moment in zip(self._simulators(), snapshot.moments, strict=True):
            simulator.restore(moment)
        self.np_random.bit_generator.state = snapshot.rng
        self._day, self._jobs, self._ready = snapshot.day, snapshot.jobs, True
        return self._observe()

    def render(self) -> Any:
        """Draw the yard as `render_mode` says.

        Returns:
            (height, width, 3) pixels for "rgb_array", a text for "ansi", and else None.
        """
        if self.render_mode is None:
            gymnasium.logger.warn("render() draws nothing unless the env has a render_mode.")
            return None
        return self._open_viewer().render(self.render_mode)

    def frames(self, seconds: float = 30) -> Iterator[NDArray[np.uint8]]:
        """Draw the time that the last step took, picture by picture.

        The frames of all steps join into one film. Level 1's next action may yet send cranes off
        early, so there they lag behind by `fleet.early_departure_seconds` until the last step.

        Args:
            seconds: The yard's time between two pictures.

        Returns:
            An iterator over (height, width, 3) pixels.

        Raises:
            InputError: If the env has no `render_mode`, or `seconds` is not above zero.
        """
        if self.render_mode is None or not seconds > 0:
            raise InputError("frames needs an env with a render_mode, and seconds above zero.")
        return self._open_viewer().frames(seconds)

    def close(self) -> None:
        """Close the window that the render mode "human" has opened."""
        if self._viewer:
            self._viewer.close()
        self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_viewer": None}

    @abstractmethod
    def _observe(self) -> Any:
        """A copy of the present observation."""

    def _begin(self, scenario: Scenario, jobs: tuple[Any, ...]) -> None:
        """Start an episode with the scenario's fleet, on what the task's `draw_jobs` gave."""
        self._jobs, self._ready = jobs, False
        self._simulator.change_fleet(scenario)
        self._simulator.begin(0, *jobs)
        self._simulator.advance()
        self._ready = True

    def _simulators(self) -> list[Any]:
        """All whose state a snapshot must hold."""
        return [self._simulator]

    def _kind(self) -> tuple[Any, ...]:
        """What two envs must share, beside the scenario, to take each other's snapshots."""
        return self.task, self._simulator.notice

    def _next_info(self) -> dict[str, Any]:
        found = self._task.next_info().items()
        return {key: value[0] if value.ndim > 1 else value.item(0) for key, value in found}

    def _step(self) -> tuple[float, bool, dict[str, Any]]:
        """Carry out the action that has been written. Returns reward, terminated and info."""
        simulator, exchange = self._simulator, self._simulator.exchange
        exchange.request[0] = STEP
        simulator.advance()
        reward, info = self._task.outcome(exchange.measures[0].tolist())
        terminated = bool(exchange.over[0])
        if terminated:
            info["summary"] = simulator.summary(0)
        if self.render_mode == "human":
            self.render()
        return reward, terminated, info

    def _open_viewer(self) -> "Viewer":
        from yard_env.pictures.viewer import Viewer

        self._require_episode()
        self._viewer = self._viewer or Viewer(self._simulator)
        return self._viewer

    def _require_episode(self, running: bool = False) -> None:
        """Raise unless an episode has begun, and if `running`, unless it is still going on."""
        if not self._ready:
            raise ResetNeeded("No episode has begun. Call reset() first.")
        if running and self._simulator.exchange.over[0]:
            raise ResetNeeded("The episode is over. Call reset() for a new one.")
