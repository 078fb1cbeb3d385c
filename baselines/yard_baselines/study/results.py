"""What a benchmark found."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from yard_baselines.study.statistics import Interval, interval
from yard_baselines.tables import Table

# A day records how many jobs waited longer than each of these, in seconds.
WAIT_MARKS = np.r_[0, np.geomspace(4, 4**9, 65)]

_CAUTIONS = {"hindsight": "knows the future", "ilch": "is a reconstruction"}


class Day(NamedTuple):
    """One policy on one day. The fields up to `transfers` are the columns of days.csv."""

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
    detail: dict[str, Any]  # for the report's figures


class Failure(NamedTuple):
    policy: str
    cranes: int
    seed: int
    window: int  # from 1; 0 while the policy was being made
    error: str

    def __str__(self) -> str:
        when = f"in window {self.window}" if self.window else "before the first window"
        case = f"{self.cranes} cranes, seed {self.seed}"
        return f"Policy {self.policy} failed with {case}, {when}: {self.error}"


@dataclass
class Results:
    """`days` and `failures` are lists of named tuples. `print` gives the table as Markdown."""

    settings: dict[str, Any]  # run.json
    days: list[Day] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    def values(self, policy: str, cranes: int, measure: str = "mean_wait") -> dict[int, float]:
        """A column of days.csv, by seed."""
        days = (day for day in self.days if (day.policy, day.cranes) == (policy, cranes))
        return {day.seed: getattr(day, measure) for day in days}

    def difference(
        self, policy: str, reference: str, cranes: int, measure: str = "mean_wait"
    ) -> Interval:
        """The mean of policy − reference on the days that both have, with its 98% half-width."""
        ours, theirs = (self.values(name, cranes, measure) for name in (policy, reference))
        return interval([value - theirs[seed] for seed, value in ours.items() if seed in theirs])

    def __str__(self) -> str:
        return summary_table(self).markdown()


def mean(results: Results, policy: str, cranes: int, measure: str = "mean_wait") -> float:
    return interval(list(results.values(policy, cranes, measure).values())).mean


def percent(results: Results, policy: str, reference: str, cranes: int) -> Interval:
    """The paired difference in mean wait, as a percentage of the reference's on those days."""
    theirs = results.values(reference, cranes)
    base = interval(
        [theirs[seed] for seed in results.values(policy, cranes) if seed in theirs]
    ).mean
    scale = 100 / base if base else math.nan
    return Interval(*(scale * value for value in results.difference(policy, reference, cranes)))


def summary_table(results: Results) -> Table:
    settings, rows = results.settings, []
    reference, days = settings["reference"], settings["days"]
    for cranes in settings["cranes"]:
        for policy in settings["policies"]:
            played = len(results.values(policy, cranes))
            figures = [
                f"{mean(results, policy, cranes, measure):.{digits}f}" if played else "–"
                for measure, digits in (("mean_wait", 2), ("overflow", 2), ("transfers", 1))
            ]
            against = ["reference", ""]
            if policy != reference:
                relative = percent(results, policy, reference, cranes).mean
                against = [results.difference(policy, reference, cranes).text()]
                against.append("–" if math.isnan(relative) else f"{relative:+.1f}")
            name = policy if played == days else f"{policy} ({played} of {days} days)"
            rows.append([str(cranes), name, *figures, *against])
    header = ["cranes", "policy", "wait (s)", "overflow", "transfers", f"− {reference} (s)", "%"]
    method = f"means of {days} paired days, with 98% intervals" if days > 1 else "one day"
    cautions = "".join(
        f"; {name} {_CAUTIONS[name]}" for name in settings["policies"] if name in _CAUTIONS
    )
    return Table(f"{settings['title']}: {method}{cautions}", header, rows)
