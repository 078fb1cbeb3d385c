"""From a suite's days to its scores."""

import sys
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.study.comparing import by_day, training_seeds
from yard_baselines.study.results import Day, Failure, Results
from yard_baselines.study.statistics import CONFIDENCE, paired
from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.task import GROUPS, SuiteTask
from yard_baselines.tables import Table, encodable
from yard_env.workloads.draws import frozen_draws

if TYPE_CHECKING:
    import pandas

Floats = NDArray[np.float64]

_DRAWS = 4_000
_FORMAT = 2  # of suite.json


def scaled(ours: Any, heuristic: Any, hindsight: Any) -> Any:
    """A wait as a score: 0 for the heuristic's wait, and 100 for hindsight's."""
    return 100 * ((heuristic - ours) / (heuristic - hindsight))


def interquartile_mean(scores: Floats) -> Any:
    """Over the last axis: the mean without the lowest and the highest quarter, rounded down."""
    cut = scores.shape[-1] // 4
    return np.sort(scores)[..., cut : scores.shape[-1] - cut].mean(-1)


def resampled(waits: Floats, seeds: NDArray[np.int64], stream: int) -> Floats:
    """One task's scores on days that are drawn again, as (draws, training seeds).

    `waits` has a line for the heuristic, for hindsight, and for each training seed. All of them
    meet the same draw of days, as they met the same days.
    """
    days = waits.shape[1]
    counts = frozen_draws(np.random.default_rng(stream)).multinomial(
        days, [1 / days] * days, len(seeds)
    )
    totals = np.einsum("nd,pd->np", counts, waits)
    return np.take_along_axis(scaled(totals[:, 2:], totals[:, :1], totals[:, 1:2]), seeds, 1)


