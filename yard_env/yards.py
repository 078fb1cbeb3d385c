"""What the single env and the vector env share: arguments, spaces, action checks and rewards."""

import os
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from yard_env.errors import InputError
from yard_env.scenarios import ScenarioLike, configure
from yard_env.sim.simulator import Simulator
from yard_env.sim.state import TICKS, Ints
from yard_env.workloads.forecast import with_forecast
from yard_env.workloads.job_log import read_job_log
from yard_env.workloads.jobs import Workload, checked
from yard_env.workloads.paper import PaperWorkload
from yard_env.workloads.vessels import VesselWorkload

JobsLike = str | os.PathLike[str] | Workload | None


class Yards:
    """A simulator with its workload."""

    def __init__(
        self,
        count: int,
        scenario: ScenarioLike,
        jobs: JobsLike,
        cranes: int | None,
        sequencer: str | None,
    ) -> None:
        self.scenario = scenario = configure(scenario, cranes, sequencer)
        if jobs is None:
            jobs = (PaperWorkload if scenario.workload.kind == "paper" else VesselWorkload)(
                scenario
            )
        elif isinstance(jobs, str | os.PathLike):
            jobs = read_job_log(jobs, scenario)
        elif not hasattr(jobs, "episode"):
            raise InputError(f"jobs must be a job log's path or a Workload, not {type(jobs)}.")
        self.workload = jobs
        self.simulator = Simulator(scenario, count)
        self._most = scenario.max_per_row

    def spaces(self) -> tuple[Any, Any]:
        """The observation and action space of one yard."""
        rows, features = self.simulator.exchange.observation.shape[1:]
        return (
            spaces.Box(-1, 1, (rows * features,), np.float32),
            spaces.MultiDiscrete([self._most + 1] * rows),
        )

    def begin(self, yard: int, rng: np.random.Generator, day: int) -> None:
        jobs = checked(self.workload.episode(rng, day), self.scenario)
        self.simulator.begin(yard, with_forecast(jobs, self.scenario, rng))

    def checked_action(self, action: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
        try:
            wanted = np.asarray(action)
        except ValueError:
            wanted = np.empty(0)
        if wanted.shape != shape:
            raise InputError(f"An action needs the shape {shape}, a number a row; got {action!r}.")
        kind, numbers = wanted.dtype.kind, wanted.ravel().tolist()
        whole = kind in "iu" or (kind == "f" and all(number.is_integer() for number in numbers))
        if not whole or min(numbers) < 0 or max(numbers) > self._most:
            raise InputError(f"An action holds whole numbers, 0 to {self._most}; got {action!r}.")
        return wanted

    def outcome(self, added: Ints | list[int]) -> tuple[Any, dict[str, Any]]:
        """The reward and the info of a step, from `Exchange.added`."""
        ticks, overflow, transfers, searches, unfinished = added
        weights, wait = self.scenario.reward, ticks / TICKS
        cost = wait + weights.overflow_seconds * overflow + weights.transfer_seconds * transfers
        return -cost / weights.scale_seconds, {
            "wait": wait,
            "overflow": overflow,
            "transfers": transfers,
            "searches": searches,
            "unfinished_searches": unfinished,
        }
