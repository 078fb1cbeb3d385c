"""Laying a log's blocks out in rows, by their names and by the cranes' moves."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Container
from itertools import compress

import numpy as np

from yard_env import limits
from yard_env.errors import InputError
from yard_env.files.table import Column
from yard_env.importing.cranes import Hops, RowOf, hops_of, rows_by_hops, share_within_rows
from yard_env.workloads.log_lines import LogLines

_MOST_HOPS = 0.6  # Rows by name are believed if they hold this share of the cranes' hops.
_BLOCKS_A_ROW = 5  # as in the paper's yard. It is assumed where nothing shows the rows.


def _natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key under which "B2" comes before "B10"."""
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in _parts(name)]


def _parts(name: str) -> list[str]:
    """Split a name into its numbers and its words."""
    return re.findall(r"\d+|[^\W\d_]+", name.casefold())


def refuse_nameless(column: Column) -> None:
    """Refuse or drop the lines that have a missing value or a spreadsheet's error for a name."""
    column.refuse(column.missing() | column.errors(), "is no name.")


def kept_names(column: Column) -> list[str]:
    """The column's different names on the lines kept, in natural order and ignoring case."""
    cells, which = column.distinct()
    names = {cells[index].casefold(): cells[index] for index in np.unique(which[column.table.kept])}
    if len(names) > limits.MAX_ROWS * limits.MAX_BLOCKS_PER_ROW:
        raise InputError(
            f"{column.header!r} has {len(names):,} different values. Is it the blocks?"
        )
    return sorted(names.values(), key=_natural_order)


def _rows_and_blocks_of(names: list[str]) -> dict[str, tuple[str, str]] | None:
    """Each block name cut into its row and its block, or None if the names show no rows."""
    tails = [re.fullmatch(r"(.+?)(\d+|[^\W\d_]+)", name) for name in names]
    mixed = {m[0]: (m[1], m[2]) for m in tails if m and len(_parts(m[0])) > 1}
    if 2 * len(mixed) > len(names):
        return {name: mixed.get(name, (name, "")) for name in names}
    # AA, AB, BA, or 11, 12, 21, or 101, 102, 201; but not a count that runs through 10.
    if len({len(name) for name in names}) == 1 and len(names[0]) > 1:
        cut = -2 if names[0].isdigit() and len(names[0]) > 2 and names[0][0] != "0" else -1
        split = {name: (name[:cut], name[cut:]) for name in names}
        if not any(part.isdecimal() and not int(part) for pair in split.values() for part in pair):
            return split
    return None


def _grid(rows: dict[str, dict[str, str]], row_comes_last: bool = False) -> list[list[str]]:
    """Make a rectangle of names from each row's names by block.

    If the rows use much the same blocks, such as 1 to 5, equal blocks are aligned. A gap gets the
    name that it probably has, or else its place in brackets.
    """
    blocks = sorted({block for row in rows.values() for block in row if block}, key=_natural_order)
    width = max(map(len, rows.values()))
    aligned = len(blocks) < sum(map(len, rows.values())) and width <= len(blocks) <= 2 * width
    grid, taken = [], {name.casefold() for row in rows.values() for name in row.values()}
    for number, (label, row) in enumerate(
        sorted(rows.items(), key=lambda pair: _natural_order(pair[0])), 1
    ):
        own = blocks if aligned and "" not in row else sorted(row, key=_natural_order)
        own = own + [""] * ((len(blocks) if aligned else width) - len(own))
        names = []
        for place, block in enumerate(own):
            name = row.pop(block, None)
            likely = (f"{block}{label}" if row_comes_last else f"{label}{block}").upper()
            unused = (
                likely if block and likely.casefold() not in taken else f"({number}.{place + 1})"
            )
            names.append(name or unused)
        grid.append(names)
    return grid


def _by_the_cranes(
    names: list[str], split: dict[str, tuple[str, str]] | None, hops: Hops
) -> tuple[list[list[str]], str]:
    """The names by row, so that cranes stay within rows; and the reason for that layout.

    Either part of the names may be the row. If neither fits the hops, the hops alone decide.
    """
    linked = rows_by_hops(hops, limits.MAX_BLOCKS_PER_ROW)
    ways = [split or {name: (name, "") for name in names}]
    ways.append({name: parts[::-1] if parts[1] else parts for name, parts in ways[0].items()})
    rows = [{name.casefold(): row.casefold() for name, (row, _) in way.items()} for way in ways]
    way, row_of = max(zip(ways, rows, strict=True), key=lambda one: share_within_rows(hops, one[1]))
    names_fit = share_within_rows(hops, row_of) >= _MOST_HOPS
    by_row = defaultdict[str, dict[str, str]](dict)
    if names_fit:
        row_of = _join_lone_blocks(row_of, linked)
    else:
        row_of = _join_lone_blocks(
            {name: linked.get(name, name) for name in row_of}, row_of, linked
        )
    first_of = {row_of[name.casefold()]: name for name in reversed(names)}
    for number, name in enumerate(names):
        row, (own_row, place) = row_of[name.casefold()], way[name]
        if not names_fit:
            by_row[first_of[row]][f"{number} "] = name
        elif own_row.casefold() == row:
            by_row[row][place.casefold()] = name
        else:
            by_row[row][name.casefold()] = name
    grid = _grid(by_row, row_comes_last=way is ways[1])
    share = share_within_rows(hops, row_of)
    return grid, f"a crane's next block is in the same row {share:.0%} of the time"


