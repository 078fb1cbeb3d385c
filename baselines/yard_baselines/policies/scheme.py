"""A *scheme* is a way to run the yard: how to make a policy, and the env that it needs.

Unlike a policy, it is tied to no env, and so can travel to a worker.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from yard_env import Jobs, Scenario, YardCraneEnv, load_scenario
from yard_env.base.env import YardEnv
from yard_env.base.task import JobsLike, generator_of
from yard_env.dispatch import YardDispatchEnv
from yard_env.dispatch.task import with_solid_cranes
from yard_env.level1 import YardTransferEnv

# The envs that a policy can be for: `YardCrane-v0`, `YardTransfer-v0` and `YardDispatch-v0`.
TASKS = LEVEL_1, TRANSFER, DISPATCH = "level-1", "transfer", "dispatch"

Factory = Callable[[Any], Any]  # from an env to a policy for it, or to a function that acts
Wrapper = Callable[[Any], Any]  # from an env to an env


class CodeSet(Protocol):
    """A user's own Python files, as `loading.user_code` gathers them."""

    @property
    def digest(self) -> str:
        """A hash of their content."""

    def active(self) -> AbstractContextManager[None]:
        """A context in which imports find these files."""


class Training(NamedTuple):
    """Where a trained policy comes from."""

    digest: str  # of its weights
    recipe: dict[str, Any]  # its settings, which are equal among the seeds of one experiment
    run: Any  # different among them
    job_log: dict[str, Any] | None = None  # what identifies the log's days that it was trained on
    pickled: bool = False  # Its files are pickles.


@dataclass(frozen=True)
class Scheme:
    """A function that makes a policy for an env, with all else that it takes to play it."""

    factory: Factory
    sequencer: str | None = None  # Level 3's, if not the scenario's
    wrappers: tuple[Wrapper, ...] = ()  # innermost first
    code: tuple[CodeSet, ...] = ()  # the user's files that all this needs
    training: Training | None = None
    side_by_side: bool = False  # Its policy acts in a vector env just as it does in a single one.
    task: str | None = None  # one of `TASKS`; None until it is known
    window_seconds: int | None = None  # It plays the scenario's days in windows of its own.

    @contextmanager
    def user_code_active(self) -> Iterator[None]:
        """A context in which imports find the user's files that this scheme needs."""
        with ExitStack() as stack:
            for code in self.code:
                stack.enter_context(code.active())
            yield

    def env(self, scenario: Scenario, jobs: JobsLike, notice: float | None = None) -> YardEnv:
        """A new env of the scheme's task, without wrappers."""
        if self.task == DISPATCH:
            return YardDispatchEnv(scenario=with_solid_cranes(scenario), jobs=jobs, notice=notice)
        if self.window_seconds not in (None, scenario.time.window_seconds):
            scenario, jobs = _in_other_windows(scenario, jobs, int(self.window_seconds or 0))
        kind = YardTransferEnv if self.task == TRANSFER else YardCraneEnv
        return kind(scenario=scenario, jobs=jobs, sequencer=self.sequencer)

    def wrapped(self, env: Any) -> Any:
        """The env inside the scheme's wrappers."""
        for wrapper in self.wrappers:
            env = wrapper(env)
        return env


@dataclass(frozen=True)
class _Rewindowed:
    """A workload's very jobs, in episodes whose windows have another length."""

    workload: Any
    own_seconds: int  # the length of the workload's windows
    seconds: int

    def episode(self, rng: Any, day: int) -> Jobs:
        jobs = self.workload.episode(rng, day)
        return jobs._replace(windows=math.ceil(jobs.windows * self.own_seconds / self.seconds))


def _in_other_windows(scenario: Scenario, jobs: Any, seconds: int) -> tuple[Scenario, _Rewindowed]:
    """A scenario with windows of another length, and a workload that gives it the same days."""
    time = {"window_seconds": seconds, "windows": math.ceil(scenario.time.day_seconds / seconds)}
    workload = generator_of(scenario) if jobs is None else jobs
    same_days = _Rewindowed(workload, scenario.time.window_seconds, seconds)
    return load_scenario(scenario, time=time), same_days


SchemesBySeed = dict[str, Scheme]  # one policy: a scheme for each training seed, or one under ""
