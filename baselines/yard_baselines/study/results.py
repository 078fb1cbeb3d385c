"""What a benchmark found."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from yard_baselines.study import comparing
from yard_baselines.study.measures import OF_THE_QUAY, cells_with_a_quay, check_is_known
from yard_baselines.study.statistics import Interval, interval, paired
from yard_baselines.tables import encodable
from yard_env import InputError
from yard_env.errors import suggestion
from yard_env.scenarios.fields import plain
from yard_env.scenarios.settings import settings_text, with_settings

if TYPE_CHECKING:
    import pandas

# A day records how many jobs waited longer than each of these, in seconds.
WAIT_MARKS = np.r_[0, np.geomspace(4, 4**9, 65)]

# This key in a day's `detail` vouches for its "cranes". Release 0.3.0 did not write it, and stored
# the last window's allocation for every window of a built-in Level-1 policy or a trained agent.
CRANES_BY_WINDOW = "cranes_by_window"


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
        training_seed: Which training played, if the policy is a folder of several.
        p95_wait: The wait that 95% of the jobs stay within. This and the next two are NaN for a
            day that release 0.3.0 or an earlier one played.
        max_wait: The longest wait.
        episode_return: The sum of the day's rewards. Its column is called "return".
        quay_rate: The moves in a quay crane's working hour. This and the next two are NaN without a
            quay, and on a day without a ship.
        quay_idle: How long a quay crane waited for trucks, for each move.
        turnaround: The hours from a ship's time to its last lift, as a mean of the ships.
        own: The value of each of the user's own measures, by name.
        cell: In a sweep, the value of each varied setting, by key.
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
    p95_wait: float = math.nan
    max_wait: float = math.nan
    episode_return: float = math.nan
    quay_rate: float = math.nan
    quay_idle: float = math.nan
    turnaround: float = math.nan
    own: dict[str, float] = {}  # noqa: RUF012
    cell: dict[str, Any] = {}  # noqa: RUF012

    def __eq__(self, other: object) -> bool:
        """Compare as tuples do, except that two days may both lack a measure, and so have NaN."""
        if not isinstance(other, tuple) or len(self) != len(other):
            return False
        return all(a == b or (a != a and b != b) for a, b in zip(self, other, strict=True))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def value(self, column: str) -> Any:
        """Look a value up by its name.

        Args:
            column: A column of days.csv, or a field.

        Returns:
            The day's value.
        """
        if column in self.own or column in self.cell:
            return (self.own | self.cell)[column]
        return getattr(self, "episode_return" if column == "return" else column)


_NOT_IN_THE_CSV = ("searches", "unfinished_searches", "decision_seconds", "detail", "own", "cell")
_NOT_IN_THE_CSV += OF_THE_QUAY  # type: ignore[assignment]  # unless there is one
COLUMNS = [name.removeprefix("episode_") for name in Day._fields if name not in _NOT_IN_THE_CSV]


def columns_of(settings: dict[str, Any]) -> list[str]:
    """The columns of a benchmark's days.csv."""
    quay = OF_THE_QUAY if any(cells_with_a_quay(settings)) else ()
    return [*COLUMNS, *quay, *settings.get("measures", ()), *settings.get("vary", ())]


