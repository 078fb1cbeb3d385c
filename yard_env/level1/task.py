"""Level 1's arguments, spaces and infos, for its single env and its vector env alike."""

from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from yard_env.base.task import JobsLike, Task
from yard_env.errors import InputError, warn
from yard_env.level1 import job_view
from yard_env.level1.actions import checked_action
from yard_env.level1.compact import compact_observation, compact_space
from yard_env.level1.observation import rows_space
from yard_env.level1.own_levels import Level, split_levels
from yard_env.scenarios import ScenarioLike, configure
from yard_env.sim.accounts import StepMeasures
from yard_env.sim.levels.simulator import Level1Simulator
from yard_env.workloads.forecast import check_outlook_size, draw_outlook

OBSERVATION_SPACES = {"rows": rows_space, "compact": compact_space, "jobs": job_view.jobs_space}


class WhatIf(NamedTuple):
    """The coming window's plan under each action. Both fields have the actions' shape.

    Attributes:
        wait: The known jobs' weighted seconds of waiting, from now until they start.
        leftover: The seconds of crane time that the plan needs after the window's end.
    """

    wait: NDArray[np.float64]
    leftover: NDArray[np.float64]


class Level1Task(Task):
    """`count` yards in which a step is one window. The other arguments are the env's."""

    _SIMULATOR: type[Level1Simulator] = Level1Simulator
    simulator: Level1Simulator

    def __init__(
        self,
        count: int,
        scenario: ScenarioLike,
        jobs: JobsLike,
        cranes: int | None,
        sequencer: Level,
        observation: str = "rows",
        zones: Level = None,
    ) -> None:
        if not isinstance(observation, str) or observation not in OBSERVATION_SPACES:
            raise InputError(f'observation is "rows", "compact" or "jobs", not {observation!r}.')
        compiled_sequencer, own_levels = split_levels(zones, sequencer)
        scenario = configure(scenario, cranes, compiled_sequencer)
        if scenario.has_breakdowns and scenario.planning.interference != "solid":
            warn(f"A broken crane is an obstacle, so the cranes are solid in {scenario.name} too.")
        if jobs is None:  # Drawing so long an episode only to refuse it would take minutes.
            check_outlook_size(scenario.time.windows, scenario)
        super().__init__(self._SIMULATOR(scenario, count), jobs)
        self.simulator.use_levels(own_levels)
        self.observation_kind, self._max_per_row = observation, self.scenario.max_per_row

    def spaces(self) -> tuple[Any, Any]:
        actions = spaces.MultiDiscrete([self._max_per_row + 1] * self.scenario.yard.rows)
        return OBSERVATION_SPACES[self.observation_kind](self.scenario), actions

    def draw_jobs(self, rng: np.random.Generator, day: int, seeded: bool = True) -> tuple[Any, ...]:
        jobs, work = super().draw_jobs(rng, day, seeded)
        return jobs, work, draw_outlook(jobs, self.scenario, rng, day)

    def row_observations(self) -> NDArray[np.float32]:
        """A copy of each yard's default observation, as (yards, rows × features)."""
        seen = self.simulator.exchange.observation
        return seen.reshape(len(seen), -1).copy()

    def observations(self) -> Any:
        if self.observation_kind == "jobs":
            return job_view.jobs_observation(self.simulator)
        rows = self.row_observations()
        return (
            compact_observation(rows, self.scenario) if self.observation_kind == "compact" else rows
        )

    def outcome(self, measures: Any) -> tuple[Any, dict[str, Any]]:
        reward, info = super().outcome(measures)
        named = StepMeasures._make(measures)
        info["searches"], info["unfinished_searches"] = named.searches, named.unfinished_searches
        return reward, info

    def action_info(self) -> dict[str, Any]:
        return {"allocation": self.simulator.exchange.allocation}

    def checked_action(self, action: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
        return checked_action(action, shape, self._max_per_row)

    def what_if(self, actions: ArrayLike, rows: ArrayLike | None, batch: tuple[int, ...]) -> WhatIf:
        """Check `actions`, (*batch, options, rows), and plan the coming window under each."""
        try:
            options = np.shape(actions)[len(batch)]
        except (ValueError, IndexError):
            options = 1
        shape = (*batch, options, self.scenario.yard.rows)
        wanted = np.array(self.checked_action(actions, shape), np.int64, order="C", ndmin=3)
        try:
            asked = np.broadcast_to(True if rows is None else rows, shape)
        except ValueError:
            raise InputError(f"rows must be a mask of the shape {shape}; got {rows!r}.") from None
        wait, leftover = self.simulator.preview(wanted, np.array(asked, bool, order="C", ndmin=3))
        return WhatIf(wait.reshape(shape), leftover.reshape(shape))
