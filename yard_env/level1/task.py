"""The spaces and the actions of `YardCrane-v0`, for the single env and the vector env."""

from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from yard_env.base.task import JobsLike, Yards
from yard_env.errors import InputError
from yard_env.level1 import job_view
from yard_env.scenarios import ScenarioLike, configure
from yard_env.sim.accounts import StepFigures
from yard_env.sim.levels.simulator import ThreeLevels


class WhatIf(NamedTuple):
    """The coming window's plan under each action, in seconds. Both have the actions' shape."""

    wait: NDArray[np.float64]  # of the known jobs, weighted, from now until they start
    leftover: NDArray[np.float64]  # crane time that the plan needs after the window's end


class Level1Yards(Yards):
    simulator: ThreeLevels

    def __init__(
        self,
        count: int,
        scenario: ScenarioLike,
        jobs: JobsLike,
        cranes: int | None,
        sequencer: str | None,
        observation: str = "rows",
    ) -> None:
        if observation not in ("rows", "jobs"):
            raise InputError(f'observation is "rows" or "jobs", not {observation!r}.')
        super().__init__(ThreeLevels(configure(scenario, cranes, sequencer), count), jobs)
        self.shows_jobs, self._most = observation == "jobs", self.scenario.max_per_row

    def spaces(self) -> tuple[Any, Any]:
        rows, features = self.simulator.exchange.observation.shape[1:]
        flat = spaces.Box(-1, 1, (rows * features,), np.float32)
        return (
            job_view.space(self.scenario, flat) if self.shows_jobs else flat,
            spaces.MultiDiscrete([self._most + 1] * rows),
        )

    def flat(self) -> NDArray[np.float32]:
        seen = self.simulator.exchange.observation
        return seen.reshape(len(seen), -1).copy()

    def shown(self) -> Any:
        return job_view.view(self.simulator) if self.shows_jobs else self.flat()

    def outcome(self, figures: Any) -> tuple[Any, dict[str, Any]]:
        reward, info = super().outcome(figures)
        named = StepFigures._make(figures)
        info["searches"], info["unfinished_searches"] = named.searches, named.unfinished_searches
        return reward, info

    def carried_out(self) -> dict[str, Any]:
        return {"allocation": self.simulator.exchange.allocation}

    def checked_action(self, action: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
        try:
            wanted = np.asarray(action)
        except ValueError:
            wanted = np.empty(0)
        if wanted.shape != shape:
            raise InputError(f"An action needs the shape {shape}, a number a row; got {action!r}.")
        kind = wanted.dtype.kind
        # A few numbers are quicker to check as a list, and of many only the extremes matter.
        many = kind in "iu" and wanted.size > 32
        numbers = [wanted.min(), wanted.max()] if many else wanted.ravel().tolist()
        whole = kind in "iu" or (kind == "f" and all(number.is_integer() for number in numbers))
        if not whole or min(numbers, default=0) < 0 or max(numbers, default=0) > self._most:
            raise InputError(f"An action holds whole numbers, 0 to {self._most}; got {action!r}.")
        return wanted

    def what_if(self, actions: ArrayLike, rows: ArrayLike | None, batch: tuple[int, ...]) -> WhatIf:
        """`actions` is (*batch, options, rows)."""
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
