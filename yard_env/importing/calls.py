"""Turning a list of vessel calls into jobs, by the model of the `vessels` scenario."""

import os
import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.errors import InputError, warn
from yard_env.files import filters, writing
from yard_env.files.account import KEPT, SKIPPED, Account
from yard_env.files.dates import Seconds
from yard_env.files.ends import Ends, slot_fields
from yard_env.files.headers import header_key
from yard_env.files.missing import are_missing
from yard_env.files.numbers import numbers
from yard_env.files.paths import Paths, files_in
from yard_env.files.reading import Reading
from yard_env.files.table import Column, Table
from yard_env.files.times import Times, format_times, times
from yard_env.importing.call_lists import list_columns
from yard_env.scenarios import ScenarioLike, load_scenario
from yard_env.scenarios.model import Scenario
from yard_env.workloads import places
from yard_env.workloads.kinds import SOURCES
from yard_env.workloads.vessels import joined_moves, spread_call

_ROW, _BLOCK, _BAY = range(3)  # the indices along the first axis of an array of places
_MOST_AT_ONCE = 8  # One terminal works on so many ships at most, or on twice its berths.
_BETWEEN_COUNTS, _MOST_COUNTS = re.compile(r"(?<=.)\+|[/|]"), 8  # in one cell
_DATE = re.compile(r"(?:19|20)\d\d/[01]?\d/[0-3]?\d|[0-3]?\d/[0-3]?\d/(?:19|20)\d\d")
_LOADS = re.compile(r"(?<![a-z])load(?:s|ed|ing)?(?![a-z])", re.IGNORECASE)
_DISCHARGES = re.compile(r"discharg|unload", re.IGNORECASE)
_TERMINAL = re.compile(r"te?rmi?na?l|tmnl|터미널|码头|ターミナル|port|pier|facility", re.IGNORECASE)


class _Written(NamedTuple):
    jobs: int
    out: Path
    account: Account


class ImportedCalls(_Written):
    """What `import_calls` has written. `print` gives what `yard import-calls` says.

    Its `directions` is a sentence on how loads were told from discharges.

    Attributes:
        jobs: How many jobs there are.
        out: The path of the job log.
        account: What became of each line.
    """

    directions = ""  # It is no field, so that the tuple still unpacks into three.

    def __str__(self) -> str:
        wrote = f"Wrote {self.jobs:,} jobs from {self.account.count(KEPT):,} calls to {self.out}."
        return f"{self.account}\n{self.directions}\n{wrote}"


