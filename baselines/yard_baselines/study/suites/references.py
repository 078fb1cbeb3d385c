"""Playing the references of a suite's task. They ship with the package, so users need not."""

from pathlib import Path
from typing import Any

from yard_baselines.study.benchmarking import benchmark
from yard_baselines.study.comparing import mean
from yard_baselines.study.results import Results
from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.task import SuiteTask
from yard_env import Scenario, load_scenario


def foreseen(scenario: Scenario) -> Scenario:
    """The same days, of which every job is known in time and without error."""
    tables = scenario.model_dump()
    tables["forecast"] = {"outlook_windows": scenario.forecast.outlook_windows}
    return load_scenario(tables)


def _played(policies: Any, task: SuiteTask, folder: Path | None, **options: Any) -> Results:
    options = {"scenario": task.scenario, "out": folder, "resume": bool(folder)} | options
    return benchmark(policies, seed=task.seeds.start, days=len(task.seeds), **options)


def _waits(results: Results, policy: str) -> list[float]:
    return list(results.values(policy, results.settings["cranes"][0], "weighted_wait").values())


def hindsight_waits(
    suite: str, task: SuiteTask, folder: Path | None = None, workers: int | None = None
) -> list[float]:
    """Each day's wait that scores 100.

    In a suite for both tasks, it is the lower of two on the `foreseen` day: that of `hindsight`,
    and that of `dispatch-beam` with half an hour's notice.
    """
    if suite in frozen.LEVEL_1_ONLY:
        return _waits(_played(["hindsight"], task, folder, workers=workers), "hindsight")
    options = {"scenario": foreseen(task.scenario), "notice": 1_800, "workers": workers}
    results = _played(["hindsight", "dispatch-beam"], task, folder, **options)
    return list(map(min, _waits(results, "hindsight"), _waits(results, "dispatch-beam")))


def play_references(
    suite: str, task: SuiteTask, folder: Path, workers: int | None = None
) -> frozen.References:
    """Play both references on all of a task's days. A second call with the folder resumes."""
    results = _played(frozen.HEURISTICS, task, folder / "heuristics", workers=workers)
    cranes = task.scenario.fleet.cranes
    best = min(frozen.HEURISTICS, key=lambda name: mean(results, name, cranes, "weighted_wait"))
    checksums = [day.detail["checksum"] for day in results.days if day.policy == best]
    hundred = hindsight_waits(suite, task, folder / "hindsight", workers)
    return frozen.References(best, _waits(results, best), hundred, checksums)