def _join_lone_blocks(row_of: RowOf, second: RowOf, settled: Container[str] = ()) -> dict[str, str]:
    """Move each block that is alone in its row to the row of its mates in a `second` layout.

    Blocks that are `settled` stay where they are.
    """
    sizes, mates = Counter(row_of.values()), defaultdict[str, Counter[str]](Counter)
    for name, row in second.items():
        if sizes[row_of[name]] > 1:
            mates[row][row_of[name]] += 1
    found = dict(row_of)
    for name, row in second.items():
        if sizes[row_of[name]] == 1 and name not in settled and mates[row]:
            joined = mates[row].most_common(1)[0][0]
            if sizes[joined] < limits.MAX_BLOCKS_PER_ROW:
                found[name] = joined
                sizes[joined] += 1
    return found


def _by_the_column_of_rows(
    lines: LogLines, without_rows: LogLines
) -> tuple[LogLines, list[list[str]] | None, str]:
    """Do the work of `block_names` for a log that says which row each block is in."""
    blocks, rows, kept = lines.fields["block"], lines.fields["row"], lines.table.kept
    if lines.table.has("tier") and not lines.row_is_certain:
        raise InputError(
            f"{lines.table.name} has tiers, so {rows.header!r} could be a stack's row or the "
            "yard's. Say --column row=- for the first, or --column row=row for the second."
        )
    refuse_nameless(rows)
    names, labels = kept_names(blocks), kept_names(rows)
    cells = compress(zip(rows.cells, blocks.cells, strict=True), kept)
    pairs = {(row.casefold(), block.casefold()) for row, block in cells}
    numbered = all(one.isdecimal() and 0 < int(one) <= limits.MAX_BLOCKS_PER_ROW for one in names)
    # Either every block has a name of its own, or the names start again in each row.
    each_in_one_row = len(pairs) == len(names) and len(labels) > 1
    unique = each_in_one_row and (not numbered or len(names) > 2 * len(labels))
    if numbered and not unique and all(label.isdecimal() and int(label) for label in labels):
        return lines, None, "the highest number in the log"
    spelling = {name.casefold(): name for name in (*labels, *names)}
    by_row = defaultdict[str, dict[str, str]](dict)
    for row, block in pairs:
        by_row[row][block] = spelling[block] if unique else f"{spelling[row]}-{spelling[block]}"
    if not unique:
        joined = [f"{row}-{block}" for row, block in zip(rows.cells, blocks.cells, strict=True)]
        without_rows.fields["block"] = blocks._replace(cells=joined)
    return without_rows, _grid(by_row), f"the rows are those of the column {rows.header!r}"


def block_names(lines: LogLines) -> tuple[LogLines, list[list[str]] | None, str]:
    """Lay the log's blocks out in rows.

    Returns the lines with a name for each block; those names by row, or None if rows and blocks are
    numbers; and the reason for the layout.
    """
    blocks, rows = lines.fields["block"], lines.fields.get("row")
    refuse_nameless(blocks)
    names, by_row = kept_names(blocks), defaultdict[str, dict[str, str]](dict)
    split = _rows_and_blocks_of(names)
    without_rows = lines._replace(fields={k: v for k, v in lines.fields.items() if k != "row"})
    if rows is not None and (lines.row_is_certain or split is None):
        return _by_the_column_of_rows(lines, without_rows)
    if hops := hops_of(lines):
        return without_rows, *_by_the_cranes(names, split, hops)
    if split is not None:
        for name, (row, block) in split.items():
            by_row[row.casefold()][block.casefold()] = name
        unused = f", and the column {rows.header!r} is taken for a stack's row" if rows else ""
        return (
            without_rows,
            _grid(by_row),
            f"names that differ in their last part share a row{unused}",
        )
    width = math.ceil(len(names) / math.ceil(len(names) / _BLOCKS_A_ROW))
    for index, name in enumerate(names):
        by_row[str(index // width)][f"{index} "] = name
    return without_rows, _grid(by_row), "the names show no rows, so they are laid out in order"
