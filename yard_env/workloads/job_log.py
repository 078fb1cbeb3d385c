"""Job logs: reading them, and playing their days as episodes."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yard_env import limits
from yard_env.errors import InputError, suggestion, warn
from yard_env.files.numbers import numbers
from yard_env.files.paths import Paths, files_in
from yard_env.files.reading import Reading
from yard_env.files.stamps import stamps
from yard_env.files.table import Column
from yard_env.scenarios import ScenarioLike, load_scenario
from yard_env.scenarios.model import Scenario
from yard_env.workloads import places
from yard_env.workloads.jobs import Jobs, sorted_jobs
from yard_env.workloads.log_lines import CRANE, LogLines, read_lines
from yard_env.workloads.log_lists import LIST_FIELDS, refuse_incomplete_moves, work_lists


@dataclass(frozen=True)
class JobLog:
    """A log as a `Workload`. Its episodes are its days that have jobs, and seeds go round them.

    Attributes:
        days: The jobs of each episode.
        kinds: The scenario's kinds, if the log gives each job's.
        sources: The files that it was read from.
    """

    days: tuple[Jobs, ...]
    _all: Jobs
    kinds: tuple[str, ...] = ()  # the scenario's, if the log has each job's
    sources: tuple[str, ...] = ()  # the files that it was read from

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        """Give the jobs of one episode, as any `Workload` does.

        Args:
            rng: The env's generator, which a log does not need.
            day: The episode's number, from 0. Past the last it starts again.

        Returns:
            That day's jobs.
        """
        return self.day(day)

    def day(self, number: int) -> Jobs:
        """Give the jobs of one day.

        Args:
            number: The day, from 0. Past the last it starts again.

        Returns:
            Its jobs, timed from its own start.
        """
        return self.days[number % len(self.days)]

    def whole(self) -> "JobLog":
        """Join the days.

        Returns:
            The log as one long episode.
        """
        return replace(self, days=(self._all,))

    def only(self, days: Sequence[int]) -> "JobLog":
        """Drop the jobs of all other days, which makes the log light to send to a worker.

        Args:
            days: The numbers of the days to keep.

        Returns:
            A log in which those days keep their numbers, and the others must not be played.
        """
        kept, some = {day % len(self.days) for day in days}, self.day(days[0])
        return JobLog(
            tuple(d if n in kept else some for n, d in enumerate(self.days)), some, self.kinds
        )


def log_digest(log: JobLog) -> str:
    """A hash that identifies a log's jobs, however its file spelt them."""
    jobs = log._all
    columns: list[Any] = [jobs.arrival, jobs.row, jobs.block, jobs.bay]
    columns += [one for one in (jobs.handling, jobs.kind) if one is not None]
    if lists := jobs.lists:
        columns += [lists.quay_crane, lists.ship, lists.is_load, lists.rank, lists.after_pause]
    return hashlib.sha256(np.stack(columns).astype("<f8").tobytes()).hexdigest()[:16]


