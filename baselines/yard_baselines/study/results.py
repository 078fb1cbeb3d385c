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

if TYPE_CHECKING:
    import pandas

# A day records how many jobs waited longer than each of these, in seconds.
WAIT_MARKS = np.r_[0, np.geomspace(4, 4**9, 65)]

_CAUTIONS = {"hindsight": "knows the future", "ilch": "is a reconstruction"}


class Day(NamedTuple):
    """One policy on one day. `COLUMNS` says which fields days.csv has."""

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
    weighted_wait: float = math.nan
    lateness: float = 0.0
    gantry_seconds: float = math.nan  # Format 1 has none.
    training_seed: str = ""  # if the policy is a folder of several


_NOT_IN_THE_CSV = ("searches", "unfinished_searches", "decision_seconds", "detail")
COLUMNS = tuple(name for name in Day._fields if name not in _NOT_IN_THE_CSV)


class Failure(NamedTuple):
    policy: str
    cranes: int
    seed: int
    window: int  # from 1; 0 while the policy was being made
    error: str
    training_seed: str = ""

    def __str__(self) -> str:
        when = f"in window {self.window}" if self.window else "before the first window"
        case = f"{self.cranes} cranes, seed {self.seed}"
        name = f"{self.policy} {self.training_seed}".strip()
        return f"Policy {name} failed with {case}, {when}: {self.error}"


@dataclass(repr=False)
class Results:
    """`days` and `failures` are lists of named tuples. `print` gives the table as Markdown."""

    settings: dict[str, Any]  # run.json
    days: list[Day] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    def values(self, policy: str, cranes: int, measure: str = "mean_wait") -> dict[int, float]:
        """A column of days.csv, by seed. For several training seeds, their mean."""
        return {
            seed: sum(values) / len(values) if len(values) > 1 else values[0]
            for seed, values in by_day(self, policy, cranes, measure).items()
        }

    def difference(
        self, policy: str, reference: str, cranes: int, measure: str = "mean_wait"
    ) -> Interval:
        """The mean of policy − reference on the days that both have, with its 98% half-width.

        The interval covers the choice of days, and that of training seeds if there are several.
        """
        ours, theirs = (by_day(self, name, cranes, measure) for name in (policy, reference))
        both = [seed for seed in ours if seed in theirs]
        if policy == reference:
            return interval([0] * len(both))
        return paired([ours[seed] for seed in both], [theirs[seed] for seed in both])

    def to_pandas(self) -> "pandas.DataFrame":
        """The lines and columns of days.csv."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas: pip install pandas") from None
        return pandas.DataFrame(self.days, columns=Day._fields)[list(COLUMNS)]

    def __str__(self) -> str:
        return encodable(summary_table(self).markdown(), sys.stdout)

    def __repr__(self) -> str:
        return f"<Results: {len(self.days):,} days played, {len(self.failures):,} failed>"

    def _repr_html_(self) -> str:
        return summary_table(self).html()


def training_seeds(results: Results, policy: str) -> int:
    return len(results.settings.get("training_seeds", {}).get(policy, [""]))


def by_day(results: Results, policy: str, cranes: int, measure: str) -> dict[int, list[Any]]:
    """A value for each training seed, on the days that all of them have played."""
    found, seeds = defaultdict(list), training_seeds(results, policy)
    days = [day for day in results.days if day.policy == policy and day.cranes == cranes]
    for day in sorted(days, key=lambda day: day.training_seed):
        found[day.seed].append(getattr(day, measure))
    return {seed: values for seed, values in found.items() if len(values) >= seeds}


def mean(results: Results, policy: str, cranes: int, measure: str = "mean_wait") -> float:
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
    text = f"; job by job: {', '.join(settings['dispatching'])}"
    if settings["notice"] is not None:
        text += f", with {settings['notice']:g} s of notice"
    if settings["scenario"]["planning"]["interference"] != "solid":
        text += ", with solid cranes, which is stricter than this scenario's Level 1"
    return text


def summary_table(results: Results) -> Table:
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
            figures = [
                f"{mean(results, policy, cranes, measure):.{digits}f}" if played else "–"
                for measure, _, digits in measures
            ]
            against = ["reference", ""]
            if policy != reference:
                relative = percent(results, policy, reference, cranes).mean
                against = [results.difference(policy, reference, cranes, objective(results)).text()]
                against.append("–" if math.isnan(relative) else f"{relative:+.1f}")
            name = policy if played == days else f"{policy} ({played} of {days} days)"
            rows.append([str(cranes), name, *figures, *against])
    header = ["cranes", "policy", *(title for _, title, _ in measures), f"− {reference} (s)", "%"]
    method = f"means of {days} paired days, with 98% intervals" if days > 1 else "one day"
    cautions = "".join(
        f"; {name} {_CAUTIONS[name]}" for name in settings["policies"] if name in _CAUTIONS
    )
    if settings.get("dispatching"):
        cautions += _dispatch_caution(settings)
    cautions += "; the differences are of the weighted wait" * weighted
    for name, seeds in settings.get("training_seeds", {}).items():
        cautions += f"; {name} is {len(seeds)} training seed(s), which its interval covers"
    return Table(f"{settings['title']}: {method}{cautions}", header, rows)
