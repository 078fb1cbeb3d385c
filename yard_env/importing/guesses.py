"""Guessing a yard and a fleet from a log alone."""

import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from yard_env import limits
from yard_env.errors import InputError
from yard_env.files.table import Column
from yard_env.scenarios.model import Scenario
from yard_env.workloads.log_lines import LogLines
from yard_env.workloads.places import whole_numbers

_BLOCKS_A_ROW = 5  # where the names show no rows: the paper's
_BUSY_SHARE = 0.4  # of its time that a crane handles jobs in a busy hour: the paper's with 20


class Guess(NamedTuple):
    """A setting of the scenario that was guessed: its table and key, its value, and why."""

    table: str
    key: str
    value: Any
    reason: str


def _natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key under which "B2" comes before "B10"."""
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in _parts(name)]


def _parts(name: str) -> list[str]:
    """A name's runs of digits and of letters."""
    return re.findall(r"\d+|[^\W\d_]+", name.casefold())


def _kept_names(column: Column) -> list[str]:
    """The column's different names on the lines kept, in natural order and ignoring case."""
    column.refuse(np.array([not cell for cell in column.cells]), "is no name.")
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


def _grid(rows: dict[str, dict[str, str]]) -> list[list[str]]:
    """A rectangle of names, from each row's names by block. Blocks without moves are filled in."""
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
            likely = f"{label}{block}".upper()
            unused = (
                likely if block and likely.casefold() not in taken else f"({number}.{place + 1})"
            )
            names.append(name or unused)
        grid.append(names)
    return grid


def block_names(lines: LogLines) -> tuple[LogLines, list[list[str]] | None, str]:
    """Lay the log's blocks out in rows.

    Returns the lines with a name for each block; those names by row, or None if rows and blocks are
    numbers; and the reason for the layout.
    """
    blocks, rows = lines.fields["block"], lines.fields.get("row")
    names, by_row = _kept_names(blocks), defaultdict[str, dict[str, str]](dict)
    split = _rows_and_blocks_of(names)
    without_rows = lines._replace(fields={k: v for k, v in lines.fields.items() if k != "row"})
    if rows is not None and (lines.row_is_certain or split is None):
        if lines.table.has("tier") and not lines.row_is_certain:
            raise InputError(
                f"{lines.table.name} has tiers, so {rows.header!r} could be a stack's row or the "
                "yard's. Say --column row=- for the first, or --column row=row for the second."
            )
        labels, kept = _kept_names(rows), lines.table.kept
        pairs = {
            (r.casefold(), b.casefold())
            for r, b, k in zip(rows.cells, blocks.cells, kept, strict=True)
            if k
        }
        counted = all(
            name.isdecimal() and 0 < int(name) <= limits.MAX_BLOCKS_PER_ROW for name in names
        )
        runs_on = (
            len(pairs) == len(names)
            and len(labels) > 1
            and (not counted or len(names) > 2 * len(labels))
        )
        if counted and not runs_on and all(label.isdecimal() and int(label) for label in labels):
            return lines, None, "the highest number in the log"
        spelling = {name.casefold(): name for name in (*labels, *names)}
        for row, block in pairs:
            by_row[row][block] = (
                spelling[block] if runs_on else f"{spelling[row]}-{spelling[block]}"
            )
        if not runs_on:
            cells = [f"{row}-{block}" for row, block in zip(rows.cells, blocks.cells, strict=True)]
            without_rows.fields["block"] = blocks._replace(cells=cells)
        return without_rows, _grid(by_row), f"the rows are those of the column {rows.header!r}"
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


def yard_guesses(lines: LogLines) -> tuple[LogLines, list[Guess]]:
    """Guess the rows, blocks and bays.

    The lines come back with the block names that were chosen.
    """
    lines, names, reason = block_names(lines)
    bay = whole_numbers(lines.fields["bay"])
    most = 2 * limits.MAX_BAYS_PER_BLOCK - 1
    lines.fields["bay"].refuse(~((bay >= 1) & (bay <= most)), f"is not a bay, from 1 to {most}.")
    kept = lines.table.kept
    if names is None:
        rows, blocks = (int(whole_numbers(lines.fields[f])[kept].max()) for f in ("row", "block"))
    else:
        rows, blocks = len(names), len(names[0])
    guesses = [
        Guess("yard", "rows", rows, reason),
        Guess("yard", "blocks_per_row", blocks, "likewise"),
    ]
    if names is not None:
        guesses.append(Guess("yard", "block_names", names, "one list a row, in the yard's order"))
    bay = bay[kept].astype(int)
    # Where 40-foot boxes lie at 2, 6, 10 and so on, hardly any move is at 4, 8 or 12.
    odd_even = len(bay) >= 100 and len(set(bay.tolist())) >= 8 and (bay % 4 == 0).mean() < 0.05
    if odd_even or bay.max() > limits.MAX_BAYS_PER_BLOCK:
        count, reason = int(bay.max()) // 2 + 1, "hardly any bay is a multiple of four"
        guesses.append(Guess("yard", "bay_numbers", "odd-even", reason))
        guesses.append(Guess("yard", "bays_per_block", count, f"the highest bay is {bay.max()}"))
    else:
        hint = '. If odd bays are 20-foot ones, halve it and set bay_numbers = "odd-even"'
        reason = "the highest bay in the log" + hint * bool(bay.max() > 50)
        guesses.append(Guess("yard", "bays_per_block", int(bay.max()), reason))
    return lines, guesses


def kind_guesses(lines: LogLines) -> list[Guess]:
    """A kind of weight 1 for each name in the log's column of kinds."""
    names = _kept_names(lines.fields["kind"]) if "kind" in lines.fields else []
    if len(names) > limits.MAX_KINDS:
        header = lines.fields["kind"].header
        raise InputError(f"{header!r} has {len(names):,} kinds; the limit is {limits.MAX_KINDS}.")
    return [Guess("kinds", name, {"weight": 1}, "a log shows no weights") for name in names]


def fleet_guesses(scenario: Scenario, arrival: Any, work: Any) -> list[Guess]:
    """Guess the cranes and the generator's pace from each job's arrival and handling `work`."""
    hours = np.unique(arrival // 3_600, return_inverse=True)[1]
    jobs, busy = np.bincount(hours), np.quantile(np.bincount(hours, work), 0.9)
    rows = scenario.yard.rows
    cranes = min(
        max(rows, math.ceil(busy / 3_600 / _BUSY_SHARE)),
        rows * scenario.max_per_row,
        limits.MAX_CRANES,
    )
    reason = (
        f"a busy hour's jobs take about {_BUSY_SHARE:.0%} of their time, within the rows' limits"
    )
    gaps = [max(0.02, float(f"{3_600 / count:.3g}")) for count in np.quantile(jobs, [0.75, 0.25])]
    return [
        Guess("fleet", "cranes", cranes, reason),
        Guess("workload", "interarrival_seconds", gaps, "the log's pace, for runs without --jobs"),
    ]