def read_job_log(
    path: Paths,
    scenario: ScenarioLike = "paper",
    *,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> JobLog:
    """Read a log of jobs, for an env's argument `jobs`.

    Args:
        path: A CSV, TSV, xlsx or HTML file, a folder of them, or a list of either.
        scenario: The yard that the log's rows, blocks and bays lie in.
        columns: The file's header for any of `arrival`, `row`, `block` and `bay` that has another
            name. `handling` and `kind` are read only if they are named here. "From | To" names a
            move's two ends, of which the first that is filled in counts. With a quay,
            `quay_crane` and `move` are read too, and `ship` and `pause` if they are there.
        **options: The commands' reading options. `date_order`, `decimal`, `time_unit`, `encoding`
            and `sheet` settle what a file leaves ambiguous. `where` maps headers to the values to
            keep, and `slot` to a pattern or a regular expression; slots that give the same parts
            are a move's ends. `since`, `until`, `drop_repeats` and `drop_unreadable` leave lines
            out.

    Returns:
        The log, cut into days.

    Raises:
        InputError: If a file is bad or ambiguous. The message names the line, and the option that
            would settle it.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("log.csv").write_text("at,row,block,bay\\n60,1,2,30\\n95,4,1,7")
        >>> read_job_log("log.csv", columns={"arrival": "at"}).day(0).row.tolist()
        [0, 3]
    """
    scenario, files = load_scenario(scenario), files_in(path)
    columns = columns or {}
    if not scenario.has_quay and (named := [name for name in LIST_FIELDS if name in columns]):
        raise InputError(f"--column {named[0]} needs a scenario with quay.trucks_per_crane.")
    more = tuple(name for name in LIST_FIELDS if name in columns)
    if_there = LIST_FIELDS if scenario.has_quay else ()
    lines = read_lines(files, columns, Reading.of(options), more, if_there)
    if scenario.has_quay:
        refuse_incomplete_moves(lines)
    if CRANE in lines.fields:
        warn("The crane's column only informs the guesses of import-log. Here it has no effect.")
    place, extra_columns = job_places(lines, scenario)
    if scenario.has_quay:
        arrival = lines.arrivals(scenario.time.window_seconds)
        extra_columns["lists"] = work_lists(lines, arrival, scenario)
    log = log_of(lines, scenario, place, extra_columns)
    return replace(log, sources=tuple(map(str, files)))


def log_of(
    lines: LogLines, scenario: Scenario, place: places.Ints, extra_columns: dict[str, Any]
) -> JobLog:
    """The kept lines as a log. `place` and `extra_columns` are those of `job_places`."""
    arrival = lines.arrivals(scenario.time.window_seconds)
    windows = int(arrival.max() // scenario.time.window_seconds) + 1
    jobs = sorted_jobs(arrival, place, scenario, windows, **extra_columns)
    kinds = tuple(scenario.kinds) if "kind" in extra_columns else ()
    return JobLog(_days(jobs, scenario, lines.table.name), jobs, kinds)


def job_places(lines: LogLines, scenario: Scenario) -> tuple[places.Ints, dict[str, Any]]:
    """The kept lines' (3, jobs) rows, blocks and bays, and their handling and kind if read."""
    fields, yard, table, extra_columns = lines.fields, scenario.yard, lines.table, dict[str, Any]()
    row, block = places.rows_and_blocks(
        fields.get("row"), fields["block"], yard, lines.row_is_certain
    )
    place = np.stack([row, block, places.bays(fields["bay"], yard)])
    if "handling" in fields:
        extra_columns["handling"] = handling_times(fields["handling"])
    if "kind" in fields and (scenario.kinds or has_kinds(lines)):
        extra_columns["kind"] = _kinds(fields["kind"], list(scenario.kinds))
    elif len(scenario.kinds) > 1:
        ask = " --column kind=NAME reads them from a column."
        warn(f"{table.name}: the jobs get kinds at random, by the scenario's shares.{ask}")
    return place[:, table.kept], {
        name: values[table.kept] for name, values in extra_columns.items()
    }


def has_kinds(lines: LogLines) -> bool:
    """Whether the log has a column of kinds in which any line has a value."""
    return "kind" in lines.fields and not lines.fields["kind"].missing().all()


def handling_times(column: Column) -> Any:
    """A column of handling times, given as seconds or as hours:minutes:seconds."""
    seconds, (least, most) = numbers(column), limits.HANDLING_SECONDS
    if (clocks := np.array([cell.count(":") == 2 for cell in column.cells])).any():
        found = stamps(column.cells)
        undated = np.array([not text for text in found.dates])[found.date]
        seconds = np.where(clocks & undated, found.clock, seconds)
    problem = f"is no handling time, {least} to {most:,} seconds."
    column.refuse(~((seconds >= least) & (seconds <= most)), problem)
    return seconds


def _kinds(column: Column, names: list[str]) -> places.Ints:
    """Each line's kind, as an index into `names`."""
    found = places.indices_from_names(column, names)
    for index in np.flatnonzero((found < 0) & column.table.kept)[:1]:
        advice = suggestion(column.cells[index], names) if names else "It has no [kinds.NAME]."
        column.refuse(found < 0, f"is not one of the scenario's kinds. {advice}")
    return found


def _days(jobs: Jobs, scenario: Scenario, path: str) -> tuple[Jobs, ...]:
    """Cut a log into episodes of the scenario's length, without those that have no job."""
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
            lists=jobs.lists and jobs.lists.of_jobs(slice(first, last)),
        )
        for day, first, last in zip(numbers, firsts, [*firsts[1:], None], strict=True)
    )
