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
    vary: Mapping[str, Any] | None = None,
    measures: Mapping[str, Any] | None = None,
    measure: str | None = None,
    out: Folder | None = None,
    resume: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Any:
    """Play each policy with each fleet on the same days, and compare them day by day.

    Args:
        policies: Names of built-in policies, folders of `yard train`, saved models, or
            "module:callable". `variant` gives one parameters. A dict gives each a label, and also
            takes a model object or a function from an env to a policy.
        suite: The name of a frozen suite to score on. It brings its own yards and days.
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: One number of cranes or several. By default the scenario's.
        days: How many days to play. By default 30, or all of a job log's.
        seed: Day i is `reset(seed=seed + i)`.
        reference: The label to compare with. By default `aw`, else the first.
        wrappers: For a label, the wrappers that its policy plays behind, innermost first.
        notice: That of `YardDispatch-v0`, in seconds, for the policies that decide job by job.
        vary: Makes a sweep: for each setting's key, such as "fleet.cross_seconds", a list of its
            values. Every combination is played.
        measures: Your own measures by name, each a function or "module:function". It gets what
            `simulate` returns, and gives a number. Lower is better, unless the function has the
            attribute `higher_is_better = True`.
        measure: The measure by which the table and the report compare the policies. By default
            "turnaround" with a quay, and else "wait", which is "mean_wait", or "weighted_wait" if
            the kinds of job differ in weight.
        out: A folder that gets each day as it ends, and then the report.
        resume: Keep what is already in `out`, and finish the rest.
        force: Replace earlier results in `out`.
        workers: How many processes to use. By default all cores, where that pays. It never changes
            a result.
        scheduler: The address of a Dask cluster to run on instead.

    Returns:
        `Results`, or for a suite `SuiteResults`. A day on which a policy raised is among their
        `failures`, with a warning.

    Raises:
        InputError: If an argument is bad, a policy cannot be made, or `out` holds earlier results.

    Examples:
        >>> results = benchmark(["eq", "aw"], cranes=16, days=5, workers=1)
        >>> results.difference("aw", "eq", cranes=16).mean < 0
        True
    """
    if suite is not None:
        given: dict[str, Any] = {
            "jobs": jobs,
            "cranes": cranes,
            "days": days,
            "reference": reference,
        }
        given |= {"vary": vary, "measure": measure or measures}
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
        vary=vary,
        measures=measures,
        measure=measure,
    )
    return warn_of_failures(run_study(study, out, resume, force, workers, scheduler))


def load(folder: Folder) -> Any:
    """Read a benchmark's folder, finished or not.

    Args:
        folder: The benchmark's `out`.

    Returns:
        Its `Results`, or for a suite its `SuiteResults`.

    Raises:
        InputError: If the folder is damaged, no benchmark's, or a later release's.
    """
    is_suite = "suite" in run_folder.read_settings(Path(folder))
    listed = run_folder.days_in_the_csv(Path(folder))
    results: Any = (read_suite if is_suite else run_folder.read)(Path(folder))
    if listed > len(results.days):
        warn(
            f"{Path(folder, 'days.csv')} has {listed:,} days, but days.jsonl only "
            f"{len(results.days):,}. Was it cut short? Only those are read, and days.csv stays as "
            "it is. --resume plays the others again."
        )
    return results


def warn_of_failures(results: Outcome) -> Outcome:
    """Warn of the first failed day, if there is one, and pass the results on."""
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
    """Play a study, and write its report if it has a folder. The arguments are `benchmark`'s."""
    check_resume(out, resume, force)
    folder = None if out is None else Path(out)
    with pool_for([study], workers, scheduler) as pool:
        (results,) = play_studies([(study, folder)], pool, resume, force, progress)
    if folder:
        from yard_baselines.report import write_report

        write_report(folder, results)
    return results
