"""Playing a suite: a study for each task, and a folder that holds theirs."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from yard_baselines.loading.resolve import Policies, by_label, named_in_text, resolve_policies
from yard_baselines.policies.scheme import DISPATCH
from yard_baselines.study import run_folder
from yard_baselines.study.design import Study, checked_schemes, parameters_of, versions
from yard_baselines.study.playing import Progress, play_studies, pool_for
from yard_baselines.study.repeating import Repetition
from yard_baselines.study.results import Results
from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.scores import SuiteResults
from yard_baselines.study.suites.task import SuiteTask
from yard_baselines.study.sweeps import Cell
from yard_env import InputError, YardCraneEnv
from yard_env.files.folders import check_resume, clear_results
from yard_env.files.writing import write_json


def refuse_settings(**given: Any) -> None:
    """Refuse a benchmark's settings that a suite brings itself. Those not set are None."""
    if names := [name for name, value in given.items() if value is not None]:
        raise InputError(f"A suite has its own yards and days, so it takes no --{names[0]}.")


def _check_first_day(suite: str, task: SuiteTask) -> None:
    """Stop at once if the task's first day has other jobs than the suite's.

    This only spares the wait: each day's jobs are checked again as they were played.
    """
    env = YardCraneEnv(scenario=task.scenario)
    env.reset(seed=task.seeds[0])
    if env.schedule().checksum != frozen.references(suite, task.name).checksums[0]:
        raise InputError(
            f"The checksum of {task.name} differs: numpy {np.__version__} draws other jobs than "
            f"the suite's, so there is no score. It was built with {frozen.stored(suite)['numpy']}."
        )


def design_suite(
    suite: str, policies: Policies, wrappers: Mapping[str, Any] | None
) -> tuple[dict[str, Study], dict[str, Any], dict[str, bytes]]:
    """A study for each task that any policy fits, the settings, and the user's files to copy."""
    policies = by_label(policies)
    tasks, named, studies = frozen.tasks(suite), resolve_policies(policies, wrappers), {}
    if not named:
        raise InputError("Name at least one policy.")
    refused: dict[str, dict[str, str]] = {label: {} for label in named}
    sources = named_in_text(policies)
    for task in tasks:
        _check_first_day(suite, task)
        fitting = {}
        for label, by_seed in named.items():
            try:
                fitting[label] = checked_schemes(label, by_seed, task.scenario, None)
            except InputError as error:
                refused[label][task.name] = str(error)
                continue
            dispatches = any(scheme.task == DISPATCH for scheme in fitting[label].values())
            if dispatches and suite in frozen.LEVEL_1_ONLY:
                raise InputError(
                    f"{label} decides job by job, and suite {suite} is of Level 1. Use v2."
                )
        if fitting:
            study = Study(
                fitting, [Cell({}, [task.scenario], None)], task.seeds, next(iter(fitting))
            )
            extras = {"title": f"Task {task.name} of {suite}", "sources": sources}
            extras["parameters"] = parameters_of(policies)
            studies[task.name] = replace(study, extras=extras)
    for reasons in refused.values():
        if len(reasons) == len(tasks):
            raise InputError(f"{reasons[tasks[0].name]} It fits no other task of the suite either.")
    settings = {"format": run_folder.FORMAT, "suite": suite, "policies": list(named)}
    repetition = Repetition(policies, wrappers)
    settings |= versions() | repetition.settings("benchmark", {"suite": suite})
    return studies, settings | {"refused": refused, "options": {}}, repetition.files


def read_suite(folder: Path) -> SuiteResults:
    """The results in a suite's folder, finished or not."""
    settings = run_folder.read_settings(folder)
    below = {task.name: folder / "tasks" / task.name for task in frozen.tasks(settings["suite"])}
    found = {name: path for name, path in below.items() if (path / "run.json").exists()}
    return SuiteResults(settings, {name: run_folder.read(path) for name, path in found.items()})


def _open(folder: Path, settings: dict[str, Any], resume: bool, force: bool) -> None:
    """Start a suite's folder, or check that the one being resumed is of the same benchmark."""
    if resume and (folder / "run.json").exists():
        stored = run_folder.read_settings(folder)
        for key in ("suite", "policies"):
            if stored.get(key) != settings[key]:
                raise InputError(f"Cannot resume {folder}, as its {key} was {stored.get(key)}.")
        settings |= {key: settings[key] or stored[key] for key in ("command", "options")}
    else:
        run_folder.check_free(folder, force, [])
        clear_results(folder, run_folder.FILES, force)
    write_json(folder / "run.json", settings)


def run_suite(
    studies: dict[str, Study],
    settings: dict[str, Any],
    copies: dict[str, bytes],
    out: Any = None,
    resume: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda done, total: None,
) -> SuiteResults:
    """Play each task's study, and write the scores if there is a folder."""
    check_resume(out, resume, force)
    folder = None if out is None else Path(out)
    with pool_for(list(studies.values()), workers, scheduler) as pool:
        if folder:
            _open(folder, settings, resume, force)
            run_folder.write_copies(folder, copies)
        runs = [(study, folder and folder / "tasks" / name) for name, study in studies.items()]
        played: list[Results] = play_studies(runs, pool, resume, False, progress)
    results = SuiteResults(settings, dict(zip(studies, played, strict=True)))
    if folder:
        from yard_baselines.report.suite import write_suite

        write_suite(folder, results)
    return results
