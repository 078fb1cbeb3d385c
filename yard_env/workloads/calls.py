"""Turning a list of vessel calls into jobs, by the model of the `vessels` scenario."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.errors import InputError, listed, warn
from yard_env.files.numbers import numbers
from yard_env.files.table import Column, Reading, read_table
from yard_env.files.times import times
from yard_env.scenarios.model import Scenario
from yard_env.workloads.vessels import joined, spread_call


class CallJobs(NamedTuple):
    arrival: NDArray[np.float64]  # seconds, in order; from 1970 if `dated`
    place: NDArray[np.int64]  # (3, jobs) rows, blocks and bays, from 0
    dated: bool
    calls: int  # those used


def _counts(column: Column, reading: Reading, usable: NDArray[np.bool_]) -> NDArray[np.float64]:
    values, empty = numbers(column, reading.decimal, whole=True), np.array(column.cells) == ""
    for index in np.flatnonzero(usable & ~empty & ~(values >= 0))[:1]:
        raise column.error(index, "is not a count of moves.")
    if lines := np.array(column.lines)[usable & empty].tolist():
        warn(f"{column.path}: {column.header!r} is empty on {listed(lines)}, and counts as zero.")
    return np.where(usable & ~empty, values, 0)


def import_calls(
    path: Path,
    period: tuple[str, str],
    moves: list[str],
    scenario: Scenario,
    seed: int,
    reading: Reading,
) -> CallJobs:
    """One job for each move. `period` and `moves` are headers; an unusable call gets a warning."""
    headers = [*period, *moves]
    if len({header.casefold() for header in headers}) < len(headers):
        raise InputError("--start, --end and --moves must each name other columns.")
    table = read_table(path, dict.fromkeys(headers, "Check --start, --end and --moves."), reading)
    starts, ends = table[period[0]], table[period[1]]
    both = starts._replace(  # Read as one, so that either can show the order of day and month.
        header=" or ".join(period), cells=starts.cells + ends.cells, lines=starts.lines * 2
    )
    seconds, dated = times(both, reading)
    start, end = np.where(dated | (seconds >= 0), seconds, np.nan).reshape(2, -1)
    usable = end > start
    if not usable.any():
        raise starts.error(0, f"to {ends.cells[0]!r} is no usable time, nor has any call one.")
    for index in np.flatnonzero(~usable).tolist():
        column = starts if np.isnan(start[index]) else ends
        problem = "is not after the start" if end[index] <= start[index] else "is no time"
        warn(str(column.error(index, f"{problem}, so the call is skipped.")))
    counts = np.sum([_counts(table[header], reading, usable) for header in moves], axis=0)
    if not 0 < counts.sum() <= limits.MAX_JOBS:
        raise InputError(f"{path} has {counts.sum():,.0f} moves; 1 to {limits.MAX_JOBS:,} work.")
    if end[usable].max() - (start[usable].min() if dated else 0) >= limits.MAX_SECONDS:
        latest = int(np.where(usable, end, -np.inf).argmax())
        raise ends.error(latest, "is over the limit of five years after the earliest start.")
    rng = np.random.default_rng(seed)
    calls = sorted(zip(start[usable], end[usable], counts[usable].astype(int), strict=True))
    arrival, place = joined([spread_call(rng, scenario, *call) for call in calls])
    order = arrival.argsort(kind="stable")
    return CallJobs(arrival[order].round(3), place[:, order], dated, len(calls))
