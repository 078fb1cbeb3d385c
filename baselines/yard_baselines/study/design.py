"""A benchmark's design: who plays which days with which fleets, checked before any is played."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import yard_env
from yard_baselines.loading.resolve import Policies, by_label, named_in_text, resolve_policies
from yard_baselines.policies.catalogue import canonical, names
from yard_baselines.policies.scheme import DISPATCH, Scheme, SchemesBySeed
from yard_baselines.study import seeds
from yard_baselines.study.batches import DayBatch
from yard_baselines.study.fingerprints import fingerprint
from yard_baselines.study.results import Day
from yard_baselines.study.schemes import checked_scheme
from yard_baselines.study.seen_days import days_trained_on
from yard_baselines.study.warming_up import compile_both_tasks
from yard_env import InputError, Scenario, Workload, read_job_log
from yard_env.base.task import JobsLike
from yard_env.dispatch.task import checked_notice
from yard_env.errors import suggestion, warn, whole_number
from yard_env.scenarios import ScenarioLike, caption, configure
from yard_env.workloads.job_log import JobLog, log_digest

# Its revision. Up to release 0.2.0 it was 1, which let plans see some drawn handling times ahead.
SIMULATOR = 2
MAX_EPISODES = 1_000_000
_DAYS = 30
_DAYS_ONE_BY_ONE = 3  # in a batch of a policy that plays one day after another
_DAYS_TOGETHER = 50  # in a batch that is played side by side, at most
_MOST_CRANE_WINDOWS = 64_000  # cranes × windows × days that are played side by side


def versions() -> dict[str, Any]:
    """Our version and those of the libraries that results depend on, for run.json."""
    libraries = {name: version(name) for name in ("numpy", "numba", "gymnasium")}
    return {"version": yard_env.__version__, "libraries": libraries}


@dataclass
class Study:
    """Which policies play which days with which fleets. Each fleet is a scenario of its own."""

    policies: dict[str, SchemesBySeed]  # by label
    fleets: list[Scenario]
    jobs: Workload | None
    seeds: range
    reference: str
    inputs: list[Any] = field(default_factory=list)  # files that the results must not replace
    extras: dict[str, Any] = field(default_factory=dict)  # more for run.json
    notice: float | None = None

    def schemes(self) -> Iterator[tuple[str, str, Scheme]]:
        """Each scheme, after its policy's label and its training seed."""
        for label, schemes in self.policies.items():
            yield from ((label, seed, scheme) for seed, scheme in schemes.items())

    @property
    def episodes(self) -> int:
        """How many days are to be played in all."""
        return sum(map(len, self.policies.values())) * len(self.fleets) * len(self.seeds)

    def title(self) -> str:
        """What the tables say was played: the jobs, the scenario, and any seeds for tuning."""
        scenario = caption(self.fleets[0])
        if self.jobs is None:
            title = f"Scenario {scenario}"
        elif isinstance(self.jobs, JobLog):
            files = [Path(source).name for source in self.jobs.sources[:1]]
            title = " ".join(["Job log", *files, f"in scenario {scenario}"])
        else:
            title = f"Workload {type(self.jobs).__name__} in scenario {scenario}"
        return f"{title}, on tuning seeds" if self.seeds.start in seeds.TRAINING else title

    def settings(self) -> dict[str, Any]:
        """The content of run.json."""
        scenario = self.fleets[0]
        named = {f"{label}/{seed}" if seed else label: one for label, seed, one in self.schemes()}
        return {
            **versions(),
            "simulator": SIMULATOR,
            "title": self.title(),
            "command": None,
            "options": {},
            "policies": list(self.policies),
            "training_seeds": {k: list(one) for k, one in self.policies.items() if "" not in one},
            "agents": {name: one.training.digest for name, one in named.items() if one.training},
            "code": {k: [code.digest for code in one.code] for k, one in named.items() if one.code},
            "wrappers": {name: len(one.wrappers) for name, one in named.items() if one.wrappers},
            "fingerprints": {name: fingerprint(one) for name, one in named.items()},
            "dispatching": sorted({label for label, _, s in self.schemes() if s.task == DISPATCH}),
            "notice": self.notice,
            "reference": self.reference,
            "cranes": [fleet.fleet.cranes for fleet in self.fleets],
            "seed": self.seeds.start,
            "days": len(self.seeds),
            "job_log": log_digest(self.jobs) if isinstance(self.jobs, JobLog) else None,
            "scenario": scenario.model_dump(mode="json"),
        } | self.extras

    def batches(self, done: Sequence[Day], one_worker: bool = False) -> Iterator[DayBatch]:
        """The days that are not `done`, in batches for the workers."""
        played = {(day.policy, day.training_seed, day.cranes, day.seed) for day in done}
        together = self._days_together(one_worker)
        for first in range(0, len(self.seeds), together):
            for fleet, (label, seed, scheme) in product(self.fleets, self.schemes()):
                case = label, seed, fleet.fleet.cranes
                left = [
                    day
                    for day in self.seeds[first : first + together]
                    if (*case, day) not in played
                ]
                # A workload of the user's own may keep a state, or vary the episodes' length.
                if not isinstance(self.jobs, JobLog | None):
                    scheme = replace(scheme, side_by_side=False)
                size = together if scheme.side_by_side else _DAYS_ONE_BY_ONE
                for days in (left[at : at + size] for at in range(0, len(left), size)):
                    jobs = self.jobs.only(days) if isinstance(self.jobs, JobLog) else self.jobs
                    yield DayBatch(
                        label, seed, scheme, fleet, days, jobs, self.seeds.start, self.notice
                    )

    def _days_together(self, one_worker: bool) -> int:
        """How many days to play side by side: few enough for memory, and as a rule at most half.

        A dispatcher's batch costs thousands of Python's calls, so one worker's is not halved.
        """
        scenario, days = self.fleets[0], len(self.seeds)
        size = scenario.time.windows * scenario.fleet.cranes * max(1, scenario.yard.rows // 10)
        whole = one_worker and any(scheme.task == DISPATCH for *_, scheme in self.schemes())
        most = days if whole else -(-days // 2)
        return max(1, min(_DAYS_TOGETHER, _MOST_CRANE_WINDOWS // size, most))


def design(
    policies: Policies,
    *,
    scenario: ScenarioLike = "paper",
    jobs: JobsLike = None,
    cranes: int | Iterable[int] | None = None,
    days: int | None = None,
    seed: int = 0,
    reference: str | None = None,
    wrappers: Mapping[str, Any] | None = None,
    notice: float | None = None,
) -> Study:
    """The study for `benchmark`'s arguments. Whatever would fail on all days is refused at once."""
    policies = by_label(policies)
    named, inputs = resolve_policies(policies, wrappers), [scenario, jobs]
    sizes = list(cranes) if isinstance(cranes, Iterable) else [cranes]
    fleets = [configure(scenario, size) for size in sizes]
    if len({fleet.fleet.cranes for fleet in fleets}) < len(fleets):
        raise InputError("A number of cranes is given twice.")
    if isinstance(jobs, str | os.PathLike):
        jobs = read_job_log(jobs, fleets[0] if fleets else scenario)
    days_played = _seeds(seed, days, jobs)
    study = Study(
        named,
        fleets,
        jobs,
        days_played,
        _reference(reference, named),
        inputs,
        notice=checked_notice(notice),
    )
    # A command has no way to name a workload that is an object.
    study.extras["sources"] = named_in_text(policies) if isinstance(jobs, JobLog | None) else {}
    if not 1 <= study.episodes <= MAX_EPISODES:
        raise InputError(f"Policies × fleets × days must come to between 1 and {MAX_EPISODES:,}.")
    if days_played[-1] not in seeds.BENCHMARK and days_played[0] not in seeds.TRAINING:
        raise InputError(
            "Benchmark seeds run from 0 to 2**32 − 1, and those for tuning from 2**33 on. The ones "
            "between are kept for validating trainings."
        )
    compile_both_tasks([_built_in_like(policies[label], named[label]) for label in named])
    largest = max(fleets, key=lambda one: one.fleet.cranes)
    next(study.schemes())[2].env(largest, jobs).reset(seed=days_played[0])
    for label, schemes in named.items():
        named[label] = checked_schemes(label, schemes, fleets[0], jobs)
    for label, _, scheme in study.schemes():
        if isinstance(jobs, JobLog) and scheme.training:
            _warn_if_seen(label, scheme.training.job_log, jobs, days_played)
    check_notice_is_used(notice, (scheme for *_, scheme in study.schemes()))
    if isinstance(jobs, JobLog) and jobs.sources:
        study.inputs += jobs.sources
    return study


def _built_in_like(policy: Any, schemes: SchemesBySeed) -> str:
    """The name of a built-in policy that needs the same compiled code, as far as that is known."""
    if isinstance(policy, str) and canonical(policy) in names():
        return canonical(policy)
    return "dispatch-fcfs" if any(one.task == DISPATCH for one in schemes.values()) else "eq"


def checked_schemes(
    label: str, by_seed: SchemesBySeed, scenario: Scenario, jobs: Workload | None
) -> SchemesBySeed:
    """Try each training seed of a policy, as `checked_scheme` does."""
    return {
        seed: checked_scheme(f"{label} {seed}".strip(), scheme, scenario, jobs)
        for seed, scheme in by_seed.items()
    }


def check_notice_is_used(notice: float | None, schemes: Iterable[Scheme]) -> None:
    """Refuse a notice if no policy decides job by job."""
    if notice is not None and all(scheme.task != DISPATCH for scheme in schemes):
        raise InputError("--notice is for policies that decide job by job, and there is none.")


def _seeds(first: int, days: int | None, jobs: Any) -> range:
    """The seeds of the days to play. A log must have all of those days."""
    first = whole_number(first, "seed")
    days = None if days is None else whole_number(days, "days", 1)
    if isinstance(jobs, JobLog):
        if days is not None and days > len(jobs.days):
            warn(f"The log has {len(jobs.days)} day(s), so that many are played, not {days}.")
        days = min(days or len(jobs.days), len(jobs.days))
    return range(first, first + min(days or _DAYS, MAX_EPISODES + 1))


def _reference(name: str | None, named: dict[str, SchemesBySeed]) -> str:
    """The label of the policy that the others are compared with."""
    name = name or ("aw" if "aw" in named else next(iter(named), ""))
    name = name if name in named else canonical(name)
    if named and name not in named:
        raise InputError(f"The reference {name!r} is not benchmarked. {suggestion(name, named)}")
    return name


def _warn_if_seen(name: str, trained_on: Any, log: JobLog, days_played: range) -> None:
    """Warn if an agent is to play days of a log that it was trained on."""
    seen, days = days_trained_on(log, trained_on) if trained_on else [], len(log.days)
    played = sorted({seed % days for seed in days_played}.intersection(seen))
    if not played:
        return
    if seen == list(range(len(seen))):
        message = f"{name} was trained on the first {len(seen)} day(s) of this log."
    else:
        listed = ", ".join(map(str, played[:10])) + (" and more" if len(played) > 10 else "")
        message = f"{name} was trained on jobs of {len(played)} of these days: seed {listed}."
    if later := days - 1 - seen[-1]:
        message += f" The later ones are --seed {seen[-1] + 1} --days {later}."
    warn(message)