def _ends(draws: Floats) -> list[float]:
    """The ends of the interval that holds `CONFIDENCE` of the draws."""
    return np.quantile(draws, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()


@dataclass(repr=False)
class SuiteResults:
    """What a suite found. `print` gives its table of scores.

    Attributes:
        settings: The content of run.json.
        tasks: Each task's `Results`, by its name.
    """

    settings: dict[str, Any]
    tasks: dict[str, Results]

    @property
    def days(self) -> list[Day]:
        """The days of all tasks."""
        return [day for results in self.tasks.values() for day in results.days]

    @property
    def failures(self) -> list[Failure]:
        """The failed days, in the tasks that their policy can play at all."""
        unplayable = {label: self._unplayable(label) for label in self.settings["policies"]}
        return [
            failure._replace(error=f"{failure.error} (task {name})")
            for name, results in self.tasks.items()
            for failure in results.failures
            if name not in unplayable[failure.policy]
        ]

    @cached_property
    def scores(self) -> dict[str, dict[str, Any]]:
        """The content of suite.json: each policy's score and tasks, by its label."""
        return {label: self._scored(label) for label in self.settings["policies"]}

    def to_pandas(self) -> "pandas.DataFrame":
        """Convert the days of all tasks.

        Returns:
            A data frame with the lines and columns of days.csv.

        Raises:
            InputError: If pandas is not installed.
        """
        return Results({}, self.days).to_pandas()

    def __str__(self) -> str:
        return encodable(score_table(self).markdown(), sys.stdout)

    def __repr__(self) -> str:
        return f"<SuiteResults: {len(self.days):,} days played, {len(self.failures):,} failed>"

    def _repr_html_(self) -> str:
        return score_table(self).html()

    def _unplayable(self, label: str) -> dict[str, str]:
        """The tasks that a policy cannot play, with the reason.

        It could not be made for the yard, or failed in the first window of every day.
        """
        found = dict(self.settings["refused"].get(label, {}))
        for name, results in self.tasks.items():
            failed = [one for one in results.failures if one.policy == label and one.window <= 1]
            if len(failed) == training_seeds(results, label) * results.settings["days"]:
                found[name] = failed[0].error
        return found

    def _references(self, task: str) -> frozen.References:
        """A task's references, from the simulator that played its days."""
        played = self.tasks.get(task)
        simulator = played.settings.get("simulator") if played else None
        return frozen.references(self.settings["suite"], task, simulator)

    def _waits(self, label: str, task: SuiteTask) -> Floats | str:
        """The daily waits in the form that `resampled` takes, or why the task has no score."""
        if (results := self.tasks.get(task.name)) is None:
            return f"{task.name} has not been played"
        stored = self._references(task.name)
        expected = dict(zip(task.seeds, stored.checksums, strict=True))
        if any(day.detail.get("checksum") != expected.get(day.seed) for day in results.days):
            return f"the jobs of {task.name} were not the suite's; another numpy may draw others"
        ours = by_day(results, label, task.scenario.fleet.cranes, "weighted_wait")
        if len(ours) < len(task.seeds):
            return f"{len(task.seeds) - len(ours)} day(s) of {task.name} failed or were not played"
        own = np.array([ours[seed] for seed in task.seeds]).T
        return np.array([stored.heuristic_waits, stored.hindsight_waits, *own])

    def _scored(self, label: str) -> dict[str, Any]:
        """One policy's entry in suite.json."""
        unplayable, tasks, draws, problems = self._unplayable(label), {}, [], []
        for stream, task in enumerate(frozen.tasks(self.settings["suite"])):
            waits = None if task.name in unplayable else self._waits(label, task)
            if isinstance(waits, str):
                problems.append(waits)
            elif waits is not None:
                # An agent plays every task, so each task gets the same draw of training seeds.
                seeds = np.random.default_rng(0).integers(
                    len(waits) - 2, size=(_DRAWS, len(waits) - 2)
                )
                draws.append(resampled(waits, seeds, 1 + stream))
                tasks[task.name] = _of_a_task(waits, draws[-1])
        if not tasks and not problems:
            problems.append("it can play no task")
        scores = np.ravel([one["seeds"] for one in tasks.values()])
        return (
            {
                "score": None if problems else float(interquartile_mean(scores)),
                "interval": None if problems else _ends(interquartile_mean(np.hstack(draws))),
                "partial": bool(unplayable),
                "problems": problems,
                "tasks": tasks,
                "groups": _by_group(tasks, self.settings["suite"]),
                "cannot_play": unplayable,
            }
            | {key: self.settings[key] for key in ("suite", "version", "libraries")}
            | {"format": _FORMAT}
        )


def _by_group(scored: dict[str, Any], suite: str) -> dict[str, float]:
    """The mean score of each group whose tasks all have one."""
    tasks = frozen.tasks(suite)
    members = {group: [one.name for one in tasks if group in one.groups] for group in GROUPS}
    return {
        group: float(np.mean([scored[name]["score"] for name in names]))
        for group, names in members.items()
        if names and scored.keys() >= set(names)
    }


def _of_a_task(waits: Floats, draws: Floats) -> dict[str, Any]:
    """One task's entry in suite.json."""
    heuristic, hindsight, *ours = waits.mean(1)
    scores = scaled(np.array(ours), heuristic, hindsight)
    difference = paired(waits[2:].T, waits[:1].T)
    return {
        "score": float(scores.mean()),
        "interval": _ends(draws.mean(1)),
        "seeds": scores.tolist(),
        "wait": float(np.mean(ours)),
        "percent": [float(100 * value / heuristic) for value in difference],
    }


def score_table(results: SuiteResults) -> Table:
    """Each policy's overall score."""
    suite, rows = results.settings["suite"], []
    for label, one in results.scores.items():
        cells = ["–", "–"]
        if one["score"] is not None:
            cells = [f"{one['score']:z.1f}", "{:z.1f} to {:z.1f}".format(*one["interval"])]
        played = f"{len(one['tasks'])} of {len(frozen.tasks(suite))}"
        rows.append([f"{label} (partial)" if one["partial"] else label, *cells, played])
    title = f"Suite {suite}: 0 is the paper's best heuristic, and 100 is hindsight"
    if any(one["partial"] for one in results.scores.values()):
        title += "; a partial score compares with no other"
    return Table(title, ["policy", "score", "98% interval", "tasks"], rows, labels=1)


def remarks(results: SuiteResults) -> list[str]:
    """A sentence for each policy that has a partial score or none, which says why."""
    found = []
    for label, one in results.scores.items():
        for task, reason in list(one["cannot_play"].items())[:1]:
            found.append(
                f"{label} cannot play {', '.join(one['cannot_play'])}. In {task}: {reason}"
            )
        for problem in one["problems"][:1]:
            found.append(f"{label} has no score: {problem}.")
    return found
