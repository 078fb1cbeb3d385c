"""Sharing the days of one or more studies among workers, and saving each as it ends."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from itertools import islice, product
from pathlib import Path
from typing import Any

from yard_baselines.policies.dispatch.beam import Beam
from yard_baselines.policies.level1.hindsight import Hindsight
from yard_baselines.policies.level1.lookahead import Greedy, Lookahead
from yard_baselines.policies.level1.rolling import Rolling
from yard_baselines.policies.scheme import DISPATCH, Scheme
from yard_baselines.study import run_folder
from yard_baselines.study.batches import DayBatch
from yard_baselines.study.design import Study
from yard_baselines.study.pairing import SameJobs, check_same_experiment
from yard_baselines.study.results import Day, Failure, Results
from yard_baselines.study.sweeps import Cell
from yard_baselines.study.warming_up import needs_extended_build, warm_up
from yard_baselines.study.workers import Workers, workers
from yard_env.base.vector import usable_cores

_PLANNERS = (Greedy, Lookahead, Rolling, Hindsight, Beam)  # They have compiled code of their own.
_WORTH_A_PROCESS = 8  # Starting a worker pays from this much `_effort_of_a_day` on.

Progress = Callable[[int, int], None]  # of the days that are done, and of all


def play_studies(
    runs: list[tuple[Study, Path | None]],
    pool: Workers,
    resume: bool,
    force: bool,
    progress: Progress,
) -> list[Results]:
    """Play all the days that each study lacks. Each comes with its folder, or with None."""
    found, total = (
        [_opened(*run, resume, force, pool) for run in runs],
        sum(s.episodes for s, _ in runs),
    )
    same_jobs = [SameJobs(results.days) for results in found]
    batches = (
        (index, batch)
        for index, (study, _) in enumerate(runs)
        for batch in study.batches(found[index].days, one_worker=pool.slots == 1)
    )
    try:
        progress(sum(len(results.days) for results in found), total)
        for index, outcomes in _play(batches, pool):
            days = [one for one in outcomes if isinstance(one, Day)]
            for day in days:
                same_jobs[index].admit(day)
            found[index].days += days
            found[index].failures += [one for one in outcomes if isinstance(one, Failure)]
            if folder := runs[index][1]:
                run_folder.add(folder, outcomes, found[index].settings)
            progress(sum(len(results.days) + len(results.failures) for results in found), total)
    finally:
        for (study, folder), results in zip(runs, found, strict=True):
            _sort(study, results)
            if folder:
                run_folder.write(folder, results)
    return found


def _opened(study: Study, folder: Path | None, resume: bool, force: bool, pool: Workers) -> Results:
    """A study's results so far: those in its folder if it resumes, and else none."""
    results = Results(study.settings())
    if folder and resume and (folder / "run.json").exists():
        earlier = run_folder.read_to_resume(folder, results.settings)
        check_same_experiment(study, earlier, folder, pool)
        results = run_folder.resume(folder, earlier, results.settings)
    elif folder:
        run_folder.start(folder, results, force, study.inputs)
    # After a change, the copies stay those of the files that the benchmark began with.
    if folder and study.repetition and not results.settings.get("changed_files"):
        run_folder.write_copies(folder, study.repetition.files)
    return results


def _play(batches: Iterator[tuple[int, DayBatch]], pool: Workers) -> Iterator[tuple[int, Any]]:
    """The outcomes of each batch as it ends, with its study's index."""
    pending: dict[Future[Any], int] = {}
    while True:
        for index, batch in islice(batches, pool.slots - len(pending)):
            pending[pool.submit(batch)] = index
        if not pending:
            return
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            yield pending.pop(future), pool.result(future)


def _sort(study: Study, results: Results) -> None:
    """Put days and failures into the study's order, whichever ended first."""
    cases = [(repr(cell.values), one.fleet.cranes) for cell in study.cells for one in cell.fleets]
    place_of = {case: place for place, case in enumerate(cases)}
    order = {(label, seed): place for place, (label, seed, _) in enumerate(study.schemes())}
    for outcomes in (results.days, results.failures):
        outcomes.sort(
            key=lambda one: (
                place_of[repr(one.cell), one.cranes],
                order[one.policy, one.training_seed],
                one.seed,
            )
        )


def pool_for(
    studies: list[Study], count: int | None, scheduler: str | None
) -> AbstractContextManager[Workers]:
    """The workers for some studies: a cluster's, `count` processes, or as many as pay."""
    if not scheduler:  # Compile once, here, for all workers to find in the cache.
        _compile_for(studies)
    effort = sum(
        len(study.seeds) * len(cell.fleets) * _effort_of_a_day(study, cell, scheme)
        for study in studies
        for cell in study.cells
        for *_, scheme in study.schemes()
    )
    return workers(count, scheduler, max(1, min(usable_cores(), int(effort / _WORTH_A_PROCESS))))


def _compile_for(studies: list[Study]) -> None:
    """Compile each simulator and each planner of the studies, in the builds that they need."""
    needs = {}
    for study in studies:
        for cell, (*_, scheme) in product(study.cells, study.schemes()):
            planner = _kind(scheme) if _kind(scheme) in _PLANNERS else None
            extended = needs_extended_build(cell.fleets[0], scheme)
            needs[scheme.task == DISPATCH, planner, extended] = scheme
    for (_, planner, extended), scheme in needs.items():
        warm_up(scheme, extended, decides=planner is not None)


def _kind(scheme: Scheme) -> Any:
    """The function or class that makes a scheme's policy, whatever its parameters are."""
    return getattr(scheme.factory, "func", scheme.factory)


def _effort_of_a_day(study: Study, cell: Cell, scheme: Scheme) -> float:
    """A rough cost of a day. It is low only where the policy and the day are known to be quick."""
    scenario = cell.fleets[0]
    is_small = cell.jobs is None and scenario.time.windows * scenario.fleet.cranes <= 1_200
    is_quick = scheme.side_by_side and scheme.task != DISPATCH and _kind(scheme) not in _PLANNERS
    return 0.1 if is_small and is_quick and not study.measures else 1
