"""Recognising the days that an agent was trained on, also in a log that has grown or been cut.

Another export of the same history may begin at another hour, and then its days are cut at other
times. So a day is recognised by *marks*: hashes of a few successive jobs, made from their bays and
the gaps between them. A day that overlaps a training day contains its first mark or its last.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from yard_env import Jobs
from yard_env.workloads.job_log import JobLog, log_digest

HELD_BACK = 0.2  # the share of a log's days, at its end, that validate a training
_JOBS_IN_A_MARK = 6
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number


def training_day_count(days: int) -> int:
    """How many of a log's days are trained on. The others validate."""
    return max(1, days - math.ceil(HELD_BACK * days))


def _all_marks(day: Jobs) -> NDArray[np.uint64]:
    """The mark of each stretch of successive jobs. A day with too few has one, of their times."""
    milliseconds = np.rint(day.arrival * 1_000).astype(np.uint64)
    bays = day.bay.astype(np.uint64) + np.uint64(1)
    if len(bays) > _JOBS_IN_A_MARK:
        jobs = np.diff(milliseconds) * np.uint64(256) + bays[1:]
        stretches = sliding_window_view(jobs, _JOBS_IN_A_MARK)
    else:
        stretches = (milliseconds * np.uint64(256) + bays)[None]
    return stretches @ np.full(stretches.shape[1], _MULTIPLIER).cumprod()


def marks_of(days: Sequence[Jobs]) -> list[str]:
    """The first and the last mark of each day, to be stored with an agent."""
    return [f"{mark:016x}" for day in days for mark in _all_marks(day)[[0, -1]].tolist()]


def days_trained_on(log: JobLog, record: dict[str, Any]) -> list[int]:
    """The numbers of the log's days that share jobs with an agent's training days.

    `record` has the `digest` of the agent's log, its count of `training_days`, and their `marks`.
    Releases up to 0.3.0 stored no marks, so their log is found only as whole days at the start.
    """
    if marks := {int(mark, 16) for mark in record.get("marks") or ()}:
        found = (not marks.isdisjoint(_all_marks(day).tolist()) for day in log.days)
        return [number for number, is_seen in enumerate(found) if is_seen]
    count = record["training_days"]
    lengths = (days for days in range(1, len(log.days) + 1) if training_day_count(days) == count)
    if any(log_digest(_first_days(log, days)) == record["digest"] for days in lengths):
        return list(range(count))
    return []


def _first_days(log: JobLog, days: int) -> JobLog:
    """The log as it was before its later days were added."""
    whole, count = log.whole().day(0), sum(len(day.arrival) for day in log.days[:days])
    columns: dict[str, Any] = {
        name: values[:count] for name, values in whole._asdict().items() if np.ndim(values)
    }
    return replace(log, days=log.days[:days], _all=whole._replace(**columns))
