"""What a benchmark found."""

import math
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from yard_baselines.study.statistics import Interval, interval, paired
from yard_baselines.tables import Table, encodable
from yard_env import InputError
from yard_env.errors import suggestion

if TYPE_CHECKING:
    import pandas

# A day records how many jobs waited longer than each of these, in seconds.
WAIT_MARKS = np.r_[0, np.geomspace(4, 4**9, 65)]

# This key in a day's `detail` vouches for its "cranes". Release 0.3.0 did not write it, and stored
# the last window's allocation for every window of a built-in Level-1 policy or a trained agent.
CRANES_BY_WINDOW = "cranes_by_window"

_CAUTIONS = {"hindsight": "knows the future", "ilch": "is a reconstruction"}


class Day(NamedTuple):
    """One policy on one day. Times are in seconds.

    Attributes:
        scenario: The scenario's name.
        policy: The policy's label.
        cranes: The fleet.
        seed: The day's seed.
        jobs: How many jobs it had.
        mean_wait: Their mean wait.
        p90_wait: The wait that nine in ten of them stay within.
        overflow: The jobs that have not started by their window's end, as a mean per window.
        transfers: How often a crane changed rows.
        searches: Level 3's exact searches.
        unfinished_searches: Those that its budget cut short.
        decision_seconds: The policy's mean time for a decision, by the clock.
        detail: What the report's figures need, and the jobs' checksum.
        weighted_wait: The mean wait, weighted by the jobs' kinds.
        lateness: The total time by which jobs were finished after they were due.
        gantry_seconds: The cranes' total travel; NaN in a folder of format 1.
        training_seed: Which run played, if the policy is a folder of several.
    """

    scenario: str
    policy: str
    cranes: int
    seed: int
    jobs: int
    mean_wait: float
    p90_wait: float
    overflow: float
    transfers: int
    searches: int
    unfinished_searches: int
    decision_seconds: float
    detail: dict[str, Any]
    weighted_wait: float = math.nan
    lateness: float = 0.0
    gantry_seconds: float = math.nan
    training_seed: str = ""


_NOT_IN_THE_CSV = ("searches", "unfinished_searches", "decision_seconds", "detail")
COLUMNS = tuple(name for name in Day._fields if name not in _NOT_IN_THE_CSV)


class Failure(NamedTuple):
    """A day on which a policy raised, or gave an action that the env refuses.

    Attributes:
        policy: The policy's label.
        cranes: The fleet.
        seed: The day's seed.
        window: The window in which it failed, from 1; 0 while it was being made.
        error: The error, in one line.
        training_seed: Which run played, if the policy is a folder of several.
    """

    policy: str
    cranes: int
    seed: int
    window: int
    error: str
    training_seed: str = ""

    def __str__(self) -> str:
        when = f"in window {self.window}" if self.window else "before the first window"
        case = f"{self.cranes} cranes, seed {self.seed}"
        name = f"{self.policy} {self.training_seed}".strip()
        return f"Policy {name} failed with {case}, {when}: {self.error}"


@dataclass(repr=False)
class Results:
    """What a benchmark found. `print` gives its table as Markdown.

    Attributes:
        settings: The content of run.json.
        days: A `Day` for each policy, fleet and seed.
        failures: A `Failure` for each day that could not be finished.
    """

    settings: dict[str, Any]
    days: list[Day] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    def values(self, policy: str, cranes: int, measure: str = "mean_wait") -> dict[int, float]:
        """Take one policy's column of days.csv.

        Args:
            policy: Its label.
            cranes: The fleet.
            measure: A field of `Day`.

        Returns:
            The value of each day, by its seed. For several training seeds, it is their mean.

        Raises:
            InputError: If the benchmark has no such policy, fleet or measure.
        """
        self._check_has([policy], cranes, measure)
        return {
            seed: sum(values) / len(values) if len(values) > 1 else values[0]
            for seed, values in by_day(self, policy, cranes, measure).items()
        }

    def difference(
        self, policy: str, reference: str, cranes: int, measure: str = "mean_wait"
    ) -> Interval:
        """Compare two policies on the days that both have played.

        Args:
            policy: The label of one.
            reference: The label of the one whose values are subtracted.
            cranes: The fleet.
            measure: A field of `Day`.

        Returns:
            The mean difference with its 98% half-width. That covers the choice of days, and of
            training seeds if there are several.

        Raises:
            InputError: If the benchmark has no such policy, fleet or measure.
        """
        self._check_has([policy, reference], cranes, measure)
        ours, theirs = (by_day(self, name, cranes, measure) for name in (policy, reference))
        both = [seed for seed in ours if seed in theirs]
        if policy == reference:
            return interval([0] * len(both))
        return paired([ours[seed] for seed in both], [theirs[seed] for seed in both])

    def to_pandas(self) -> "pandas.DataFrame":
        """Convert the days.

        Returns:
            A data frame with the lines and columns of days.csv.

        Raises:
            InputError: If pandas is not installed.
        """
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas: pip install pandas") from None
        return pandas.DataFrame(self.days, columns=Day._fields)[list(COLUMNS)]

    def _check_has(self, policies: list[str], cranes: int, measure: str) -> None:
        """Raise an `InputError` unless the benchmark has these policies, this fleet and measure."""
        known = {
            "policy": self.settings.get("policies") or {day.policy for day in self.days},
            "fleet": self.settings.get("cranes") or {day.cranes for day in self.days},
            "measure": Day._fields,
        }
        asked = [*(("policy", one) for one in policies), ("fleet", cranes), ("measure", measure)]
        for what, name in asked:
            if name not in known[what]:
                advice = suggestion(str(name), map(str, known[what]))
                raise InputError(f"The benchmark has no {what} {name!r}. {advice}")

    def __str__(self) -> str:
        return encodable(summary_table(self).markdown(), sys.stdout)

    def __repr__(self) -> str:
        return f"<Results: {len(self.days):,} days played, {len(self.failures):,} failed>"

    def _repr_html_(self) -> str:
        return summary_table(self).html()


