"""Job logs: reading them, and playing their days as episodes."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.errors import InputError, suggestion, warn
from yard_env.files.numbers import numbers
from yard_env.files.table import Column, Reading, read_table
from yard_env.files.times import DAY, times
from yard_env.scenarios import ScenarioLike, load_scenario
from yard_env.scenarios.model import Scenario, Yard
from yard_env.workloads.jobs import Jobs, sorted_jobs

_FIELDS = ("arrival", "row", "block", "bay")


@dataclass(frozen=True)
class JobLog:
    """A log as a `Workload`. Its episodes are its days that have jobs, and seeds go round them."""

    days: tuple[Jobs, ...]
    _all: Jobs
    sources: tuple[str, ...] = ()  # the files that it was read from

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        return self.days[day % len(self.days)]

    def whole(self) -> "JobLog":
        """The log as one long episode."""
        return replace(self, days=(self._all,))

    def only(self, day: int) -> "JobLog":
        """One day as a log of its own, which is light to send to a worker."""
        jobs = self.days[day % len(self.days)]
        return JobLog((jobs,), jobs)


def digest(log: JobLog) -> str:
    """Identifies a log's jobs, however its file spelt them."""
    return hashlib.sha256(np.stack(log._all[:4]).astype("<f8").tobytes()).hexdigest()[:16]


def read_job_log(
    path: str | os.PathLike[str],
    scenario: ScenarioLike = "paper",
    *,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> JobLog:
    """Read a CSV, TSV or xlsx log, for the env's `jobs` argument.

    `columns` maps `arrival`, `row`, `block` and `bay` to the file's headers. The other options
    settle what a file leaves ambiguous, and an `InputError` says when one is needed.
    """
    scenario, reading = (
        load_scenario(scenario),
        Reading(date_order, decimal, time_unit, encoding, sheet),
    )
    for field in set(columns or ()) - set(_FIELDS):
        raise InputError(f"A job log has no field {field!r}. {suggestion(field, _FIELDS)}")
    headers = {field: field for field in _FIELDS} | dict(columns or {})
    if len(set(headers.values())) < len(headers):
        raise InputError(f"Two of a job's fields cannot come from one column: {headers}.")
    wanted = {
        header: f"If it has another name, say --column {field}=NAME."
        for field, name in headers.items()
        for header in name.split(" + ")
    }
    wanted[headers["row"]] += " Block names can replace it, if the scenario lists yard.block_names."
    optional = headers["row"] if scenario.yard.block_names else None
    table = read_table(Path(path), wanted, reading, optional)
    arrival = _arrivals(
        [table[part] for part in headers["arrival"].split(" + ")], scenario, reading
    )
    row, block = _blocks(table.get(headers["row"]), table[headers["block"]], scenario.yard, reading)
    bay = _places(table[headers["bay"]], "bay", scenario.yard.bays_per_block, reading)
    windows = int(arrival.max() // scenario.time.window_seconds) + 1
    jobs = sorted_jobs(arrival, np.stack([row, block, bay]), scenario, windows)
    return JobLog(_days(jobs, scenario, path), jobs, (os.fspath(path),))


def _arrivals(parts: list[Column], scenario: Scenario, reading: Reading) -> NDArray[np.float64]:
    column = parts[0]
    if len(parts) > 1:  # The date and the time of day have a column each.
        cells = zip(*(part.cells for part in parts), strict=True)
        column = column._replace(cells=[" ".join(row) if all(row) else "" for row in cells])
    seconds, dated = times(column, reading)
    for index in np.flatnonzero(np.isnan(seconds))[:1]:
        raise column.error(
            index, f"is not {'a date and time' if dated else 'a number of seconds'}."
        )
    if dated:
        if len(seconds) > 1 and not (seconds % DAY).any():
            raise column.error(
                0, "has no time of day. Join two with --column 'arrival=DATE + TIME'."
            )
        first = seconds.min()
        seconds = seconds - np.floor(first - first % DAY % scenario.time.window_seconds + 0.5)
    seconds = seconds.round(3)
    if seconds.min() < 0:
        raise column.error(int(seconds.argmin()), "is before the start, which is 0 seconds.")
    if seconds.max() >= limits.MAX_SECONDS:
        start = f"the first job, on line {column.lines[seconds.argmin()]}" if dated else "the start"
        raise column.error(int(seconds.argmax()), f"is over the limit of five years after {start}.")
    return seconds


def _places(column: Column, what: str, count: int, reading: Reading) -> NDArray[np.int64]:
    values = numbers(column, reading.decimal or ("," if "," in column.cells[0] else "."), True)
    for index in np.flatnonzero(~((values >= 1) & (values <= count)))[:1]:
        named = what == "block" and np.isnan(values[index]) and column.cells[index]
        advice = " To use names, list them in the scenario's yard.block_names." if named else ""
        raise column.error(index, f"is not a {what} of the scenario, from 1 to {count}.{advice}")
    return values.astype(np.int64) - 1


def _blocks(
    rows: Column | None, blocks: Column, yard: Yard, reading: Reading
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    names = [name.strip() for row in yard.block_names for name in row]
    index_of = {name.casefold(): index for index, name in enumerate(names)}
    found = np.array(
        [index_of.get(cell.casefold(), -1) for cell in blocks.cells] if names else [-1]
    )
    numbered = {str(block + 1) for block in range(yard.blocks_per_row)}
    if rows and (found.max() < 0 or numbered.issuperset(blocks.cells)):
        return (
            _places(rows, "row", yard.rows, reading),
            _places(blocks, "block", yard.blocks_per_row, reading),
        )
    for index in np.flatnonzero(found < 0)[:1]:
        advice = suggestion(blocks.cells[index], names)
        raise blocks.error(index, f"is not one of the scenario's block names. {advice}")
    return found // yard.blocks_per_row, found % yard.blocks_per_row


def _days(jobs: Jobs, scenario: Scenario, path: str | os.PathLike[str]) -> tuple[Jobs, ...]:
    time = scenario.time
    numbers, firsts = np.unique(jobs.arrival // time.day_seconds, return_index=True)
    if empty := int(numbers[-1]) + 1 - len(numbers):
        warn(f"{path}: {empty:,} of the log's days have no jobs, and are no episodes of their own.")
    return tuple(
        Jobs(
            (jobs.arrival[first:last] - day * time.day_seconds).round(3),
            jobs.row[first:last],
            jobs.block[first:last],
            jobs.bay[first:last],
            min(time.windows, jobs.windows - int(day) * time.windows),
        )
        for day, first, last in zip(numbers, firsts, [*firsts[1:], None], strict=True)
    )
