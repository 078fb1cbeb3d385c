"""The first step in reading a job log: find its columns, filter its lines, and parse its times.

The result does not depend on a yard yet, so the importer can guess one from it.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from yard_env import limits
from yard_env.errors import InputError, suggestion, warn
from yard_env.files import filters, slots
from yard_env.files.dates import DAY, Seconds
from yard_env.files.ends import Ends, slot_fields
from yard_env.files.headers import MissingColumn
from yard_env.files.memory import Source
from yard_env.files.reading import Reading
from yard_env.files.table import Column, Table
from yard_env.files.times import Times, times

USUAL = ("arrival", "row", "block", "bay")
ON_REQUEST = ("handling", "kind")  # These are only read if the user names their columns.
FIELDS = USUAL + ON_REQUEST
CRANE = "crane"  # The machine that made a move is no part of its job, but informs the guesses.
NO_COLUMN = "-"  # `--column row=-` ignores a column "row", which may mean a stack's row.

# Two columns of these are joined by a space, and others by nothing.
_TIMES = ("arrival", "start", "quay_time")
_ROUNDINGS = (60, 30, 20, 15, 10, 5)  # Times may have been rounded to so many minutes.
_ENOUGH_TO_TELL = 30  # With fewer lines, round times may be a coincidence.


class LogLines(NamedTuple):
    """A log's table, its arrival times, and the column of each field."""

    table: Table
    times: Times
    fields: dict[str, Column]  # `row` may be missing
    row_is_certain: bool  # The user has named its column, or the file is one of ours.
    ends: Ends

    def arrivals(self, window: int) -> Seconds:
        """The kept lines' seconds from the episode's start.

        For dates and times of day, that start is the opening of the first job's window.
        """
        column, kept, seconds = self.fields["arrival"], self.table.kept, self.times.seconds
        if self.times.kind != "seconds":
            first = seconds[kept].min()
            seconds = seconds - np.floor(first - first % DAY % window + 0.5)
        seconds = seconds.round(3)
        if seconds[kept].max() >= limits.MAX_SECONDS:
            earliest = self.table.line_refs[[np.where(kept, seconds, np.inf).argmin()]]
            start = (
                "the start"
                if self.times.kind == "seconds"
                else f"the first job ({self.table.account.named(earliest)})"
            )
            latest = int(np.where(kept, seconds, -np.inf).argmax())
            raise column.error(latest, f"is over the limit of five years after {start}.")
        return seconds[kept]


def _headers(columns: Mapping[str, str], reading: Reading, more: tuple[str, ...]) -> dict[str, str]:
    """The header of each field that no slot gives."""
    known = tuple(dict.fromkeys((*FIELDS, CRANE, *more)))
    for field in columns.keys() - set(known):
        raise InputError(f"A job log has no field {field!r}. {suggestion(field, known)}")
    in_slots = slot_fields(reading.slot)
    for field in columns.keys() & in_slots:
        raise InputError(f"--slot and --column give the {field} more than once.")
    headers = {field: field for field in USUAL + more if field not in in_slots} | dict(columns)
    if headers.get("row") == NO_COLUMN or ("block" in in_slots and "row" not in columns):
        headers.pop("row", None)
    for header in headers.values():
        if len(sharing := [field for field in headers if headers[field] == header]) > 1:
            raise InputError(
                f"Two of a job's fields cannot come from one column: {' and '.join(sharing)} are "
                f"both {header!r}."
            )
    return headers


def _advice_if_missing(field: str) -> str:
    """What to tell the user if a field's column is not found."""
    advice = f"If it has another name, say --column {field}=NAME"
    if field in slots.FIELDS:
        advice += ", or take it from a slot's name with --slot"
    return f"{advice}."


def _table(
    files: Sequence[Source], ends: Mapping[str, list[str]], reading: Reading, optional: set[str]
) -> Table:
    """Read the columns of each field's `ends`, those of the slots, and the `optional` ones."""
    wanted: dict[str, str | None] = {
        header: _advice_if_missing(field)
        for field, names in ends.items()
        for name in names
        for header in name.split(" + ")
    }
    wanted |= {name: None for name in sorted(optional) if name not in wanted or name == "row"}
    return Table(files, wanted | dict.fromkeys(reading.slot, "Check --slot."), reading)


