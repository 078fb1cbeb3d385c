"""Choosing where a move's job is, if a log gives both its "from" and its "to".

Those places are the move's *ends*. Often only one is in the yard, and the other is a ship or a
truck. Each line becomes one job, at its first end that is in the yard. A user names the ends by
giving `--slot` several times, or by `--column 'block=FROM | TO'`.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from yard_env.errors import InputError
from yard_env.files import slots
from yard_env.files.account import SKIPPED
from yard_env.files.missing import are_missing
from yard_env.files.table import Column, Mask, Table

_DECIDING = ("block", "row", "bay")  # The first of these with several ends picks the line's end.


class _End(NamedTuple):
    """Where one end gets a field from: a plain column, or a part of a slot's name."""

    column: Column
    cells: list[str]  # the field's values
    present: Mask  # The cell is filled in, or fits its pattern.
    pattern: str = ""


def slot_fields(patterns: Mapping[str, str]) -> list[str]:
    """The fields that the slots give. Two slots must give the same ones, or share none."""
    groups = {tuple(slots.fields_of(pattern)) for pattern in patterns.values()}
    fields = [field for group in sorted(groups) for field in group]
    for field in fields:
        if fields.count(field) > 1:
            raise InputError(
                f"--slot gives the {field} more than once. Slots that are a move's ends must all "
                "give the same parts."
            )
    return fields


def _slot_ends(column: Column, pattern: str, one_of_several: bool) -> dict[str, _End]:
    """Cut a column of slot names into an `_End` for each field that the pattern has."""
    names, which = column.distinct()
    fields, found = slots.fields_of(pattern), slots.parts_of(names, pattern)
    found = [
        None if missing else parts for parts, missing in zip(found, are_missing(names), strict=True)
    ]
    if one_of_several and "bay" in fields and not slots.is_expression(pattern):
        # Widths alone would also cut a ship's or a truck's name into parts.
        found = [parts if parts and parts[-1].isdecimal() else None for parts in found]
    fits = np.array([parts is not None for parts in found])[which]
    cells = np.array([parts or ("",) * len(fields) for parts in found], object)
    return {
        field: _End(column, cells[which, place].tolist(), fits, pattern)
        for place, field in enumerate(fields)
    }


class Ends:
    """The fields of a table's lines, each from the line's own end.

    Making it leaves out the lines that have no end in the yard.

    Args:
        table: The lines. Its reading options have the slots.
        columns: For each field that no slot gives, its column at each end, or its only one.
    """

    def __init__(self, table: Table, columns: Mapping[str, list[Column]]) -> None:
        self._table, patterns = table, table.reading.slot
        self._plain = {field: found[0] for field, found in columns.items() if len(found) == 1}
        self._ends = {
            field: [_End(one, one.cells, ~one.missing()) for one in found]
            for field, found in columns.items()
            if len(found) > 1
        }
        given = [slots.fields_of(pattern) for pattern in patterns.values()]
        for (header, pattern), fields in zip(patterns.items(), given, strict=True):
            several = given.count(fields) > 1
            for field, end in _slot_ends(table.column(header), pattern, several).items():
                self._ends.setdefault(field, []).append(end)
        self.count_in_the_yard = np.ones(len(table.kept), int)  # of each line's ends
        self.chosen = self._choose()  # each line's end, or 0 for all if there is only one

    def _choose(self) -> Any:
        """Give each line's first end in the yard by its number, and skip lines that have none."""
        several = {field: ends for field, ends in self._ends.items() if len(ends) > 1}
        if not several:
            return 0
        if len({len(ends) for ends in several.values()}) > 1:
            counts = ", ".join(f"{field} has {len(ends)}" for field, ends in several.items())
            raise InputError(f"Each field with several ends needs as many as the others: {counts}.")
        field = next(one for one in (*_DECIDING, *several) if one in several)
        ends, undecided = several[field], np.ones_like(self._table.kept)
        for end in ends:
            end.column.refuse(undecided & end.column.errors(), "is no value.")
            undecided &= ~end.present
        if field in _DECIDING:
            self._skip(undecided, ends)
            self.count_in_the_yard = np.sum([end.present for end in ends], 0)
        return np.argmax([end.present for end in ends], 0)

    def _skip(self, outside: Mask, ends: list[_End]) -> None:
        """Leave out the lines without an end in the yard, unless that would leave none."""
        table, headers = self._table, " or ".join(repr(end.column.header) for end in ends)
        if not (table.kept & ~outside).any():
            first = int(table.kept.argmax())
            cells = " and ".join(repr(end.column.cells[first][:60]) for end in ends)
            raise InputError(
                f"No line of {table.name} has an end in the yard, in {headers}. The first has "
                f"{cells}. Check --slot and --column."
            )
        table.leave_out(outside, SKIPPED, f"no end in the yard in {headers}", with_warning=True)

    def refuse_misfits(self) -> None:
        """Raise an `InputError` for a kept line whose slot does not fit its pattern."""
        for ends in self._ends.values():
            for number, end in enumerate(ends):
                if end.pattern:
                    taken = len(ends) == 1 or self.chosen == number
                    end.column.refuse(taken & ~end.present, f"does not fit --slot {end.pattern}.")

    def fields(self) -> dict[str, Column]:
        """Each field's column, with every line's cell from its own end."""
        found = dict(self._plain)
        for field, ends in self._ends.items():
            cells = ends[0].cells
            if len(ends) > 1:
                stacked = np.array([end.cells for end in ends], object)
                cells = stacked[self.chosen, np.arange(len(cells))].tolist()
            header = " | ".join(end.column.header for end in ends)
            header += f" {{{field}}}" if ends[0].pattern else ""
            found[field] = Column(self._table, header, cells)
        return found
