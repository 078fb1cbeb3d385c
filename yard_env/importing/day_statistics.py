"""The statistics by which real days and drawn ones are compared."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.scenarios.model import Scenario
from yard_env.workloads.jobs import Jobs

HALF_HOUR, THREE_HOURS = 1_800, 10_800


class DayStatistics(NamedTuple):
    """How many jobs some days have, and how those cluster in time and place."""

    jobs: float  # a day
    same_bay: float  # the share of a block's next jobs that are at the same bay
    run_gap: float  # the mean seconds to such a job, if it comes within half an hour
    blocks_in_half_hour: float  # the mean number of blocks that have a job in a half hour
    blocks_in_three_hours: float


_LABELS = {
    "jobs": ("jobs a day", ",.0f"),
    "same_bay": ("a block's next job is at the same bay", ".0%"),
    "run_gap": ("seconds between such jobs", ",.0f"),
    "blocks_in_half_hour": ("blocks at work in a half hour", ".1f"),
    "blocks_in_three_hours": ("blocks at work in three hours", ".1f"),
}


def yard_block(jobs: Jobs, scenario: Scenario) -> NDArray[np.int64]:
    """Each job's block, numbered through the whole yard."""
    return jobs.row * scenario.yard.blocks_per_row + jobs.block


def day_statistics(days: Sequence[Jobs], scenario: Scenario) -> DayStatistics:
    """Measure some days. A short one counts for the part of a day that it has."""
    blocks = scenario.yard.rows * scenario.yard.blocks_per_row
    seconds = scenario.time.window_seconds * np.array([day.windows for day in days])
    number = np.arange(len(days)).repeat([len(day.arrival) for day in days])
    line = number * blocks + np.concatenate([yard_block(day, scenario) for day in days])
    order = line.argsort(kind="stable")
    arrival, bay = (
        np.concatenate([getattr(day, name) for day in days])[order] for name in ("arrival", "bay")
    )
    follows, gaps = np.diff(line[order]) == 0, np.diff(arrival)
    same = follows & (np.diff(bay) == 0)
    in_a_run = gaps[same & (gaps < HALF_HOUR)]

    def blocks_at_work(period: int) -> float:
        repeats = (follows & (np.diff(arrival // period) == 0)).sum()
        return float((len(arrival) - repeats) / np.ceil(seconds / period).sum())

    return DayStatistics(
        len(arrival) * min(seconds.max(), scenario.time.day_seconds) / seconds.sum(),
        float(same.sum() / max(1, follows.sum())),
        float(in_a_run.mean()) if len(in_a_run) else np.nan,
        blocks_at_work(HALF_HOUR),
        blocks_at_work(THREE_HOURS),
    )


def side_by_side(real: DayStatistics, drawn: DayStatistics) -> str:
    """Show the statistics of real days and of drawn days as a small table."""
    lines = [f"{'':40}{'real':>9}{'drawn':>9}"]
    for field, (label, form) in _LABELS.items():
        values = (getattr(one, field) for one in (real, drawn))
        cells = ("-" if np.isnan(value) else format(value, form) for value in values)
        lines.append(f"  {label:38}" + "".join(cell.rjust(9) for cell in cells))
    return "\n".join(lines)
