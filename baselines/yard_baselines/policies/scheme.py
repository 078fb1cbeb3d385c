"""A *scheme* is a way to run the yard: how to make a policy, and the env that it needs.

Unlike a policy, it is tied to no env, and so can travel to a worker.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, runtime_checkable

from yard_env import InputError, Jobs, Scenario, YardCraneEnv, load_scenario
from yard_env.base.env import YardEnv
from yard_env.base.task import JobsLike, generator_of
from yard_env.dispatch import YardDispatchEnv
from yard_env.dispatch.task import with_solid_cranes
from yard_env.level1 import YardTransferEnv
from yard_env.level1.own_levels import COMPILED_SEQUENCERS, split_levels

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


@runtime_checkable
class Findable(Protocol):
    """The name of something in a user's files, as `loading.user_code` makes it."""

    module: str

    def find(self) -> Any:
        """The thing itself."""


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
    sequencer: Any = None  # Level 3, if not the scenario's: a name, a function or a `Findable`
    wrappers: tuple[Wrapper, ...] = ()  # innermost first
    code: tuple[CodeSet, ...] = ()  # the user's files that all this needs
    training: Training | None = None
    side_by_side: bool = False  # Its policy acts in a vector env just as it does in a single one.
    task: str | None = None  # one of `TASKS`; None until it is known
    window_seconds: int | None = None  # It plays the scenario's days in windows of its own.
    zones: Any = None  # Level 2, likewise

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
            if self.zones is not None or self.sequencer is not None:
                raise InputError("A dispatcher has no zones and no sequencer: it picks each job.")
            return YardDispatchEnv(scenario=with_solid_cranes(scenario), jobs=jobs, notice=notice)
        if self.window_seconds not in (None, scenario.time.window_seconds):
            scenario, jobs = _in_other_windows(scenario, jobs, int(self.window_seconds or 0))
        kind = YardTransferEnv if self.task == TRANSFER else YardCraneEnv
        with self.user_code_active():
            zones, sequencer = self._levels()
        return kind(scenario=scenario, jobs=jobs, zones=zones, sequencer=sequencer)

    @property
    def plans_in_python(self) -> bool:
        """Whether a Python function stands in for Level 2 or Level 3."""
        is_compiled = isinstance(self.sequencer, str) and self.sequencer in COMPILED_SEQUENCERS
        return self.zones is not None or not (self.sequencer is None or is_compiled)

    def with_levels(self, levels: dict[str, Any]) -> "Scheme":
        """The scheme with other "zones" or another "sequencer", or an `InputError` for bad ones."""
        changed = replace(self, **{key: one for key, one in levels.items() if one is not None})
        with self.user_code_active():
            split_levels(*changed._levels())
        return replace(changed, side_by_side=self.side_by_side and not changed.plans_in_python)

    def _levels(self) -> list[Any]:
        """The zones and the sequencer as an env takes them. The user's files must be active."""
        given = self.zones, self.sequencer
        return [one.find() if isinstance(one, Findable) else one for one in given]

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
    plans = round(scenario.forecast.plans_per_window * seconds / scenario.time.window_seconds)
    forecast = {"plans_per_window": min(max(1, plans), 60)}  # about as often by the clock
    return load_scenario(scenario, time=time, forecast=forecast), same_days


SchemesBySeed = dict[str, Scheme]  # one policy: a scheme for each training seed, or one under ""
