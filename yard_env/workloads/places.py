"""From a log's rows, blocks and bays to places in a scenario's yard."""

import numpy as np
from numpy.typing import NDArray

from yard_env.errors import InputError, suggestion, warn
from yard_env.files.numbers import numbers
from yard_env.files.table import Column
from yard_env.scenarios.model import Yard

Ints = NDArray[np.int64]  # one for each line of the table; any value where a line is left out


def whole_numbers(column: Column) -> NDArray[np.float64]:
    """A column's whole numbers, with NaN for any other cell."""
    return numbers(column, whole=True, decimal="," if "," in column.cells[0] else ".")


def indices_from_numbers(column: Column, what: str, count: int) -> Ints:
    """A column of numbers from 1 to `count`, as indices from 0. `what` names them in an error."""
    values = whole_numbers(column)
    bad = ~((values >= 1) & (values <= count))
    named = what == "block" and np.isnan(values[bad & column.table.kept][:1]).any()
    advice = " To use names, list them in the scenario's yard.block_names." if named else ""
    column.refuse(bad, f"is not a {what} of the scenario, from 1 to {count}.{advice}")
    return np.where(bad, 0, values - 1).astype(np.int64)


def bays(column: Column, yard: Yard) -> Ints:
    """A column's bays as indices. A 40-foot box counts as being at the first of its two bays."""
    step = yard.bay_step
    return indices_from_numbers(column, "bay", step * (yard.bays_per_block - 1) + 1) // step


def indices_from_names(column: Column, names: list[str]) -> Ints:
    """Each line's index in the list of names, or −1."""
    names = [name.strip().casefold() for name in names]
    index = {f"'{name}": n for n, name in enumerate(names)}  # as our own files guard a formula
    index |= {name: n for n, name in enumerate(names)}
    cells, which = column.distinct()
    return np.array([index.get(cell.casefold(), -1) for cell in cells], np.int64)[which]


def rows_and_blocks(
    rows: Column | None, blocks: Column, yard: Yard, row_is_certain: bool
) -> tuple[Ints, Ints]:
    """Each line's row and block, by the scenario's block names or else by both columns' numbers."""
    names = [name for row in yard.block_names for name in row]
    table, found = blocks.table, indices_from_names(blocks, names)
    named, kept = np.divmod(found, yard.blocks_per_row), table.kept
    if rows is None and not yard.block_names:
        if yard.rows > 1:
            raise InputError(
                f"{table.name} has no column 'row'. If it has another name, say --column row=NAME. "
                "Block names can replace it, if the scenario lists yard.block_names. "
                "`yard import-log` writes such a scenario."
            )
        return np.zeros_like(found), indices_from_numbers(blocks, "block", yard.blocks_per_row)
    if rows is not None:
        row, block = whole_numbers(rows)[kept] - 1, whole_numbers(blocks)[kept] - 1
        fits = (block >= 0).all() and (block < yard.blocks_per_row).all()
        if (found[kept] < 0).all() or (fits and (row_is_certain or (found[kept] < 0).any())):
            if table.has("tier") and not row_is_certain:
                warn(
                    f"{table.name} has tiers, so {rows.header!r} may be a stack's row. It is taken "
                    "for the yard's. --column row=row confirms that, and --column row=- ignores it."
                )
            return indices_from_numbers(rows, "row", yard.rows), indices_from_numbers(
                blocks, "block", yard.blocks_per_row
            )
        differ = (row != named[0][kept]) | (block != named[1][kept])
        if fits and ((row >= 0) & (row < yard.rows)).all() and differ.any():
            raise blocks.error(
                np.flatnonzero(kept)[differ.argmax()],
                f"could be the block of that name, in row {named[0][kept][differ.argmax()] + 1}, "
                f"or the block of that number in row {row[differ.argmax()] + 1:g}. "
                f"Say --column row=- if {rows.header!r} is a stack's row, "
                "or --column row=row if it is the yard's.",
            )
    for index in np.flatnonzero((found < 0) & kept)[:1]:
        advice = suggestion(blocks.cells[index], names[:200])
        blocks.refuse(found < 0, f"is not one of the scenario's block names. {advice}")
    return named
