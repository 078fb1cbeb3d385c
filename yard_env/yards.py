"""What the single env and the vector env share: arguments, spaces, action checks and rewards."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec
from numpy.typing import ArrayLike, NDArray

from yard_env import job_view
from yard_env.errors import InputError, suggestion, warn
from yard_env.scenarios import ScenarioLike, configure
from yard_env.scenarios.model import Scenario, plain
from yard_env.sim.simulator import SUMMARY, Simulator
from yard_env.sim.state import TICKS, Ints
from yard_env.workloads.forecast import with_forecast
from yard_env.workloads.job_log import JobLog, read_job_log
from yard_env.workloads.jobs import Jobs, Workload, checked
from yard_env.workloads.kinds import Work, work_of
from yard_env.workloads.paper import PaperWorkload
from yard_env.workloads.vessels import VesselWorkload

JobsLike = str | os.PathLike[str] | Workload | None


class WhatIf(NamedTuple):
    """The coming window's plan under each action, in seconds. Both have the actions' shape."""

    wait: NDArray[np.float64]  # of the known jobs, weighted, from now until they start
    leftover: NDArray[np.float64]  # crane time that the plan needs after the window's end


class StorableSpec:
    """An env's `spec`, with arguments that JSON can hold: a `Scenario` becomes its tables."""

    def __get__(self, env: Any, owner: Any = None) -> Any:
        return None if env is None else vars(env).get("_spec")

    def __set__(self, env: Any, spec: EnvSpec | None) -> None:
        def storable(value: Any) -> Any:
            if isinstance(value, Scenario):
                return value.model_dump(mode="json")
            return os.fspath(value) if isinstance(value, os.PathLike) else plain(value)

        kwargs = {key: storable(value) for key, value in spec.kwargs.items()} if spec else {}
        vars(env)["_spec"] = spec and replace(spec, kwargs=kwargs)


class Yards:
    """A simulator with its workload."""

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
        self.shows_jobs = observation == "jobs"
        scenario = configure(scenario, cranes, sequencer)
        if jobs is None:
            jobs = (PaperWorkload if scenario.workload.kind == "paper" else VesselWorkload)(
                scenario
            )
        elif isinstance(jobs, str | os.PathLike):
            jobs = read_job_log(jobs, scenario)
        elif not isinstance(jobs, Workload):
            raise InputError(f"jobs must be a job log's path or a Workload, not {type(jobs)}.")
        if isinstance(jobs, JobLog) and jobs.kinds and jobs.kinds != tuple(scenario.kinds):
            raise InputError(f"The log was read with the kinds {jobs.kinds}, not this scenario's.")
        self.workload = jobs
        self.simulator = Simulator(scenario, count)
        self._most = scenario.max_per_row

    @property
    def scenario(self) -> Scenario:
        return self.simulator.scenario

    def scenario_after(self, options: Mapping[str, Any] | None, *more: str) -> Scenario:
        """The scenario that a reset's options ask for. `more` are options that the caller reads."""
        known, options = ("cranes", *more), options or {}
        for name in (name for name in options if name not in known):
            warn(f"reset has no option {name!r}. {suggestion(str(name), known)}")
        cranes = options.get("cranes")
        return self.scenario if cranes is None else configure(self.scenario, cranes)

    def spaces(self) -> tuple[Any, Any]:
        """The observation and action space of one yard."""
        rows, features = self.simulator.exchange.observation.shape[1:]
        flat = spaces.Box(-1, 1, (rows * features,), np.float32)
        return (
            job_view.space(self.scenario, flat) if self.shows_jobs else flat,
            spaces.MultiDiscrete([self._most + 1] * rows),
        )

    def jobs(self, rng: np.random.Generator, day: int) -> tuple[Jobs, Work | None]:
        """An episode's jobs, fit for the simulator."""
        jobs = checked(self.workload.episode(rng, day), self.scenario)
        return with_forecast(jobs, self.scenario, rng), work_of(jobs, self.scenario, rng, day)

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
        found = self.simulator.preview(wanted, np.array(asked, bool, order="C", ndmin=3))
        return WhatIf(*found.reshape(2, *shape))

    def outcome(self, added: Ints | list[int]) -> tuple[Any, dict[str, Any]]:
        """The reward and the info of a step, from `Exchange.added`."""
        wait, weighted, late, gantry, overflow, transfers, searches, unfinished = added
        charges, weighted_wait = self.scenario.reward, weighted / self.simulator.weighted_second
        cost = (
            weighted_wait
            + charges.overflow_seconds * overflow
            + charges.transfer_seconds * transfers
        )
        cost += (charges.late_seconds * late + charges.gantry_seconds * gantry) / TICKS
        return -cost / charges.scale_seconds, {
            "wait": wait / TICKS,
            "overflow": overflow,
            "transfers": transfers,
            "searches": searches,
            "unfinished_searches": unfinished,
            "weighted_wait": weighted_wait,
            "lateness": late / TICKS,
            "gantry_seconds": gantry / TICKS,
        }

    def blank_info(self) -> dict[str, Any]:
        """The last step's info with every figure zero."""
        exchange = self.simulator.exchange
        return self.outcome([0] * exchange.added.shape[1])[1] | {
            "allocation": np.zeros_like(exchange.allocation[0]),
            "summary": {key: kind() for key, kind in SUMMARY.items()},
        }