class Failure(NamedTuple):
    """A day on which a policy raised, or gave an action that the env refuses.

    Attributes:
        policy: The policy's label.
        cranes: The fleet.
        seed: The day's seed.
        window: The window in which it failed, from 1; 0 while it was being made.
        error: The error, in one line.
        training_seed: Which training played, if the policy is a folder of several.
        cell: In a sweep, the value of each varied setting, by key.
    """

    policy: str
    cranes: int
    seed: int
    window: int
    error: str
    training_seed: str = ""
    cell: dict[str, Any] = {}  # noqa: RUF012

    def __str__(self) -> str:
        when = f"in window {self.window}" if self.window else "before the first window"
        case = f"{self.cranes} cranes, seed {self.seed}"
        case += f", {settings_text(self.cell)}" if self.cell else ""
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

    def cell(self, values: Mapping[str, Any]) -> "Results":
        """Take one cell of a sweep.

        Args:
            values: The value of each varied setting, by its key.

        Returns:
            That cell's results, as those of a benchmark of its own.

        Raises:
            InputError: If the sweep has no such cell.
        """
        if not isinstance(values, Mapping):
            raise InputError(f"cell takes a dict of each varied setting's value, not {values!r}.")
        wanted = {key: plain(value) for key, value in values.items()}
        for own, results in self._by_cell():
            if own == wanted:
                return results
        raise InputError(
            f"The benchmark has no cell {wanted}. It varies {self.settings.get('vary')}."
        )

    def _by_cell(self) -> list[tuple[dict[str, Any], "Results"]]:
        """Each cell's values and its results. A benchmark that varies nothing is its one cell."""
        if "vary" not in self.settings:
            return [({}, self)]
        shared = {
            key: value for key, value in self.settings.items() if key not in ("vary", "cells")
        }
        shared["measure"], cells = comparing.measure_of(self).name, {}
        for one in self.settings["cells"]:
            tables = with_settings(shared["scenario"], one["values"])
            own = {"scenario": tables, "cranes": one["cranes"]}
            own["title"] = f"{shared['title']}, with {settings_text(one['values'])}"
            cells[repr(one["values"])] = one["values"], Results(shared | own)
        for day in self.days:
            cells[repr(day.cell)][1].days.append(day)
        for failure in self.failures:
            cells[repr(failure.cell)][1].failures.append(failure)
        return list(cells.values())

    def values(self, policy: str, cranes: int, measure: str = "mean_wait") -> dict[int, float]:
        """Take one policy's column of days.csv.

        Args:
            policy: Its label.
            cranes: The fleet.
            measure: A column of days.csv, or a field of `Day`.

        Returns:
            The value of each day, by its seed. For several training seeds, it is their mean.

        Raises:
            InputError: If the benchmark has no such policy, fleet or measure.
        """
        self._check_has([policy], cranes, measure)
        return {
            seed: sum(values) / len(values) if len(values) > 1 else values[0]
            for seed, values in comparing.by_day(self, policy, cranes, measure).items()
        }

    def difference(
        self, policy: str, reference: str, cranes: int, measure: str = "mean_wait"
    ) -> Interval:
        """Compare two policies on the days that both have played.

        Args:
            policy: The label of one.
            reference: The label of the one whose values are subtracted.
            cranes: The fleet.
            measure: A column of days.csv, or a field of `Day`.

        Returns:
            The mean difference with its 98% half-width. That covers the choice of days, and of
            training seeds if there are several.

        Raises:
            InputError: If the benchmark has no such policy, fleet or measure.
        """
        self._check_has([policy, reference], cranes, measure)
        ours, theirs = (
            comparing.by_day(self, name, cranes, measure) for name in (policy, reference)
        )
        both = [seed for seed in ours if seed in theirs]
        if policy == reference:
            return interval([0] * len(both))
        return paired([ours[seed] for seed in both], [theirs[seed] for seed in both])

    def compare(self, measure: str | None = None) -> "pandas.DataFrame":
        """Compare every pair of policies, with each fleet and in each cell of a sweep.

        Args:
            measure: A column of days.csv. By default the measure of the benchmark's table.

        Returns:
            A data frame with a line for each pair. Its columns are any varied settings, "cranes",
            "policy", "against" and "days"; the mean "difference", which is the policy's value less
            the other's; its 98% interval as "half_width", "low" and "high"; the two-sided "p"; and
            "p_holm", which is that after Holm's correction for all the frame's lines.

        Raises:
            InputError: If there is no such measure, or pandas is not installed.
        """
        measure = measure or comparing.measure_of(self).name
        has_quay = all(cells_with_a_quay(self.settings))
        check_is_known(measure, self.settings.get("measures", ()), has_quay)
        columns = [*self.settings.get("vary", ()), *comparing.PAIR_COLUMNS]
        pairs = comparing.every_pair(self, measure)
        return _frame([[pair[column] for column in columns] for pair in pairs], columns)

    def to_pandas(self) -> "pandas.DataFrame":
        """Convert the days.

        Returns:
            A data frame with the lines and columns of days.csv.

        Raises:
            InputError: If pandas is not installed.
        """
        columns = columns_of(self.settings)
        lines = [[day.value(column) for column in columns] for day in self.days]
        return _frame(lines, columns)

    def _check_has(self, policies: list[str], cranes: int, measure: str) -> None:
        """Raise an `InputError` unless the benchmark has these policies, this fleet and measure."""
        if "vary" in self.settings:
            example = self.settings["cells"][0]["values"]
            raise InputError(f"This is a sweep, so take a cell first: results.cell({example}).")
        known = {
            "policy": self.settings.get("policies") or {day.policy for day in self.days},
            "fleet": self.settings.get("cranes") or {day.cranes for day in self.days},
            "measure": [*Day._fields, "return", *self.settings.get("measures", ())],
        }
        asked = [*(("policy", one) for one in policies), ("fleet", cranes), ("measure", measure)]
        for what, name in asked:
            if name not in known[what]:
                advice = suggestion(str(name), map(str, known[what]))
                raise InputError(f"The benchmark has no {what} {name!r}. {advice}")

    def __str__(self) -> str:
        return encodable(comparing.summary_table(self).markdown(), sys.stdout)

    def __repr__(self) -> str:
        return f"<Results: {len(self.days):,} days played, {len(self.failures):,} failed>"

    def _repr_html_(self) -> str:
        return comparing.summary_table(self).html()


def _frame(lines: list[list[Any]], columns: list[str]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise InputError("A data frame needs pandas: pip install pandas") from None
    return pandas.DataFrame([list(map(_hashable, line)) for line in lines], columns=columns)


def _hashable(value: Any) -> Any:
    """A list as a tuple, so that pandas can group by it."""
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