def training_seeds(results: Results, policy: str) -> int:
    """How many training seeds a policy has. One that was not trained counts as one."""
    return len(results.settings.get("training_seeds", {}).get(policy, [""]))


def by_day(results: Results, policy: str, cranes: int, measure: str) -> dict[int, list[Any]]:
    """A value for each training seed, on the days that all of them have played."""
    found, seeds = defaultdict(list), training_seeds(results, policy)
    days = [day for day in results.days if day.policy == policy and day.cranes == cranes]
    for day in sorted(days, key=lambda day: day.training_seed):
        found[day.seed].append(getattr(day, measure))
    return {seed: values for seed, values in found.items() if len(values) >= seeds}


def mean(results: Results, policy: str, cranes: int, measure: str = "mean_wait") -> float:
    """A policy's mean of a measure over its days, or NaN if it has none."""
    return interval(list(results.values(policy, cranes, measure).values())).mean


def objective(results: Results) -> str:
    """The measure by which tables and figures compare the policies."""
    kinds = results.settings.get("scenario", {}).get("kinds", {})
    return "weighted_wait" if len({kind["weight"] for kind in kinds.values()}) > 1 else "mean_wait"


def percent(results: Results, policy: str, reference: str, cranes: int) -> Interval:
    """The paired difference in mean wait, as a percentage of the reference's on those days."""
    measure = objective(results)
    theirs = results.values(reference, cranes, measure)
    base = interval(
        [theirs[seed] for seed in results.values(policy, cranes) if seed in theirs]
    ).mean
    scale = 100 / base if base else math.nan
    return Interval(
        *(scale * value for value in results.difference(policy, reference, cranes, measure))
    )


def _dispatch_caution(settings: dict[str, Any]) -> str:
    """What a table's title must say about the policies that decide job by job."""
    text = f"; job by job: {', '.join(settings['dispatching'])}"
    if settings["notice"] is not None:
        text += f", with {settings['notice']:g} s of notice"
    if settings["scenario"]["planning"]["interference"] != "solid":
        text += ", with solid cranes, which is stricter than this scenario's Level 1"
    return text


def summary_table(results: Results) -> Table:
    """The benchmark's main table: each policy's means, and its difference from the reference."""
    settings, rows = results.settings, []
    reference, days = settings["reference"], settings["days"]
    measures = [
        ("mean_wait", "wait (s)", 2),
        ("overflow", "overflow", 2),
        ("transfers", "transfers", 1),
    ]
    if weighted := objective(results) == "weighted_wait":
        measures.insert(1, ("weighted_wait", "weighted (s)", 2))
    for cranes in settings["cranes"]:
        for policy in settings["policies"]:
            played = len(results.values(policy, cranes))
            cells = [
                f"{mean(results, policy, cranes, measure):.{digits}f}" if played else "–"
                for measure, _, digits in measures
            ]
            against = ["reference", ""]
            if policy != reference:
                relative = percent(results, policy, reference, cranes).mean
                against = [results.difference(policy, reference, cranes, objective(results)).text()]
                against.append("–" if math.isnan(relative) else f"{relative:+.1f}")
            name = policy if played == days else f"{policy} ({played} of {days} days)"
            rows.append([str(cranes), name, *cells, *against])
    header = ["cranes", "policy", *(title for _, title, _ in measures), f"− {reference} (s)", "%"]
    method = f"means of {days} paired days, with 98% intervals" if days > 1 else "one day"
    cautions = "".join(
        f"; {name} {_CAUTIONS[name]}" for name in settings["policies"] if name in _CAUTIONS
    )
    if settings.get("dispatching"):
        cautions += _dispatch_caution(settings)
    if weighted:
        cautions += "; the differences are of the weighted wait"
    for name, seeds in settings.get("training_seeds", {}).items():
        cautions += f"; {name} is {len(seeds)} training seed(s), which its interval covers"
    return Table(f"{settings['title']}: {method}{cautions}", header, rows)
