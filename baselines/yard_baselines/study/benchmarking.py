"""Paired evaluation: every policy and every fleet on the same days."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from importlib.metadata import version
from itertools import islice
from operator import index
from pathlib import Path
from typing import Any

import yard_env
from yard_baselines.policies.catalogue import Scheme, canonical, scheme
from yard_baselines.policies.hindsight import Hindsight
from yard_baselines.policies.lookahead import Lookahead
from yard_baselines.study import run_folder, seeds
from yard_baselines.study.results import Day, Failure, Results
from yard_baselines.study.tasks import Task, described, policy_in
from yard_baselines.study.workers import Workers, workers
from yard_env import InputError, Scenario, Workload, YardCraneEnv, load_scenario, read_job_log
from yard_env.errors import suggestion, warn
from yard_env.scenarios import ScenarioLike, configure
from yard_env.vector import cores
from yard_env.workloads.job_log import JobLog, digest
from yard_env.yards import JobsLike

MAX_EPISODES = 1_000_000
_DAYS = 30
_DAYS_A_TASK = 3
_FORM = "It gets the env, and must return a policy or a function from observation to action."


@dataclass
class Study:
    """A checked plan of a benchmark."""

    schemes: dict[str, Scheme]
    fleets: list[Scenario]
    jobs: Workload | None
    seeds: range
    reference: str
    extras: dict[str, Any] = field(default_factory=dict)  # more for run.json

    @property
    def episodes(self) -> int:
        return len(self.schemes) * len(self.fleets) * len(self.seeds)

    def settings(self) -> dict[str, Any]:
        scenario = self.fleets[0]
        return {
            "version": yard_env.__version__,
            "libraries": {name: version(name) for name in ("numpy", "numba", "gymnasium")},
            "title": f"Scenario {scenario.name}",
            "command": None,
            "options": {},
            "policies": list(self.schemes),
            "agents": {},
            "reference": self.reference,
            "cranes": [fleet.fleet.cranes for fleet in self.fleets],
            "seed": self.seeds.start,
            "days": len(self.seeds),
            "job_log": digest(self.jobs) if isinstance(self.jobs, JobLog) else None,
            "scenario": scenario.model_dump(mode="json"),
        } | self.extras

    def tasks(self, done: Sequence[Day]) -> Iterator[Task]:
        played = {(day.policy, day.cranes, day.seed) for day in done}
        for first in range(0, len(self.seeds), _DAYS_A_TASK):
            days = [
                (seed, self._jobs_of(seed)) for seed in self.seeds[first : first + _DAYS_A_TASK]
            ]
            for fleet in self.fleets:
                for name, one in self.schemes.items():
                    left = [day for day in days if (name, fleet.fleet.cranes, day[0]) not in played]
                    if left:
                        yield Task(name, one, fleet, left, self.seeds.start)

    def _jobs_of(self, seed: int) -> Workload | None:
        return self.jobs.only(seed) if isinstance(self.jobs, JobLog) else self.jobs


def plan(
    schemes: dict[str, Scheme],
    fleets: list[Scenario],
    jobs: Workload | None,
    days: int | None,
    seed: int,
    reference: str | None,
) -> Study:
    """Refuse at once whatever would fail for all days."""
    if isinstance(jobs, JobLog):
        if days is not None and days > len(jobs.days):
            warn(f"The log has {len(jobs.days)} day(s), so that many are played, not {days}.")
        days = len(jobs.days) if days is None else min(days, len(jobs.days))
    days, seed = _DAYS if days is None else index(days), index(seed)
    if not schemes or not fleets or not 1 <= days * len(schemes) * len(fleets) <= MAX_EPISODES:
        raise InputError(f"Policies × fleets × days must come to between 1 and {MAX_EPISODES:,}.")
    if seed not in seeds.BENCHMARK or seed + days - 1 not in seeds.BENCHMARK:
        raise InputError("Benchmark seeds run from 0 to 2**32 − 1. Later ones are for training.")
    if len({fleet.fleet.cranes for fleet in fleets}) < len(fleets):
        raise InputError("A number of cranes is given twice.")
    reference = reference or ("aw" if "aw" in schemes else next(iter(schemes)))
    reference = reference if reference in schemes else canonical(reference)
    if reference not in schemes:
        raise InputError(
            f"The reference {reference!r} is not benchmarked. {suggestion(reference, schemes)}"
        )
    for name, one in schemes.items():
        check(name, one, YardCraneEnv(scenario=fleets[0], jobs=jobs))
    return Study(schemes, fleets, jobs, range(seed, seed + days), reference)


def check(name: str, one: Scheme, env: YardCraneEnv) -> None:
    try:
        policy_in(env, one)
    except Exception as error:
        form = "" if hasattr(one.factory, "weights") else f" {_FORM}"
        raise InputError(f"Policy {name} cannot be made. {described(error)}{form}") from error


def run(
    study: Study,
    results: Results,
    pool: Workers,
    folder: Path | None = None,
    advance: Callable[[int], None] = lambda episodes: None,
) -> None:
    """Add the days that `results` lacks, saving each as it ends, and put them all in order."""
    tasks, pending = study.tasks(results.days), set[Future[Any]]()
    try:
        while pending := pending | set(map(pool.submit, islice(tasks, pool.slots - len(pending)))):
            finished, pending = wait(pending, return_when=FIRST_COMPLETED)
            for future in finished:
                outcomes = pool.result(future)
                results.days += [one for one in outcomes if isinstance(one, Day)]
                results.failures += [one for one in outcomes if isinstance(one, Failure)]
                if folder:
                    run_folder.add(folder, outcomes)
                advance(len(outcomes))
    finally:
        fleets, names = results.settings["cranes"], list(study.schemes)
        for outcomes in (results.days, results.failures):
            outcomes.sort(
                key=lambda one: (fleets.index(one.cranes), names.index(one.policy), one.seed)
            )
        if folder:
            run_folder.write(folder, results)


def benchmark(
    policies: Sequence[str] | Mapping[str, Any],
    *,
    scenario: ScenarioLike = "paper",
    jobs: JobsLike = None,
    cranes: int | Sequence[int] | None = None,
    days: int | None = None,
    seed: int = 0,
    reference: str | None = None,
    workers: int | None = None,
) -> Results:
    """Play each policy with each fleet on the same days. Day i is `reset(seed=seed + i)`.

    `policies` lists built-in names, or maps labels to a name or to a function that takes the env
    and returns a policy. `days` defaults to 30, or to all of a job log's. `reference` defaults to
    `aw`, else to the first policy. `workers` defaults to all cores, and never changes a result.
    """
    if isinstance(policies, str):
        policies = policies.split(",")
    named = policies if isinstance(policies, Mapping) else {canonical(p): p for p in policies}
    schemes = {label: as_scheme(policy) for label, policy in named.items()}
    sizes = [None] if cranes is None else cranes if hasattr(cranes, "__iter__") else [cranes]
    fleets = [configure(scenario, size) for size in sizes]
    if isinstance(jobs, str | os.PathLike):
        jobs = read_job_log(jobs, fleets[0] if fleets else load_scenario(scenario))
    study = plan(schemes, fleets, jobs, days, seed, reference)
    results = Results(study.settings())
    with pool_for(study, workers) as pool:
        run(study, results, pool)
    for failure in results.failures[:1]:
        warn(f"{failure} Results.failures lists all {len(results.failures)} failed days.")
    return results


def as_scheme(policy: Any) -> Scheme:
    if isinstance(policy, str):
        return scheme(policy)
    if isinstance(policy, Scheme):
        return policy
    if hasattr(policy, "predict") and not isinstance(policy, type):
        return Scheme(lambda env: policy)
    return Scheme(policy)


def pool_for(
    study: Study, count: int | None, scheduler: str | None = None
) -> AbstractContextManager[Workers]:
    if count is not None and count < 1:
        raise InputError("There must be at least one worker.")
    if not scheduler:  # Compile once, here, for all workers to find in the cache.
        env = YardCraneEnv()
        env.reset(seed=0)
        if any(one.factory in (Lookahead, Hindsight) for one in study.schemes.values()):
            env.what_if([env.action_space.sample()])
    # Starting a process takes as long as some dozens of days.
    return workers(count or max(1, min(cores(), study.episodes // 8)), scheduler)
