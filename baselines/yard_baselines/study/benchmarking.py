"""Paired evaluation: every policy and every fleet on the same days."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from itertools import islice
from pathlib import Path
from typing import Any

from yard_baselines.policies.entrants import Policies
from yard_baselines.policies.hindsight import Hindsight
from yard_baselines.policies.lookahead import Lookahead
from yard_baselines.study import run_folder
from yard_baselines.study.design import Study, design
from yard_baselines.study.results import Day, Failure, Results
from yard_baselines.study.workers import Workers, workers
from yard_env import YardCraneEnv
from yard_env.errors import warn
from yard_env.files.writing import check_resume
from yard_env.scenarios import ScenarioLike
from yard_env.vector import cores
from yard_env.yards import JobsLike

Folder = str | os.PathLike[str]


def benchmark(
    policies: Policies,
    *,
    scenario: ScenarioLike = "paper",
    jobs: JobsLike = None,
    cranes: int | Sequence[int] | None = None,
    days: int | None = None,
    seed: int = 0,
    reference: str | None = None,
    wrappers: Mapping[str, Any] | None = None,
    out: Folder | None = None,
    resume: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Play each policy with each fleet on the same days. Day i is `reset(seed=seed + i)`.

    `policies` lists what `yard benchmark --policies` takes, or maps labels to that, to a model, or
    to a function that takes the env and returns a policy. `wrappers` maps a label to the wrappers
    that its policy plays behind, innermost first.

    `days` defaults to 30, or to all of a job log's. `reference` defaults to `aw`, else to the first
    policy. `out` gets each day as it ends, and then the report; `resume` keeps the days that are
    there, and `force` replaces them. `workers` defaults to all cores, and never changes a result.
    """
    study = design(
        policies,
        scenario=scenario,
        jobs=jobs,
        cranes=cranes,
        days=days,
        seed=seed,
        reference=reference,
        wrappers=wrappers,
    )
    return warned(carry_out(study, out, resume, force, workers, scheduler))


def load(folder: Folder) -> Results:
    """The results in a benchmark's `out`, finished or not."""
    return run_folder.read(Path(folder))


def warned(results: Results) -> Results:
    for failure in results.failures[:1]:
        warn(f"{failure} Results.failures lists all {len(results.failures)} failed days.")
    return results


def carry_out(
    study: Study,
    out: Folder | None = None,
    resume: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Results:
    check_resume(out, resume, force)
    folder, results = None if out is None else Path(out), Results(study.settings())
    with _pool(study, workers, scheduler) as pool:
        if folder and resume and (folder / "run.json").exists():
            results = run_folder.resume(folder, results.settings)
        elif folder:
            run_folder.start(folder, results, force, study.inputs)
        try:
            progress(len(results.days), study.episodes)
            for outcomes in _play(study, results.days, pool):
                results.days += [one for one in outcomes if isinstance(one, Day)]
                results.failures += [one for one in outcomes if isinstance(one, Failure)]
                if folder:
                    run_folder.add(folder, outcomes)
                progress(len(results.days) + len(results.failures), study.episodes)
        finally:
            _sort(study, results)
            if folder:
                run_folder.write(folder, results)
    if folder:
        from yard_baselines.report import write_report

        write_report(folder, results)
    return results


def _play(study: Study, done: list[Day], pool: Workers) -> Iterator[list[Day | Failure]]:
    """The outcomes of each task that is still to do, as it ends."""
    tasks, pending = study.tasks(done), set[Future[Any]]()
    while pending := pending | set(map(pool.submit, islice(tasks, pool.slots - len(pending)))):
        finished, pending = wait(pending, return_when=FIRST_COMPLETED)
        yield from map(pool.result, finished)


def _sort(study: Study, results: Results) -> None:
    fleets = results.settings["cranes"]
    order = {(label, seed): place for place, (label, seed, _) in enumerate(study.schemes())}
    for outcomes in (results.days, results.failures):
        outcomes.sort(
            key=lambda one: (
                fleets.index(one.cranes),
                order[one.policy, one.training_seed],
                one.seed,
            )
        )


def _pool(
    study: Study, count: int | None, scheduler: str | None
) -> AbstractContextManager[Workers]:
    if not scheduler:  # Compile once, here, for all workers to find in the cache.
        env = YardCraneEnv()
        env.reset(seed=0)
        if any(one.factory in (Lookahead, Hindsight) for *_, one in study.schemes()):
            env.what_if([env.action_space.sample()])
    # Starting a process takes as long as some dozens of days.
    return workers(count, scheduler, max(1, min(cores(), study.episodes // 8)))
