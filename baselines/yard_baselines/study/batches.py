"""A benchmark's unit of work: one scheme and one fleet on a few days."""

import random
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yard_baselines.loading.resolve import policy_in
from yard_baselines.policies.level1.base import OtherTask
from yard_baselines.policies.scheme import DISPATCH, Scheme
from yard_baselines.study.episodes import Played, PolicyFailed, Recording, play, play_side_by_side
from yard_baselines.study.results import WAIT_MARKS, Day, Failure
from yard_env import InputError, Scenario, Workload
from yard_env.base.acting import Actor
from yard_env.base.env import YardEnv
from yard_env.errors import describe_error
from yard_env.level1.vector import YardCraneVectorEnv
from yard_env.schedule import Schedule
from yard_env.workloads.job_log import JobLog

_ONE_AT_A_TIME = threading.Lock()
_FORM = "It gets the env, and must return a policy or a function from observation to action."
_OR_DISPATCH = ' If it decides job by job, give it the attribute task = "dispatch".'


@contextmanager
def _repeatable(env: YardEnv, seed: int) -> Iterator[None]:
    """Seed the streams that a user's policy is likely to draw from, and put them back after."""
    with _ONE_AT_A_TIME:
        before = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed % 2**32)  # noqa: NPY002
        env.action_space.seed(seed)
        try:
            yield
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])  # noqa: NPY002


def _set_up(scheme: Scheme, env: YardEnv, seed: int) -> tuple[Any, Any]:
    """The env in the scheme's wrappers, and the policy for that."""
    wrapped: Any = env
    if scheme.wrappers:
        wrapped = scheme.wrapped(Recording(env))
        wrapped.action_space.seed(seed)
    return wrapped, policy_in(wrapped, scheme)


def _try_out(scheme: Scheme, env: YardEnv) -> None:
    with _repeatable(env, 0), scheme.at_home():
        wrapped, policy = _set_up(scheme, env, 0)
        act = Actor(policy)
        if scheme.training:
            act(wrapped.reset(seed=0)[0])


def checked(name: str, scheme: Scheme, scenario: Scenario, jobs: Workload | None) -> Scheme:
    """Refuse a scheme that would fail on every day. A trained one makes a first decision.

    Unless it names its task, it decides Level 1. Only a policy that checks its env for itself, as
    ours and all models do, is tried job by job: any other might run there by mistake.
    """
    try:
        _try_out(scheme, scheme.env(scenario, jobs))
    except Exception as error:
        if scheme.task is None and isinstance(error, OtherTask):
            return checked(name, replace(scheme, task=DISPATCH), scenario, jobs)
        if scheme.task is None and scheme.training:
            with suppress(InputError):
                return checked(name, replace(scheme, task=DISPATCH), scenario, jobs)
        form = "" if scheme.training else f" {_FORM}{_OR_DISPATCH * (scheme.task is None)}"
        raise InputError(f"Policy {name} cannot be made. {describe_error(error)}{form}") from error
    return scheme


def cause_of(failed: PolicyFailed, scheme: Scheme) -> str:
    """With a hint for a user's function that seems to be meant for the other task."""
    signs = "action_masks", "YardDispatch", "An action needs the shape"
    astray = scheme.task is None and failed.window == 1 and any(s in failed.cause for s in signs)
    return failed.cause + _OR_DISPATCH * astray


def play_scheme(scheme: Scheme, env: YardEnv, seed: int, brisk: bool = False) -> Played:
    with _repeatable(env, seed), scheme.at_home():
        try:
            wrapped, policy = _set_up(scheme, env, seed)
        except Exception as error:
            raise PolicyFailed(0) from error
        return play(wrapped, policy, seed, brisk)


@dataclass(frozen=True)
class Task:
    name: str
    training_seed: str
    scheme: Scheme
    scenario: Scenario
    seeds: list[int]
    jobs: Workload | None
    shown_seed: int  # the day that the report draws
    notice: float | None = None

    def __call__(self) -> list[Day | Failure]:
        if not self.scheme.side_by_side:
            return [self._one(seed) for seed in self.seeds]
        groups = defaultdict(list)  # A log's last day may be shorter than the others.
        for seed in self.seeds:
            groups[self.jobs.day(seed).windows if isinstance(self.jobs, JobLog) else 0].append(seed)
        return [day for seeds in groups.values() for day in self._together(seeds)]

    def _together(self, seeds: list[int]) -> list[Day | Failure]:
        options: dict[str, Any] = {"scenario": self.scenario, "sequencer": self.scheme.sequencer}
        envs = YardCraneVectorEnv(len(seeds), jobs=self.jobs, threads=1, **options)
        try:
            played = play_side_by_side(envs, self.scheme.factory(envs), seeds)
        except InputError:  # Played one by one, the day at fault is named and the others are kept.
            return [self._one(seed) for seed in seeds]
        return [self._day(seed, played[n], envs.schedule(n)) for n, seed in enumerate(seeds)]

    def _one(self, seed: int) -> Day | Failure:
        """Each day has a new env and policy, so nothing depends on which days share a worker."""
        env = self.scheme.env(self.scenario, self.jobs, self.notice)
        try:
            played = play_scheme(self.scheme, env, seed)
        except PolicyFailed as failed:
            case = self.name, self.scenario.fleet.cranes, seed
            return Failure(*case, failed.window, cause_of(failed, self.scheme), self.training_seed)
        return self._day(seed, played, env.schedule())

    def _day(self, seed: int, played: Played, schedule: Schedule) -> Day:
        waits = np.sort((schedule.start - schedule.arrival).round(3))
        longer: Any = len(waits) - waits.searchsorted(WAIT_MARKS, "right")
        detail = {"longer": longer[longer > 0].tolist(), "checksum": schedule.checksum}
        if self.scenario.kinds:
            detail["kinds"] = _by_kind(schedule)
        if seed == self.shown_seed:
            cranes = played.allocations or schedule.allocations().tolist()
            load = np.zeros_like(cranes)
            windows = (schedule.arrival // self.scenario.time.window_seconds).astype(int)
            np.add.at(load, (windows, schedule.row), 1)
            detail |= {"cranes": cranes, "load": load.tolist()}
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
