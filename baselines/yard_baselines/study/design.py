"""A benchmark's design: who plays which days with which fleets, checked before any is played."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import yard_env
from yard_baselines.loading.resolve import (
    Policies,
    as_variant,
    by_label,
    named_in_text,
    resolve_policies,
)
from yard_baselines.policies.catalogue import canonical, names
from yard_baselines.policies.naming import recorded
from yard_baselines.policies.scheme import DISPATCH, Scheme, SchemesBySeed
from yard_baselines.study import seeds
from yard_baselines.study.batches import DayBatch
from yard_baselines.study.fingerprints import fingerprint
from yard_baselines.study.measures import OwnMeasure, check_is_known, own_measures
from yard_baselines.study.repeating import Repetition, scenario_options
from yard_baselines.study.results import COLUMNS, Day
from yard_baselines.study.schemes import checked_scheme
from yard_baselines.study.seen_days import days_trained_on
from yard_baselines.study.sweeps import CRANES, Cell, LogReader, cells_of
from yard_baselines.study.warming_up import compile_both_tasks, needs_extended_build
from yard_env import InputError, Scenario, Workload
from yard_env.base.task import JobsLike
from yard_env.dispatch.task import checked_notice
from yard_env.errors import suggestion, warn, whole_number
from yard_env.scenarios import ScenarioLike, caption
from yard_env.scenarios.settings import settings_text, value_text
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
    """Which policies play which days, in which cells of a sweep and with which fleets."""

    policies: dict[str, SchemesBySeed]  # by label
    cells: list[Cell]
    seeds: range
    reference: str
    inputs: list[Any] = field(default_factory=list)  # files that the results must not replace
    extras: dict[str, Any] = field(default_factory=dict)  # more for run.json
    notice: float | None = None
    measures: tuple[OwnMeasure, ...] = ()
    repetition: Repetition | None = None  # None if the study is a part of a suite

    @property
    def scenario(self) -> Scenario:
        """The scenario of the first cell, with its first fleet."""
        return self.cells[0].fleets[0]

    @property
    def varied(self) -> dict[str, list[Any]]:
        """The values of each varied setting, by its key."""
        return {
            key: list({repr(cell.values[key]): cell.values[key] for cell in self.cells}.values())
            for key in self.cells[0].values
        }

    def schemes(self) -> Iterator[tuple[str, str, Scheme]]:
        """Each scheme, after its policy's label and its training seed."""
        for label, schemes in self.policies.items():
            yield from ((label, seed, scheme) for seed, scheme in schemes.items())

    @property
    def episodes(self) -> int:
        """How many days are to be played in all."""
        fleets = sum(len(cell.fleets) for cell in self.cells)
        return sum(map(len, self.policies.values())) * fleets * len(self.seeds)

    def title(self) -> str:
        """What the tables say was played: the jobs, the scenario, and any seeds for tuning."""
        scenario, jobs = caption(self.scenario, self.varied), self.cells[0].jobs
        if jobs is None:
            title = f"Scenario {scenario}"
        elif isinstance(jobs, JobLog):
            files = [Path(source).name for source in jobs.sources[:1]]
            title = " ".join(["Job log", *files, f"in scenario {scenario}"])
            if len(self.seeds) > len(jobs.days):
                title += f", whose {len(jobs.days)} day(s) are repeated with other lift times"
        else:
            title = f"Workload {type(jobs).__name__} in scenario {scenario}"
        return f"{title}, on tuning seeds" if self.seeds.start in seeds.TRAINING else title

    def settings(self) -> dict[str, Any]:
        """The content of run.json."""
        scenario, first = self.scenario, self.cells[0]
        named = {f"{label}/{seed}" if seed else label: one for label, seed, one in self.schemes()}
        return (
            {
                **versions(),
                "simulator": SIMULATOR,
                "title": self.title(),
                "command": None,
                "options": {},
                "policies": list(self.policies),
                "training_seeds": {
                    k: list(one) for k, one in self.policies.items() if "" not in one
                },
                "agents": {
                    name: one.training.digest for name, one in named.items() if one.training
                },
                "code": {
                    k: [code.digest for code in one.code] for k, one in named.items() if one.code
                },
                "wrappers": {
                    name: len(one.wrappers) for name, one in named.items() if one.wrappers
                },
                "fingerprints": {name: fingerprint(one) for name, one in named.items()},
                "dispatching": sorted(
                    {label for label, _, s in self.schemes() if s.task == DISPATCH}
                ),
                "notice": self.notice,
                "reference": self.reference,
                "cranes": [fleet.fleet.cranes for fleet in first.fleets],
                "seed": self.seeds.start,
                "days": len(self.seeds),
                "job_log": log_digest(first.jobs) if isinstance(first.jobs, JobLog) else None,
                "scenario": scenario.model_dump(mode="json"),
                "periods": {k: s.window_seconds / 60 for k, s in named.items() if s.window_seconds},
                "measures": {one.name: _about(one) for one in self.measures},
            }
            | self._sweep()
            | self.extras
        )

    def _sweep(self) -> dict[str, Any]:
        """What run.json says of the cells, if any setting is varied."""
        cells = [
            {"values": values, "cranes": [one.fleet.cranes for one in fleets]}
            for values, fleets, _ in self.cells
        ]
        return {"vary": self.varied, "cells": cells} if self.varied else {}

    def command_options(self) -> dict[str, Any]:
        """The options of `yard benchmark` for this study, apart from its policies and its log."""
        varied, fleets = self.varied, [one.fleet.cranes for one in self.cells[0].fleets]
        options = scenario_options(self.scenario, list(varied))
        options["vary"] = [f"{key}={','.join(map(value_text, varied[key]))}" for key in varied]
        options["cranes"] = None if CRANES in varied else ",".join(map(str, fleets))
        options |= {"days": len(self.seeds), "seed": self.seeds.start, "reference": self.reference}
        return options | {"notice": self.notice}

    def batches(self, done: Sequence[Day], one_worker: bool = False) -> Iterator[DayBatch]:
        """The days that are not `done`, in batches for the workers."""
        played = {
            (repr(day.cell), day.policy, day.training_seed, day.cranes, day.seed) for day in done
        }
        together = self._days_together(one_worker)
        cases = [(cell, fleet) for cell in self.cells for fleet in cell.fleets]
        for first in range(0, len(self.seeds), together):
            for (cell, fleet), (label, seed, scheme) in product(cases, self.schemes()):
                case = repr(cell.values), label, seed, fleet.fleet.cranes
                seeds = self.seeds[first : first + together]
                left = [day for day in seeds if (*case, day) not in played]
                # A workload of the user's own may keep a state, or vary the episodes' length.
                if self.measures or not isinstance(cell.jobs, JobLog | None):
                    scheme = replace(scheme, side_by_side=False)
                size = together if scheme.side_by_side else _DAYS_ONE_BY_ONE
                for days in (left[at : at + size] for at in range(0, len(left), size)):
                    yield self.batch((label, seed, scheme), cell, fleet, days)

    def batch(
        self, policy: tuple[str, str, Scheme], cell: Cell, fleet: Scenario, days: list[int]
    ) -> DayBatch:
        """Some days of one of the `schemes`, in one cell and with one fleet."""
        jobs = cell.jobs.only(days) if isinstance(cell.jobs, JobLog) else cell.jobs
        label, seed, scheme = policy
        return DayBatch(
            label,
            seed,
            scheme,
            fleet,
            days,
            jobs,
            self.seeds.start,
            self.notice,
            cell.values,
            self.measures,
        )

    def _days_together(self, one_worker: bool) -> int:
        """How many days to play side by side: few enough for memory, and as a rule at most half.

        A dispatcher's batch costs thousands of Python's calls, so one worker's is not halved.
        """
        scenarios, days = [cell.fleets[0] for cell in self.cells], len(self.seeds)
        size = max(s.time.windows * s.fleet.cranes * max(1, s.yard.rows // 10) for s in scenarios)
        whole = one_worker and any(scheme.task == DISPATCH for *_, scheme in self.schemes())
        most = days if whole else -(-days // 2)
        return max(1, min(_DAYS_TOGETHER, _MOST_CRANE_WINDOWS // size, most))


def design(
    policies: Policies,
    *,
    scenario: ScenarioLike = "paper",
    jobs: JobsLike | LogReader = None,
    cranes: int | Iterable[int] | None = None,
    days: int | None = None,
    seed: int = 0,
    reference: str | None = None,
    wrappers: Mapping[str, Any] | None = None,
    notice: float | None = None,
    vary: Mapping[str, Any] | None = None,
    measures: Mapping[str, Any] | None = None,
    measure: str | None = None,
) -> Study:
    """The study for `benchmark`'s arguments. Whatever would fail on all days is refused at once."""
    policies = by_label(policies)
    named = resolve_policies(policies, wrappers)
    cells, holds_replan = cells_of(scenario, vary, cranes, jobs)
    own = own_measures(measures, taken={*Day._fields, *COLUMNS, "wait"})
    if measure not in (None, "wait"):
        has_quay = all(cell.fleets[0].has_quay for cell in cells)
        check_is_known(str(measure), [one.name for one in own], has_quay)
    if notice is not None and "forecast.notice_seconds" in cells[0].values:
        raise InputError("--notice would hide the varied forecast.notice_seconds. Leave it out.")
    logs = [cell.jobs for cell in cells if isinstance(cell.jobs, JobLog)]
    _refuse_logs_of_unequal_length(logs, days)
    days_played = _seeds(seed, days, min(logs, key=lambda log: len(log.days), default=None))
    inputs = [scenario, jobs, *(logs[0].sources if logs else ())]
    study = Study(named, cells, days_played, _reference(reference, named), inputs)
    study.notice, study.measures = checked_notice(notice), own
    if not 1 <= study.episodes <= MAX_EPISODES:
        raise InputError(
            f"Policies × cells × fleets × days must come to between 1 and {MAX_EPISODES:,}."
        )
    if days_played[-1] not in seeds.BENCHMARK and days_played[0] not in seeds.TRAINING:
        raise InputError(
            "Benchmark seeds run from 0 to 2**32 − 1, and those for tuning from 2**33 on. The ones "
            "between are kept for validating trainings."
        )
    built_in = [_built_in_like(policies[label], named[label]) for label in named]
    compile_both_tasks(built_in, needs_extended_build(cells[0].fleets[0]))
    for cell in cells:
        _try_out(study, cell)
    for label, _, scheme in study.schemes():
        if logs and scheme.training:
            _warn_if_seen(label, scheme.training.job_log, logs[0], days_played)
    check_notice_is_used(notice, (scheme for *_, scheme in study.schemes()))
    # A command has no way to name a workload that is an object.
    is_named = isinstance(cells[0].jobs, JobLog | None)
    study.extras["sources"] = named_in_text(policies) if is_named else {}
    study.extras["parameters"] = parameters_of(policies)
    study.extras |= {"measure": measure, "holds_replan": holds_replan}
    if own and measure is None and all(cell.fleets[0].has_quay for cell in cells):
        measure = "turnaround"  # The command must name it, or else compares by the first of them.
    study.repetition = repetition = Repetition(policies, wrappers, measures, measure)
    repetition.add_jobs(jobs)
    study.extras |= repetition.settings("benchmark", study.command_options())
    return study


def _refuse_logs_of_unequal_length(logs: list[JobLog], days: int | None) -> None:
    """Refuse a sweep in which some cells would play all of a log, and others only a part."""
    counts = sorted({len(log.days) for log in logs})
    if len(counts) > 1 and (days is None or whole_number(days, "days", 1) > counts[0]):
        raise InputError(
            f"The varied settings cut the log into {counts[0]} day(s) in one cell and {counts[-1]} "
            f"in another, and all cells play as many days. Give --days {counts[0]} or fewer, or "
            "play each value by itself with --set."
        )


def _try_out(study: Study, cell: Cell) -> None:
    """Settle each policy's task, or raise an `InputError` if it or the jobs do not fit the cell."""
    try:
        largest = max(cell.fleets, key=lambda one: one.fleet.cranes)
        next(study.schemes())[2].env(largest, cell.jobs).reset(seed=study.seeds[0])
        for label, schemes in study.policies.items():
            study.policies[label] = checked_schemes(label, schemes, cell.fleets[0], cell.jobs)
    except InputError as error:
        if not cell.values:
            raise
        raise InputError(f"With {settings_text(cell.values)}: {error}") from error.__cause__


def parameters_of(policies: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The parameters of each policy that has any, for run.json."""
    given = {label: as_variant(policy).parameters for label, policy in policies.items()}
    return {
        label: {name: recorded(value) for name, value in parameters.items()}
        for label, parameters in given.items()
        if parameters
    }


def _about(measure: OwnMeasure) -> dict[str, Any]:
    """What run.json says of a user's measure."""
    code = [measure.code.digest] if measure.code else []
    digests = [*code, fingerprint(Scheme(measure.function))["digest"]]
    return {"higher_is_better": measure.higher_is_better, "digests": digests}


def _built_in_like(policy: Any, schemes: SchemesBySeed) -> str:
    """The name of a built-in policy that needs the same compiled code, as far as that is known."""
    if isinstance(policy := as_variant(policy).policy, str) and canonical(policy) in names():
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
    # A quay's lifts are drawn anew for each seed, so its days are worth playing again.
    if isinstance(jobs, JobLog) and not (days and jobs.days[0].lists):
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