def import_calls(
    paths: Paths,
    out: str | os.PathLike[str],
    *,
    start: str,
    end: str,
    moves: str | Sequence[str],
    loads: str | Sequence[str] | None = None,
    scenario: ScenarioLike = "paper",
    seed: int = 0,
    kind: str | None = None,
    force: bool = False,
    **options: Any,
) -> ImportedCalls:
    """Turn a list of vessel calls into a job log, with a job for each move.

    The jobs' times and places are modelled, as in the scenario `vessels`. So is each job's quay
    crane, with which the log also plays in a scenario with a quay.

    Args:
        paths: A CSV, TSV or xlsx file, a folder of them, or a list of either.
        out: The CSV file to write.
        start: The header of the time at which work on a call starts.
        end: The header of the time at which it ends.
        moves: The headers of its counts of moves, which are added up. So are several counts in one
            cell, such as "30 / 20 / 2".
        loads: Those of these headers that count loads; the others then count discharges. By default
            headers such as "load" and "discharge" tell, and else `quay.load_share` decides.
        scenario: The yard, and the settings of its hot spots.
        seed: Fixes the jobs' times and places.
        kind: The jobs' kind. By default `vessel`, if the scenario has one.
        force: Replace `out` if it exists.
        **options: The reading options of `read_job_log`. A `slot` fixes that part of the places of
            a call's jobs.

    Returns:
        The number of jobs, and an account of the lines.

    Raises:
        InputError: If a file is bad or ambiguous, or `out` exists.
    """
    out, files = Path(out), files_in(paths)
    reading, scenario = Reading.of(options), load_scenario(scenario)
    if out.is_dir() or (
        out.exists() and any(file.exists() and out.samefile(file) for file in files)
    ):
        raise InputError(
            f"--out needs a new file, and {out} is a folder or the list of calls itself."
        )
    if out.exists() and not force:
        raise InputError(f"{out} exists. Choose another --out, or add --force.")
    if kind is not None and kind not in scenario.kinds:
        raise InputError(
            f"Scenario {scenario.name} has no kind {kind!r}; it has {[*scenario.kinds]}."
        )
    kind = kind or (SOURCES[0] if SOURCES[0] in scenario.kinds else None)
    moves = moves.split(",") if isinstance(moves, str) else list(moves)
    headers = [*start.split(" + "), *end.split(" + "), *moves]
    if len({header.casefold() for header in (start, end, *moves)}) < 2 + len(moves):
        raise InputError("--start, --end and --moves must each name other columns.")
    load_headers = _load_headers(moves, loads)
    slot_fields(reading.slot)  # A bad pattern is refused before any file is read.
    wanted = dict.fromkeys(headers, "Check --start, --end and --moves.")
    table = Table(files, wanted | dict.fromkeys(reading.slot, "Check --slot."), reading, whole=True)
    filters.keep_where(table)
    starts, ends = _periods(table.joined(start, " "), table.joined(end, " "))
    filters.handle_repeats(table)
    by_header = {header: _counts(table.column(header)) for header in moves}
    counts = np.sum(list(by_header.values()), axis=0)
    load_counts = np.rint(counts * scenario.quay.load_share)
    if load_headers is not None:
        load_counts = sum((by_header[header] for header in load_headers), 0 * counts)
    fixed, kept = _fixed_places(table, scenario), table.kept
    if not 0 < (total := counts[kept].sum()) <= limits.MAX_JOBS:
        hint = _separating_column(table, starts.seconds, ends, scenario)
        raise InputError(
            f"{table.name} has {total:,.0f} moves; 1 to {limits.MAX_JOBS:,} work. {hint}"
        )
    _warn_of_doubts(table, starts.seconds, ends, counts, scenario)
    calls = sorted(np.flatnonzero(kept), key=lambda n: (starts.seconds[n], ends[n], counts[n]))
    rng, parts = np.random.default_rng(seed), []
    for call in calls:
        parts.append(
            spread_call(rng, scenario, starts.seconds[call], ends[call], int(counts[call]))
        )
        for field, values in fixed.items():
            parts[-1].place[field] = values[call]
    arrival, place, _ = joined_moves(parts)
    order, sizes = arrival.argsort(kind="stable"), [len(part.arrival) for part in parts]
    place[_BAY] *= scenario.yard.bay_step
    row, block, bay = (place[:, order] + 1).tolist()
    columns = {
        "arrival": format_times(arrival[order].round(3), starts.kind),
        "row": row,
        "block": block,
        "bay": bay,
    }
    if kind:  # With `import_log`'s columns, the kinds are read without being asked for.
        columns = {
            "job": list(range(1, len(row) + 1)),
            **columns,
            "kind": [kind] * len(row),
            "line": table.line_refs[calls, 1].repeat(sizes)[order].tolist(),
        }
    lists = list_columns(parts, starts.seconds[calls], ends[calls], load_counts[calls])
    columns |= {name: values[order].tolist() for name, values in lists.items()}
    writing.write_file(out, writing.csv_text([list(columns), *zip(*columns.values(), strict=True)]))
    imported = ImportedCalls(len(arrival), out, table.account)
    if load_headers is None:
        imported.directions = (
            f"For a quay, {scenario.quay.load_share:.0%} of each call's moves are taken to be "
            "loads. If a column counts them, name it with --loads."
        )
    else:
        imported.directions = f"{load_counts[kept].sum():,.0f} moves are loads, by their columns."
    return imported


def _load_headers(moves: list[str], loads: str | Sequence[str] | None) -> list[str] | None:
    """Which of the headers of `moves` count loads, or None if nothing tells."""
    if loads is None:
        found = [one for one in moves if _LOADS.search(one) and not _DISCHARGES.search(one)]
        discharges = [one for one in moves if _DISCHARGES.search(one) and not _LOADS.search(one)]
        return found if found or discharges == moves else None
    wanted = set(map(header_key, loads.split(",") if isinstance(loads, str) else loads))
    if not wanted <= set(map(header_key, moves)):
        raise InputError(f"--loads takes columns of --moves, which are {', '.join(moves)}.")
    return [one for one in moves if header_key(one) in wanted]


def _periods(starts: Column, ends: Column) -> tuple[Times, Seconds]:
    """Each call's start and end.

    Both columns are read as one, so either can show the date order.
    """
    table = starts.table
    both = Column(table.twice(), f"{starts.header} or {ends.header}", starts.cells + ends.cells)
    found = times(both)
    if found.kind == "seconds":
        found = found._replace(seconds=np.where(found.seconds >= 0, found.seconds, np.nan))
    start, end = found.seconds.reshape(2, -1)
    found = found._replace(seconds=start)
    filters.keep_period(table, found)
    for column in (starts, ends):
        column.refuse(column.errors(), "is no time.")
    if not ((end > start) & table.kept).any():
        first = int(table.kept.argmax())
        raise starts.error(
            first, f"to {ends.cells[first]!r} is no usable time, nor has any call one."
        )
    for bad, problem in (
        (np.isnan(start), f"{starts.header!r} is no time"),
        (np.isnan(end), f"{ends.header!r} is no time"),
        (end <= start, f"{ends.header!r} is not after the start"),
    ):
        table.leave_out(bad, SKIPPED, problem, with_warning=True)
    first = 0 if found.kind == "seconds" else start[table.kept].min()
    if end[table.kept].max() - first >= limits.MAX_SECONDS:
        latest = int(np.where(table.kept, end, -np.inf).argmax())
        raise ends.error(latest, "is over the limit of five years after the earliest start.")
    return found, end


