"""Job logs: reading them, and playing their days as episodes."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yard_env.errors import warn
from yard_env.files.reading import Reading
from yard_env.files.table import Paths, files_in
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
    path: Paths,
    scenario: ScenarioLike = "paper",
    *,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> JobLog:
    """Read a CSV, TSV or xlsx log, or a folder or list of them, for the env's `jobs` argument.

    `columns` maps `arrival`, `row`, `block` and `bay` to the file's headers. `options` are the
    commands': `date_order`, `decimal`, `time_unit`, `encoding` and `sheet` settle what a file
    leaves ambiguous, and an `InputError` says when one is needed. `where` and `slot` map headers to
    values and to a pattern. `since`, `until`, `drop_repeats` and `drop_unreadable` leave lines out.
    """
    scenario, files = load_scenario(scenario), files_in(path)
    lines = read_lines(files, columns or {}, Reading.of(options))
    place = placed(lines, scenario)
    arrival = lines.arrivals(scenario.time.window_seconds)
    windows = int(arrival.max() // scenario.time.window_seconds) + 1
    jobs = sorted_jobs(arrival, place, scenario, windows)
    return JobLog(_days(jobs, scenario, lines.table.name), jobs, tuple(map(str, files)))


def placed(lines: LogLines, scenario: Scenario) -> places.Ints:
    """(3, jobs): the row, block and bay of each line that is kept."""
    fields, yard = lines.fields, scenario.yard
    row, block = places.rows_and_blocks(
        fields.get("row"), fields["block"], yard, lines.row_is_certain
    )
    return np.stack([row, block, places.bays(fields["bay"], yard)])[:, lines.table.kept]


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
        )
        for day, first, last in zip(numbers, firsts, [*firsts[1:], None], strict=True)
    )
