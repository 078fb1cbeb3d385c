"""A task: what a single env and a vector env of the same id have in common.

It owns the simulator and the source of jobs, and turns a step's measures into a reward. The envs
add Gymnasium's protocol around it.
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from yard_env.errors import InputError, suggestion, warn
from yard_env.scenarios import configure
from yard_env.scenarios.model import Scenario
from yard_env.sim.accounts import MEASURES
from yard_env.sim.quay.setting_up import QUAY_SUMMARY
from yard_env.sim.simulator import SUMMARY, Simulator
from yard_env.sim.state import TICKS, Ints
from yard_env.workloads.failures import draw_failures
from yard_env.workloads.forecast import with_forecast
from yard_env.workloads.job_log import JobLog, read_job_log
from yard_env.workloads.jobs import Workload
from yard_env.workloads.kinds import draw_work
from yard_env.workloads.paper import PaperWorkload
from yard_env.workloads.runs import RunsWorkload
from yard_env.workloads.validation import checked_jobs
from yard_env.workloads.vessels import VesselWorkload
from yard_env.workloads.work_lists import with_lifts

JobsLike = str | os.PathLike[str] | Workload | None

_GENERATORS: dict[str, Any] = {
    "paper": PaperWorkload,
    "vessels": VesselWorkload,
    "runs": RunsWorkload,
}


def generator_of(scenario: Scenario) -> Workload:
    """The workload that draws a scenario's own days."""
    return _GENERATORS[scenario.workload.kind](scenario)


class Task(ABC):
    """A batch of yards with its workload. Each task's subclass has its spaces and its actions."""

    def __init__(self, simulator: Simulator, jobs: JobsLike) -> None:
        scenario = simulator.scenario
        if jobs is None:
            if scenario.has_quay and scenario.workload.kind != "vessels":
                raise InputError(
                    f"The workload {scenario.workload.kind!r} has no ships, which a quay needs. "
                    'Set workload.kind = "vessels", or give a log with work lists as jobs.'
                )
            jobs = generator_of(scenario)
        elif isinstance(jobs, str | os.PathLike):
            jobs = read_job_log(jobs, scenario)
        elif not isinstance(jobs, Workload):
            raise InputError(f"jobs must be a job log's path or a Workload, not {type(jobs)}.")
        if isinstance(jobs, JobLog) and jobs.kinds and jobs.kinds != tuple(scenario.kinds):
            raise InputError(f"The log was read with the kinds {jobs.kinds}, not this scenario's.")
        self.workload, self.simulator = jobs, simulator
        self._charges, self._has_quay = scenario.reward, scenario.has_quay

    @abstractmethod
    def spaces(self) -> tuple[Any, Any]:
        """The observation and action space of one yard."""

    @abstractmethod
    def checked_action(self, action: Any, shape: tuple[int, ...]) -> Any:
        """The action as whole numbers of this shape, or an `InputError`."""

    @abstractmethod
    def observations(self) -> Any:
        """Every yard's observation, as a copy."""

    @abstractmethod
    def action_info(self) -> dict[str, Any]:
        """What each yard's info says of its last action."""

    def take_actions(self, actions: Any) -> None:
        """Check an action for each yard, and hand them to the simulator for its next step."""
        wanted = self.simulator.exchange.action
        wanted[:] = self.checked_action(actions, wanted.shape)

    def next_info(self) -> dict[str, Any]:
        """What each yard's info says of its next decision, such as the `action_mask`."""
        return {}

    def outcomes(self) -> tuple[Any, dict[str, Any]]:
        """Every yard's reward and info for the last step, as arrays."""
        rewards, infos = self.outcome(self.simulator.exchange.measures.T)
        return rewards, infos | self.action_info()

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the fleet of the latest reset."""
        return self.simulator.scenario

    def scenario_after(self, options: Mapping[str, Any] | None, *more: str) -> Scenario:
        """The scenario that a reset's options ask for. `more` are options that the caller reads."""
        known, options = ("cranes", *more), options or {}
        for name in (name for name in options if name not in known):
            warn(f"reset has no option {name!r}. {suggestion(str(name), known)}")
        cranes = options.get("cranes")
        return self.scenario if cranes is None else configure(self.scenario, cranes)

    def draw_jobs(self, rng: np.random.Generator, day: int, seeded: bool = True) -> tuple[Any, ...]:
        """What the simulator's `begin` takes: the jobs with their forecast, and their work.

        `seeded` says whether `rng` was made for this very day.
        """
        scenario = self.scenario
        before = None if seeded or scenario.forecast.perfect else rng.bit_generator.state
        jobs = checked_jobs(self.workload.episode(rng, day), scenario)
        unmoved = before is not None and before == rng.bit_generator.state  # A log draws nothing.
        announced = with_forecast(jobs, scenario, rng, day if unmoved else None)
        if jobs.lists:
            announced = announced._replace(lists=with_lifts(jobs.lists, scenario, rng, day))
        if scenario.has_breakdowns:
            announced = announced._replace(failures=draw_failures(jobs.windows, scenario, rng, day))
        return announced, draw_work(jobs, scenario, rng, day)

    def outcome(self, measures: Ints | list[int]) -> tuple[Any, dict[str, Any]]:
        """The reward and the info of a step, from its `StepMeasures`. Each may be an array."""
        wait, weighted, late, gantry, overflow, transfers, _, _, quay_idle = measures
        charges, weighted_wait = self._charges, weighted / self.simulator.weighted_second
        cost = weighted_wait
        if charges.overflow_seconds or charges.transfer_seconds:
            cost = cost + charges.overflow_seconds * overflow + charges.transfer_seconds * transfers
        if charges.late_seconds or charges.gantry_seconds:
            cost = cost + (charges.late_seconds * late + charges.gantry_seconds * gantry) / TICKS
        info = {
            "wait": wait / TICKS,
            "overflow": overflow,
            "transfers": transfers,
            "weighted_wait": weighted_wait,
            "lateness": late / TICKS,
            "gantry_seconds": gantry / TICKS,
        }
        if self._has_quay:
            info["quay_idle_seconds"] = quay_idle / TICKS
            cost = cost + charges.quay_idle_seconds * info["quay_idle_seconds"]
        return -cost / charges.scale_seconds, info

    def blank_info(self) -> dict[str, Any]:
        """An info with all the keys of an episode's last step, and every measure zero."""
        actions = {key: np.zeros_like(value)[0] for key, value in self.action_info().items()}
        kinds = SUMMARY | (QUAY_SUMMARY if self._has_quay else {})
        summary = {key: kind() for key, kind in kinds.items()}
        return self.outcome([0] * MEASURES)[1] | actions | {"summary": summary}