def _counts(column: Column) -> NDArray[np.float64]:
    """A column's counts of moves. A missing one is zero, with a warning."""
    table, values = column.table, _sums_of_parts(column)
    empty = column.missing()
    column.refuse(~empty & ~(values >= 0), "is not a count of moves.")
    if (lines := empty & table.kept).any():
        named = table.account.named(table.line_refs[lines])
        warn(f"{column.header!r} is empty on {lines.sum():,} line(s): {named}. It counts as zero.")
    return np.nan_to_num(values)


def _sums_of_parts(column: Column) -> NDArray[np.float64]:
    """Each cell's count, or the sum of its counts if it has several. NaN if any is bad."""
    parts = [
        [cell] if _DATE.fullmatch(cell) else _BETWEEN_COUNTS.split(cell, _MOST_COUNTS - 1)
        for cell in column.cells
    ]
    several = np.array(
        [len(found) > 1 and any(map(str.isdigit, "".join(found))) for found in parts]
    )
    total = np.zeros(len(parts))
    for cells in zip_longest(*parts, fillvalue="0"):
        given = [cell.strip() for cell in cells]
        for line in np.flatnonzero(several & are_missing(given)):
            given[line] = "0"
        values = numbers(column._replace(cells=given), whole=True)
        total += np.where(values >= 0, values, np.nan)
    for index in np.flatnonzero(several & column.table.kept & (total >= 0))[:1]:
        warn(
            f"{column.header!r} has several counts in a cell, and they are added up: "
            f"{column.cells[index]!r} is {total[index]:,.0f} moves."
        )
    return total


def _fixed_places(table: Table, scenario: Scenario) -> dict[int, places.Ints]:
    """The calls' rows, blocks or bays that `--slot` gives, under `_ROW`, `_BLOCK` or `_BAY`."""
    ends = Ends(table, {})
    ends.refuse_misfits()
    fields, yard, fixed = ends.fields(), scenario.yard, {}
    if "block" in fields and ("row" in fields or yard.block_names):
        fixed[_ROW], fixed[_BLOCK] = places.rows_and_blocks(
            fields.get("row"), fields["block"], yard, True
        )
    elif "block" in fields:
        fixed[_BLOCK] = places.indices_from_numbers(fields["block"], "block", yard.blocks_per_row)
    elif "row" in fields:
        fixed[_ROW] = places.indices_from_numbers(fields["row"], "row", yard.rows)
    if "bay" in fields:
        fixed[_BAY] = places.bays(fields["bay"], yard)
    return fixed


def _warn_of_doubts(
    table: Table, start: Seconds, end: Seconds, moves: NDArray[np.float64], scenario: Scenario
) -> None:
    """Warn of calls that may be listed twice, or that seem to be of several terminals."""
    calls, distinct = np.stack([start, end, moves], 1), table.kept.copy()
    distinct[filters.later_copies(table.fingerprints, table.kept)[0]] = False
    if len(twins := filters.later_copies(calls, distinct & (moves > 0))[0]):
        warn(
            f"{len(twins):,} call(s) have an earlier one's times and moves, and differ elsewhere. "
            f"They are kept: {table.account.named(table.line_refs[twins])}."
        )
    if hint := _separating_column(table, start, end, scenario):
        warn(hint)


def _most_at_once(start: Seconds, end: Seconds) -> int:
    """The most calls that are being worked at any one time."""
    ended = np.sort(end).searchsorted(np.sort(start), "right")
    return int((np.arange(1, len(start) + 1) - ended).max())


def _separating_column(table: Table, start: Seconds, end: Seconds, scenario: Scenario) -> str:
    """Give advice if the calls seem to be those of several terminals, and else "".

    The sign is that far more calls overlap than at one terminal, and that a column divides them
    into groups with much less overlap. A header that sounds like "terminal" is preferred.
    """
    start, end = start[table.kept], end[table.kept]
    most, options = _most_at_once(start, end), []
    if most <= max(_MOST_AT_ONCE, 2 * scenario.vessels.berths):
        return ""
    for column in table.columns():
        cells, which = column.distinct()
        groups, which = np.unique(which[table.kept], return_inverse=True)
        if 1 < len(groups) <= min(50, len(start) / 2):
            each = max(
                _most_at_once(start[which == n], end[which == n]) for n in range(len(groups))
            )
            rank = not _TERMINAL.search(column.header), each * len(groups), len(groups)
            if each <= 0.7 * most:
                options.append((rank, column.header, [cells[n] for n in groups], each))
    if not options:
        return ""
    _, header, values, each = min(options)
    shown = ", ".join(values if len(values) <= 12 else [*values[:12], "..."])
    return (
        f"Up to {most} calls overlap, far more than one terminal's would, but only {each} with one "
        f"value of {header!r} ({shown}). If those are terminals, pick one: "
        f"--where {header}={values[0]}"
    )
