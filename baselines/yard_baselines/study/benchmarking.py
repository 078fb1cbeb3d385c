"""Paired evaluation: every policy and every fleet on the same days."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from yard_baselines.loading.resolve import Policies
from yard_baselines.study import run_folder
from yard_baselines.study.design import Study, design
from yard_baselines.study.playing import Progress, play_studies, pool_for
from yard_baselines.study.results import Results
from yard_baselines.study.suites.running import (
    design_suite,
    read_suite,
    refuse_settings,
    run_suite,
)
from yard_baselines.study.suites.scores import SuiteResults, remarks
from yard_env.base.task import JobsLike
from yard_env.errors import warn
from yard_env.files.folders import check_resume
from yard_env.scenarios import ScenarioLike

Outcome = TypeVar("Outcome", Results, SuiteResults)
Folder = str | os.PathLike[str]


def benchmark(
    policies: Policies,
    *,
    suite: str | None = None,
    scenario: ScenarioLike = "paper",
    jobs: JobsLike = None,
    cranes: int | Sequence[int] | None = None,
    days: int | None = None,
    seed: int = 0,
    reference: str | None = None,
    wrappers: Mapping[str, Any] | None = None,
    notice: float | None = None,
    out: Folder | None = None,
    resume: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Any:
    """Play each policy with each fleet on the same days. Day i is `reset(seed=seed + i)`.

    `policies` lists what `yard benchmark --policies` takes, or maps labels to that, to a model, or
    to a function that takes the env and returns a policy. `wrappers` maps a label to the wrappers
    that its policy plays behind, innermost first. `notice` is that of `YardDispatch-v0`, for the
    policies that decide job by job.

    `days` defaults to 30, or to all of a job log's. `reference` defaults to `aw`, else to the first
    policy. `out` gets each day as it ends, and then the report; `resume` keeps the days that are
    there, and `force` replaces them. `workers` defaults to all cores, and never changes a result.

    It returns `Results`. A `suite` brings its own yards and days, and gives `SuiteResults`.
    """
    if suite is not None:
        given = {"jobs": jobs, "cranes": cranes, "days": days, "reference": reference}
        own = None if isinstance(scenario, str) and scenario == "paper" else scenario
        refuse_settings(scenario=own, seed=seed or None, notice=notice, **given)
        planned = design_suite(suite, policies, wrappers)
        scored = run_suite(*planned, out, resume, force, workers, scheduler)
        for remark in remarks(scored):
            warn(remark)
        return warn_of_failures(scored)
    study = design(
        policies,
        scenario=scenario,
        jobs=jobs,
        cranes=cranes,
        days=days,
        seed=seed,
        reference=reference,
        wrappers=wrappers,
        notice=notice,
    )
    return warn_of_failures(run_study(study, out, resume, force, workers, scheduler))


def load(folder: Folder) -> Any:
    """The `Results` or `SuiteResults` in a benchmark's `out`, finished or not."""
    is_suite = "suite" in run_folder.read_settings(Path(folder))
    return (read_suite if is_suite else run_folder.read)(Path(folder))


def warn_of_failures(results: Outcome) -> Outcome:
    for failure in results.failures[:1]:
        warn(f"{failure} Results.failures lists all {len(results.failures)} failed days.")
    return results


def run_study(
    study: Study,
    out: Folder | None = None,
    resume: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda done, total: None,
) -> Results:
    check_resume(out, resume, force)
    folder = None if out is None else Path(out)
    with pool_for([study], workers, scheduler) as pool:
        (results,) = play_studies([(study, folder)], pool, resume, force, progress)
    if folder:
        from yard_baselines.report import write_report

        write_report(folder, results)
    return results
