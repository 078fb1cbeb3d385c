"""A benchmark's unit of work: one scheme and one fleet on a few days."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yard_baselines.policies.scheme import DISPATCH, Scheme
from yard_baselines.study.episodes import (
    Played,
    PolicyFailed,
    dispatch_side_by_side,
    play_side_by_side,
)
from yard_baselines.study.measures import OwnMeasure, Simulation, episode_return
from yard_baselines.study.results import CRANES_BY_WINDOW, WAIT_MARKS, Day, Failure
from yard_baselines.study.schemes import failure_text, play_scheme
from yard_env import InputError, Scenario, Workload
from yard_env.dispatch.days import DaysSideBySide
from yard_env.dispatch.task import with_solid_cranes
from yard_env.level1.vector import YardCraneVectorEnv
from yard_env.schedule import Schedule
from yard_env.workloads.job_log import JobLog


@dataclass(frozen=True)
class DayBatch:
    """Days for a worker to play. Calling it plays them, and gives each one's outcome."""

    name: str
    training_seed: str
    scheme: Scheme
    scenario: Scenario
    seeds: list[int]
    jobs: Workload | None
    shown_seed: int  # the day that the report draws
    notice: float | None = None
    cell: dict[str, Any] = field(default_factory=dict)
    measures: tuple[OwnMeasure, ...] = ()

    def __call__(self) -> list[Day | Failure]:
        if not self.scheme.side_by_side or self.measures:  # Only a single env keeps the tracks.
            return [self._play_one(seed) for seed in self.seeds]
        groups = defaultdict(list)  # A log's last day may be shorter than the others.
        for seed in self.seeds:
            groups[self.jobs.day(seed).windows if isinstance(self.jobs, JobLog) else 0].append(seed)
        return [day for seeds in groups.values() for day in self._play_side_by_side(seeds)]

    def _play_side_by_side(self, seeds: list[int]) -> list[Day | Failure]:
        """Play days of one length in a vector env."""
        options: dict[str, Any] = {"scenario": self.scenario, "jobs": self.jobs, "threads": 1}
        envs: Any
        try:
            if self.scheme.task == DISPATCH:
                options |= {"scenario": with_solid_cranes(self.scenario), "notice": self.notice}
                envs = DaysSideBySide(len(seeds), **options)
                if self.shown_seed in seeds:
                    envs.keep_history()
                played = dispatch_side_by_side(envs, self.scheme.factory(envs), seeds)
            else:
                envs = YardCraneVectorEnv(len(seeds), sequencer=self.scheme.sequencer, **options)
                played = play_side_by_side(envs, self.scheme.factory(envs), seeds)
        except InputError:  # Played one by one, the day at fault is named and the others are kept.
            return [self._play_one(seed) for seed in seeds]
        return [self._as_day(seed, played[n], envs.schedule(n)) for n, seed in enumerate(seeds)]

    def _play_one(self, seed: int) -> Day | Failure:
        """Play a day with a new env and policy, so that no day depends on another."""
        env = self.scheme.env(self.scenario, self.jobs, self.notice)
        try:
            played = play_scheme(self.scheme, env, seed)
        except PolicyFailed as failed:
            case = self.name, self.scenario.fleet.cranes, seed
            error = failure_text(failed, self.scheme)
            return Failure(*case, failed.window, error, self.training_seed, self.cell)
        which = f"{self.name} on seed {seed}"
        # Each measure gets a day of its own, which it may change.
        days = (Simulation(dict(played.summary), env.schedule()) for _ in self.measures)
        own = {one.name: one.of(day, which) for one, day in zip(self.measures, days, strict=True)}
        return self._as_day(seed, played, env.schedule())._replace(own=own)

    def _as_day(self, seed: int, played: Played, schedule: Schedule) -> Day:
        """The record of a played day, with what the report's figures need."""
        waits = np.sort((schedule.start - schedule.arrival).round(3))
        longer: Any = len(waits) - waits.searchsorted(WAIT_MARKS, "right")
        detail = {"longer": longer[longer > 0].tolist(), "checksum": schedule.checksum}
        detail["asked"] = schedule.simulator_was_asked
        if self.scenario.kinds:
            detail["kinds"] = _by_kind(schedule)
        if seed == self.shown_seed and schedule.scenario.time == self.scenario.time:
            cranes = played.allocations or schedule.allocations().tolist()
            load = np.zeros_like(cranes)
            windows = (schedule.arrival // self.scenario.time.window_seconds).astype(int)
            within = windows < len(load)  # A quay's trucks may come after the last window.
            np.add.at(load, (windows[within], schedule.row[within]), 1)
            detail |= {"cranes": cranes, "load": load.tolist(), CRANES_BY_WINDOW: True}
        return Day(
            self.scenario.name,
            self.name,
            self.scenario.fleet.cranes,
            seed,
            **played.summary,
            searches=played.searches,
            unfinished_searches=played.unfinished_searches,
            decision_seconds=played.decision_seconds,
            detail=detail,
            training_seed=self.training_seed,
            p95_wait=float(np.quantile(waits, 0.95)) if len(waits) else 0.0,
            max_wait=float(waits.max(initial=0)),
            episode_return=episode_return(played.summary, schedule),
            cell=self.cell,
        )


def _by_kind(schedule: Schedule) -> list[list[float]]:
    """For each kind: its jobs, their total wait, and how many were late."""
    found = []
    for index, kind in enumerate(schedule.scenario.all_kinds):
        own = schedule.kind == index
        wait, stay = (
            (times - schedule.arrival)[own].round(3) for times in (schedule.start, schedule.end)
        )
        late = 0 if kind.due_seconds is None else int((stay > kind.due_seconds).sum())
        found.append([len(wait), float(wait.sum()), late])
    return found
