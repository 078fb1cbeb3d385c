"""A suite's scores as tables."""

from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.task import GROUPS
from yard_baselines.tables import Table

if TYPE_CHECKING:
    from yard_baselines.study.suites.scores import SuiteResults


def _cells(scored: dict[str, Any]) -> list[str]:
    """A score and its interval, for a table."""
    if scored.get("score") is None:
        return ["–", "–"]
    return [f"{scored['score']:z.1f}", "{:z.1f} to {:z.1f}".format(*scored["interval"])]


def score_table(results: "SuiteResults") -> Table:
    """Each policy's overall score."""
    suite, rows = results.settings["suite"], []
    for label, one in results.scores.items():
        played = f"{len(one['tasks'])} of {len(frozen.tasks(suite))}"
        rows.append([label + " (partial)" * one["partial"], *_cells(one), played])
    title = f"Suite {suite}: 0 is the paper's best heuristic, and 100 is hindsight"
    title += "; a partial score compares with no other" * any(
        one["partial"] for one in results.scores.values()
    )
    return Table(title, ["policy", "score", "98% interval", "tasks"], rows, labels=1)


def task_table(results: "SuiteResults") -> Table:
    """Each policy's score in each task, beside the two references' waits."""
    rows = []
    for task in frozen.tasks(results.settings["suite"]):
        stored = results._references(task.name)
        ends = f"{stored.heuristic} {np.mean(stored.heuristic_waits):.1f}"
        found = (one["tasks"].get(task.name) for one in results.scores.values())
        cells = [
            f"{one['score']:z.0f} ± {np.ptp(one['interval']) / 2:.0f}" if one else "–"
            for one in found
        ]
        name = task.name + "†" * task.held_out
        rows.append([name, ends, f"{np.mean(stored.hindsight_waits):.1f}", *cells])
    header = ["task", "0: wait (s)", "100: wait (s)", *results.scores]
    return Table(
        "Scores, with half their 98% intervals; † is not for training", header, rows, labels=1
    )


def group_table(results: "SuiteResults") -> Table:
    """Each policy's mean score in the tasks that ask for one thing."""
    tasks = frozen.tasks(results.settings["suite"])
    counts = {group: sum(group in task.groups for task in tasks) for group in GROUPS}
    groups = [group for group in GROUPS if counts[group]]
    rows = [
        [label, *(f"{one['groups'][g]:z.0f}" if g in one["groups"] else "–" for g in groups)]
        for label, one in results.scores.items()
    ]
    title = "Mean scores by what a task asks for, with the number of such tasks"
    return Table(title, ["policy", *(f"{g} ({counts[g]})" for g in groups)], rows, labels=1)


def manner(results: "SuiteResults", label: str) -> list[str]:
    """What a policy decides, what it decides by, and its mean time for a decision."""
    days = [day for day in results.days if day.policy == label]
    dispatches = any(label in one.settings["dispatching"] for one in results.tasks.values())
    asked = {day.detail.get("asked") for day in days}  # Releases before 0.3.0 did not record it.
    return [
        "job by job" if dispatches else "Level 1",
        "asks the simulator" if True in asked else "only observes" if asked == {False} else "–",
        f"{1e3 * fmean(day.decision_seconds for day in days):.3g}" if days else "–",
    ]


def manner_table(results: "SuiteResults") -> Table:
    """Each policy's `manner`."""
    rows = [[label, *manner(results, label)] for label in results.scores]
    header = ["policy", "decides", "how", "ms a decision"]
    return Table("How the policies decide, timed by this run's clock", header, rows, labels=3)
