"""A benchmark's unit of work: one scheme and one fleet on a few days."""

import random
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from yard_baselines.policies.catalogue import Scheme
from yard_baselines.policies.policy import Policy
from yard_baselines.study.episodes import Played, PolicyFailed, play
from yard_baselines.study.results import WAIT_MARKS, Day, Failure
from yard_env import InputError, Scenario, Workload, YardCraneEnv
from yard_env.sim.state import TICKS

_ONE_AT_A_TIME = threading.Lock()


class _Function(NamedTuple):
    """A function from observation to action, as a policy."""

    act: Callable[[Any], Any]

    def predict(self, observation: Any, *args: Any, **kwargs: Any) -> tuple[Any, None]:
        return self.act(observation), None


def policy_in(env: YardCraneEnv, scheme: Scheme) -> Policy:
    made: Any = scheme.factory(env)
    if hasattr(made, "predict"):
        return made
    if callable(made):
        return _Function(made)
    raise InputError(f"It returned {type(made).__name__}.")


@contextmanager
def repeatable(env: YardCraneEnv, seed: int) -> Iterator[None]:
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


def described(error: BaseException) -> str:
    """An error in one line, with the place that raised it."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)[-1:]
    place = "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in frames)
    return f"{type(error).__name__}: {error}{place}"


@dataclass(frozen=True)
class Task:
    name: str
    scheme: Scheme
    scenario: Scenario
    days: list[tuple[int, Workload | None]]  # seeds, each with its jobs unless they are generated
    shown_seed: int  # the day that the report draws

    def __call__(self) -> list[Day | Failure]:
        return [self._one(seed, jobs) for seed, jobs in self.days]

    def _one(self, seed: int, jobs: Workload | None) -> Day | Failure:
        """Each day has a new env and policy, so nothing depends on which days share a worker."""
        env = YardCraneEnv(scenario=self.scenario, jobs=jobs, sequencer=self.scheme.sequencer)
        case = (self.name, self.scenario.fleet.cranes, seed)
        with repeatable(env, seed):
            try:
                policy = policy_in(env, self.scheme)
            except Exception as error:
                return Failure(*case, 0, described(error))
            try:
                played = play(env, policy, seed)
            except PolicyFailed as failed:
                return Failure(*case, failed.window, described(failed.__cause__ or failed))
        return Day(
            self.scenario.name,
            *case,
            **played.summary,
            searches=played.searches,
            unfinished_searches=played.unfinished_searches,
            decision_seconds=played.decision_seconds,
            detail=_detail(env, played, seed == self.shown_seed),
        )


def _detail(env: YardCraneEnv, played: Played, shown: bool) -> dict[str, Any]:
    simulator = env._simulator
    jobs = simulator.jobs(0)
    waits = np.sort(jobs["start"] - jobs["arrival"]) / TICKS
    longer = len(waits) - waits.searchsorted(WAIT_MARKS, "right")
    detail = {"longer": longer[longer > 0].tolist()}
    if shown:
        load = np.zeros_like(played.allocations)
        np.add.at(load, (jobs["arrival"] // simulator.rules.window, simulator.job_rows(0)), 1)
        detail |= {"cranes": played.allocations, "load": load.tolist()}
    return detail
