"""The tables that a suite's report adds to the table of overall scores."""

from statistics import fmean

import numpy as np

from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.scores import SuiteResults
from yard_baselines.study.suites.task import GROUPS
from yard_baselines.tables import Table


def task_table(results: SuiteResults) -> Table:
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
        name = f"{task.name}†" if task.held_out else task.name
        rows.append([name, ends, f"{np.mean(stored.hindsight_waits):.1f}", *cells])
    header = ["task", "0: wait (s)", "100: wait (s)", *results.scores]
    return Table(
        "Scores, with half their 98% intervals; † is not for training", header, rows, labels=1
    )


def group_table(results: SuiteResults) -> Table:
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


def how_it_decides(results: SuiteResults, label: str) -> list[str]:
    """What a policy decides, what it decides by, and its mean time for a decision."""
    days = [day for day in results.days if day.policy == label]
    dispatches = any(label in one.settings["dispatching"] for one in results.tasks.values())
    asked = {day.detail.get("asked") for day in days}  # Releases before 0.3.0 did not record it.
    return [
        "job by job" if dispatches else "Level 1",
        "asks the simulator" if True in asked else "only observes" if asked == {False} else "–",
        f"{1e3 * fmean(day.decision_seconds for day in days):.3g}" if days else "–",
    ]


def decision_table(results: SuiteResults) -> Table:
    """Each policy's kind of decision, and its time for one."""
    rows = [[label, *how_it_decides(results, label)] for label in results.scores]
    header = ["policy", "decides", "how", "ms a decision"]
    return Table("How the policies decide, timed by this machine's clock", header, rows, labels=3)
