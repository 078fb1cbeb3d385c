"""Job logs: reading them, and playing their days as episodes."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yard_env import limits
from yard_env.errors import suggestion, warn
from yard_env.files.numbers import numbers
from yard_env.files.paths import Paths, files_in
from yard_env.files.reading import Reading
from yard_env.files.stamps import stamps
from yard_env.files.table import Column
from yard_env.scenarios import ScenarioLike, load_scenario
from yard_env.scenarios.model import Scenario
from yard_env.workloads import places
from yard_env.workloads.jobs import Jobs, sorted_jobs
from yard_env.workloads.log_lines import LogLines, read_lines


@dataclass(frozen=True)
class JobLog:
    """A log as a `Workload`. Its episodes are its days that have jobs, and seeds go round them."""

    days: tuple[Jobs, ...]
    _all: Jobs
    kinds: tuple[str, ...] = ()  # the scenario's, if the log has each job's
    sources: tuple[str, ...] = ()  # the files that it was read from

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        return self.day(day)

    def day(self, number: int) -> Jobs:
        return self.days[number % len(self.days)]

    def whole(self) -> "JobLog":
        """The log as one long episode."""
        return replace(self, days=(self._all,))

    def only(self, days: Sequence[int]) -> "JobLog":
        """The log with the jobs of these days alone, which is light to send to a worker."""
        kept, some = {day % len(self.days) for day in days}, self.day(days[0])
        return JobLog(
            tuple(d if n in kept else some for n, d in enumerate(self.days)), some, self.kinds
        )


def log_digest(log: JobLog) -> str:
    """Identifies a log's jobs, however its file spelt them."""
    jobs = log._all
    columns = [
        jobs.arrival,
        jobs.row,
        jobs.block,
        jobs.bay,
        *(more for more in (jobs.handling, jobs.kind) if more is not None),
    ]
    return hashlib.sha256(np.stack(columns).astype("<f8").tobytes()).hexdigest()[:16]


def read_job_log(
    path: Paths,
    scenario: ScenarioLike = "paper",
    *,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> JobLog:
    """Read a CSV, TSV or xlsx log, or a folder or list of them, for the env's `jobs` argument.

    `columns` maps `arrival`, `row`, `block` and `bay` to the file's headers, and asks for
    `handling` and `kind`.

    `options` are the commands'. `date_order`, `decimal`, `time_unit`, `encoding` and `sheet`
    settle what a file leaves ambiguous, and an `InputError` says when one is needed. `where` and
    `slot` map headers to values and to a pattern. `since`, `until`, `drop_repeats` and
    `drop_unreadable` leave lines out.
    """
    scenario, files = load_scenario(scenario), files_in(path)
    lines = read_lines(files, columns or {}, Reading.of(options))
    place, more = job_places(lines, scenario)
    arrival = lines.arrivals(scenario.time.window_seconds)
    windows = int(arrival.max() // scenario.time.window_seconds) + 1
    jobs = sorted_jobs(arrival, place, scenario, windows, **more)
    kinds = tuple(scenario.kinds) if "kind" in more else ()
    return JobLog(_days(jobs, scenario, lines.table.name), jobs, kinds, tuple(map(str, files)))


def job_places(lines: LogLines, scenario: Scenario) -> tuple[places.Ints, dict[str, Any]]:
    """Of the lines kept: (3, jobs) rows, blocks and bays; and handling and kind, if read."""
    fields, yard, table, more = lines.fields, scenario.yard, lines.table, dict[str, Any]()
    row, block = places.rows_and_blocks(
        fields.get("row"), fields["block"], yard, lines.row_is_certain
    )
    place = np.stack([row, block, places.bays(fields["bay"], yard)])
    if "handling" in fields:
        more["handling"] = _durations(fields["handling"])
    if "kind" in fields and (scenario.kinds or any(fields["kind"].cells)):
        more["kind"] = _kinds(fields["kind"], list(scenario.kinds))
    elif len(scenario.kinds) > 1:
        ask = " --column kind=NAME reads them from a column."
        warn(f"{table.name}: the jobs get kinds at random, by the scenario's shares.{ask}")
    return place[:, table.kept], {name: values[table.kept] for name, values in more.items()}


def _durations(column: Column) -> Any:
    """Seconds, or hours:minutes:seconds."""
    seconds, (least, most) = numbers(column), limits.HANDLING_SECONDS
    if (clocks := np.array([cell.count(":") == 2 for cell in column.cells])).any():
        found = stamps(column.cells)
        undated = np.array([not text for text in found.dates])[found.date]
        seconds = np.where(clocks & undated, found.clock, seconds)
    problem = f"is no handling time, {least} to {most:,} seconds."
    column.refuse(~((seconds >= least) & (seconds <= most)), problem)
    return seconds


def _kinds(column: Column, names: list[str]) -> places.Ints:
    found = places.indices_from_names(column, names)
    for index in np.flatnonzero((found < 0) & column.table.kept)[:1]:
        advice = suggestion(column.cells[index], names) if names else "It has no [kinds.NAME]."
        column.refuse(found < 0, f"is not one of the scenario's kinds. {advice}")
    return found


def _days(jobs: Jobs, scenario: Scenario, path: str) -> tuple[Jobs, ...]:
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
            handling=None if jobs.handling is None else jobs.handling[first:last],
            kind=None if jobs.kind is None else jobs.kind[first:last],
        )
        for day, first, last in zip(numbers, firsts, [*firsts[1:], None], strict=True)
    )