def _table_and_ends(
    files: Sequence[Source], headers: Mapping[str, str], reading: Reading, optional: set[str]
) -> tuple[Table, dict[str, list[str]]]:
    """Read the table, and give each field's headers, one for each end of a move.

    A `|` separates the ends. If those columns are not found, it is tried as part of one header.
    """
    ends = {field: [end.strip() for end in name.split("|")] for field, name in headers.items()}
    try:
        return _table(files, ends, reading, optional), ends
    except MissingColumn:
        whole = {field: [name] for field, name in headers.items()}
        if any(len(names) > 1 for names in ends.values()):
            with suppress(MissingColumn):
                return _table(files, whole, reading, optional), whole
        raise


def read_lines(
    files: Sequence[Source],
    columns: Mapping[str, str],
    reading: Reading,
    more: tuple[str, ...] = (),
    if_there: tuple[str, ...] = (),
) -> LogLines:
    """Read a log's files, and filter their lines.

    Args:
        files: The files.
        columns: The user's header for each field whose header is not its name.
        reading: The user's other options.
        more: Fields that the log must have beside the usual ones.
        if_there: Fields that are read if the log has them.
    """
    headers = _headers(columns, reading, more)
    optional = {*ON_REQUEST, *if_there}
    if "row" in headers and "row" not in columns:  # The blocks' names may give the rows instead.
        optional.add("row")
    table, names = _table_and_ends(files, headers, reading, optional)
    was_imported = table.is_ours and table.has("line")  # Its columns were asked for then.
    unasked = if_there + ON_REQUEST if was_imported else if_there
    names = {field: [field] for field in unasked} | names
    filters.keep_where(table)
    plain = {
        field: [table.joined(name, " " if field in _TIMES else "") for name in each_end]
        for field, each_end in names.items()
        if all(table.has(header) for name in each_end for header in name.split(" + "))
    }
    ends = Ends(table, plain)
    fields = ends.fields()
    found = _times(fields["arrival"])
    ends.refuse_misfits()
    filters.handle_repeats(table)
    _warn_if_rounded(fields["arrival"], found.seconds[table.kept])
    row_is_certain = table.is_ours or "row" in columns or "row" not in headers
    return LogLines(table, found, fields, row_is_certain, ends)


def _times(column: Column) -> Times:
    """Read the arrivals, and leave out or refuse the lines whose time cannot be played."""
    found, table = times(column), column.table
    filters.keep_period(table, found)
    column.refuse(np.isnan(found.seconds), f"is not {found.what}.")
    join = "--column 'arrival=DATE + TIME' joins two columns."
    if found.kind == "seconds":
        column.refuse(found.seconds < 0, "is before the start, which is 0 seconds.")
    elif found.kind == "clock":
        if not table.is_ours:
            warn(
                f"{table.name}: {column.header!r} has no dates, so all jobs lie on one day. {join}"
            )
        return found._replace(seconds=_past_midnight(column, found.seconds))
    elif table.kept.sum() > 1 and not (found.seconds[table.kept] % DAY).any():
        raise column.error(int(table.kept.argmax()), f"has no time of day. {join}")
    return found


def _warn_if_rounded(column: Column, seconds: Seconds) -> None:
    """Warn if the times were rounded so coarsely that the trucks would come in waves."""
    if len(seconds) < _ENOUGH_TO_TELL or len(np.unique(seconds)) > 0.9 * len(seconds):
        return
    for minutes in _ROUNDINGS:
        _, counts = np.unique(seconds.round() % (60 * minutes), return_counts=True)
        if counts.max() >= 0.9 * len(seconds):
            step = "whole hours" if minutes == 60 else f"{minutes} minutes"
            warn(
                f"{column.table.name}: the times in {column.header!r} are rounded to {step}. "
                "Trucks then arrive all at once, and the simulated waits are too long. Use a "
                "column with exact times."
            )
            return


def _past_midnight(column: Column, seconds: Seconds) -> Seconds:
    """Begin a new day where the time of day falls by over 12 hours, if it otherwise rises."""
    kept = column.table.kept
    steps = np.diff(seconds[kept], prepend=0)
    falls = steps < -DAY / 2
    if not falls.any() or (steps[~falls] < 0).any():
        return seconds
    named = column.table.account.named(column.table.line_refs[kept][falls])
    warn(f"The times rise line by line, so a new day is taken to begin where they fall: {named}.")
    seconds = seconds.copy()
    seconds[kept] += DAY * falls.cumsum()
    return seconds
