"""Leaving out the lines that the user does not want: by value, by time, or as repeats."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np

from yard_env.errors import InputError, warn
from yard_env.files.account import FILTERED, REPEATED
from yard_env.files.headers import header_key
from yard_env.files.table import Table
from yard_env.files.times import Times, format_times, option_time

_LISTED = 20  # A message lists so many of a column's values.


def _plain(value: Any) -> str:
    """A value as it is compared: without case, spaces around it, or a spreadsheet's ".0"."""
    text = str(value).strip().casefold()
    return text.removesuffix(".0") if text.removesuffix(".0").isdigit() else text


def keep_where(table: Table) -> None:
    """Leave out the lines that do not have the values of `--where`."""
    for header, given in table.reading.where.items():
        column = table.column(header)
        cells, which = column.distinct()
        present = [_plain(cell) for cell in cells]
        if isinstance(given, str):  # A value may hold a comma itself.
            given = [given] if _plain(given) in present else given.split(",")
        values = [
            str(value).strip() for value in (given if isinstance(given, Iterable) else [given])
        ]
        wanted, shown = set(map(_plain, values)), f"--where {header}={','.join(values)}"
        matches = np.array([cell in wanted for cell in present])[which]
        column.refuse(column.errors() & ~matches, "is no value.")
        counts = Counter(compress(column.cells, table.kept))
        has = ", ".join(f"{cell[:40]!r} ({count:,})" for cell, count in counts.most_common(_LISTED))
        has += f" and {len(counts) - _LISTED:,} more" if len(counts) > _LISTED else ""
        if not (matches & table.kept).any():
            raise InputError(f"{shown} matches no line of {table.name}. The column has {has}.")
        if missing := [value for value in values if _plain(value) not in present]:
            warn(f"{shown}: no line has {', '.join(map(repr, missing))}. The column has {has}.")
        near = {header_key(value) for value in values}
        if almost := [c for c in counts if header_key(c) in near and _plain(c) not in wanted]:
            warn(
                f"{shown} leaves out lines with {', '.join(map(repr, almost[:5]))}, which is alike."
            )
        table.leave_out(~matches, FILTERED, f"by {shown}")


def keep_period(table: Table, times: Times) -> None:
    """Leave out the lines outside `--since` and `--until`. Those without a time stay."""
    reading, seconds = table.reading, times.seconds
    since, until = -math.inf, math.inf
    if reading.since is not None:
        since = option_time(reading.since, "--since", times, reading)
    if reading.until is not None:
        until = option_time(reading.until, "--until", times, reading)
    known = seconds[table.kept & ~np.isnan(seconds)]
    if len(known) and not ((known >= since) & (known < until)).any():
        first, last = format_times(np.array([known.min(), known.max()]), times.kind)
        raise InputError(
            f"--since and --until leave no line of {table.name}. "
            f"Its times run from {first} to {last}."
        )
    table.leave_out(seconds < since, FILTERED, f"by --since {reading.since}")
    table.leave_out(seconds >= until, FILTERED, f"by --until {reading.until}")


def later_copies(keys: Any, among: Any) -> tuple[Any, Any]:
    """Find the lines that repeat an earlier line's key, within the mask `among`.

    Returns their indices, and for each the index of the line that it repeats.
    """
    lines = np.flatnonzero(among)
    _, first, which = np.unique(
        keys[lines], return_index=True, return_inverse=True, axis=0 if keys.ndim > 1 else None
    )
    originals = lines[first[which.ravel()]]
    return lines[originals != lines], originals[originals != lines]


def handle_repeats(table: Table) -> None:
    """Drop or report the lines that equal an earlier one in all the files' shared columns."""
    copies, originals = later_copies(table.fingerprints, table.kept)
    if table.reading.drop_repeats:
        repeated = np.isin(np.arange(len(table.kept)), copies)
        table.leave_out(repeated, REPEATED, "dropped by --drop-repeats")
    elif len(copies):
        table.account.repeats_kept, named = len(copies), table.account.named
        warn(
            f"{len(copies):,} line(s) repeat an earlier one, and are kept: "
            f"{named(table.line_refs[copies])}. "
            f"The first repeats {named(table.line_refs[originals[:1]])}. "
            "--drop-repeats drops them."
        )
