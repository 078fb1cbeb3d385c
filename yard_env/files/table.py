"""The wanted columns of one or more files, with an account of every line."""

import copy
import unicodedata
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.errors import InputError, warn
from yard_env.files.account import SKIPPED, Account, LeftOut
from yard_env.files.headers import Header, find_header, header_key, is_plain_data, why_no_data
from yard_env.files.memory import Source, TableInMemory
from yard_env.files.missing import are_missing
from yard_env.files.reading import Reading
from yard_env.files.workbooks import ERRORS, UNCOMPUTED

Mask = NDArray[np.bool_]

_EXPECTED = ("the header", "blank", "above the header")  # reasons to skip that need no warning


class Column(NamedTuple):
    """The cells under one header. It has a cell for every line, also for those left out."""

    table: "Table"
    header: str
    cells: list[str]

    def distinct(self) -> tuple[list[str], NDArray[np.intp]]:
        """The different cells, and for each line the index of its cell among them."""
        return distinct_cells(self.cells)

    def missing(self) -> Mask:
        """Which lines have no value: an empty cell, or a word such as NULL."""
        cells, which = self.distinct()
        return np.array(are_missing(cells), bool)[which]

    def errors(self) -> Mask:
        """Which lines hold a spreadsheet's error, such as #N/A."""
        cells, which = self.distinct()
        return np.array([bool(ERRORS.fullmatch(cell)) for cell in cells], bool)[which]

    def error(self, index: int, problem: str) -> InputError:
        """An error that names the file, line, column and value of one cell."""
        cell, (file, line) = self.cells[index], self.table.line_refs[index]
        header = self.table.headers[file]
        value = repr(cell[:60]) if cell else "an empty cell"
        if cell == UNCOMPUTED:
            value, problem = "a formula", "has no computed value. Open the workbook, and save it."
        elif ERRORS.fullmatch(cell):
            problem = "is a spreadsheet's error, and no value."
        elif not (header.sheet.known_encoding or cell.isascii()):
            problem += " The file's encoding is unknown; name it with --encoding."
        return InputError(f"{header.path}, line {line}, column {self.header!r}: {value} {problem}")

    def refuse(self, bad: Mask, problem: str) -> None:
        """Raise an `InputError` for the first kept line that is bad.

        With `--drop-unreadable` the bad lines are skipped instead, unless no line would be left.
        """
        table = self.table
        lines = np.flatnonzero(bad & table.kept)
        some_are_good = len(lines) < table.kept.sum()
        if len(lines) and not (table.reading.drop_unreadable and some_are_good):
            message = str(self.error(lines[0], problem))
            if len(lines) > 1:
                message += f" {len(lines) - 1:,} more line(s) are like it."
            if some_are_good:
                message += " --where or --drop-unreadable leaves such lines out."
            raise InputError(message)
        first_sentence = problem.partition(". ")[0].rstrip(".")
        table.leave_out(bad, SKIPPED, f"{self.header!r} {first_sentence}", with_warning=True)


def distinct_cells(cells: Sequence[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The different cells, and for each cell its index among them."""
    index = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
    return list(index), np.fromiter(map(index.__getitem__, cells), np.intp, len(cells))


class Table:
    """The lines of data in some files, whose columns may differ in order and number.

    Args:
        files: The files to read.
        wanted: The headers to read, of which the first is that of a time. Each maps to the advice
            that the user gets if it is missing, or to None if it is optional.
        reading: The user's options.
        whole: Also keep the other columns that all the files have.
    """

    def __init__(
        self,
        files: Sequence[Source],
        wanted: Mapping[str, str | None],
        reading: Reading,
        whole: bool = False,
    ) -> None:
        # `_read` adds `line_refs`, each line's file and number, and `kept`, a mask of the lines.
        self.reading, self.account = reading, Account(files)
        self._required = [header_key(name) for name, advice in wanted.items() if advice is not None]
        wanted = dict(wanted) | dict.fromkeys(reading.where, "Check --where.")
        self.headers, size = list[Header](), 0
        for path in files:
            self.headers.append(header := find_header(path, wanted, reading))
            size += header.sheet.filled_lines() - header.line
            if size > limits.MAX_JOBS:
                raise InputError(
                    f"{self.name} has more rows than the limit of {limits.MAX_JOBS:,}."
                )
        first, everywhere = self.headers[0], set.intersection(*(set(h.keys) for h in self.headers))
        self._common = [one for one in dict.fromkeys(first.keys) if one in everywhere]
        self._names = dict(zip(first.keys, first.cells, strict=True))
        kept = set(self._common if whole else map(header_key, wanted))
        self._cells: dict[str, list[str]] = {one: [] for one in self._common if one in kept}
        self._read()
        self._warn_of_unused_options()

    @property
    def name(self) -> str:
        """The files, for a message."""
        files = self.account.files
        if len(files) == 1:
            return str(files[0])
        return f"{files[0]} with {len(files) - 1:,} more file(s)"

    @property
    def is_ours(self) -> bool:
        """Whether it is a jobs.csv of `yard simulate` or `yard import-log`, and so unambiguous.

        A record array counts as one.
        """
        if all(
            isinstance(one, TableInMemory) and one.is_record_array for one in self.account.files
        ):
            return True
        return self._common[:2] == ["job", "arrival"] and (self.has("position") or self.has("line"))

    def has(self, name: str) -> bool:
        """Whether all the files have this column."""
        return header_key(name) in self._common

    def column(self, name: str) -> Column:
        """The cells under a wanted header."""
        return Column(self, self._names[header_key(name)].strip(), self._cells[header_key(name)])

    def joined(self, names: str, between: str) -> Column:
        """Give one column, or for `DATE + TIME` the two columns' cells joined by `between`."""
        parts = [self.column(name) for name in names.split(" + ")]
        if len(parts) == 1:
            return parts[0]
        cells = list(map(between.join, zip(*(part.cells for part in parts), strict=True)))
        for line in np.flatnonzero(np.any([part.missing() for part in parts], 0)):
            cells[line] = ""
        return Column(self, " + ".join(part.header for part in parts), cells)

    def twice(self) -> "Table":
        """A copy with all the lines and then all of them again, to read two columns as one."""
        both = copy.copy(self)
        both.line_refs, both.kept = np.tile(self.line_refs, (2, 1)), np.tile(self.kept, 2)
        return both

    def columns(self) -> list[Column]:
        """All the columns that were kept."""
        return [Column(self, self._names[one].strip(), cells) for one, cells in self._cells.items()]

    def leave_out(self, lines: Mask, outcome: str, reason: str, with_warning: bool = False) -> None:
        """Stop keeping some lines, and note why."""
        if (lines := lines & self.kept).any():
            self.kept &= ~lines
            self._note(LeftOut(outcome, reason, self.line_refs[lines]), with_warning)

    def _note(self, group: LeftOut, with_warning: bool) -> None:
        self.account.left_out.append(group)
        if with_warning:
            count, named = len(group.line_refs), self.account.named(group.line_refs)
            reason = group.reason[0].upper() + group.reason[1:]
            warn(f"{reason} on {named}: {count:,} line(s) {group.outcome}.")

    def _read(self) -> None:
        """Gather the wanted cells of all files, with each line's place and its hash."""
        self._skipped: dict[str, list[tuple[int, int]]] = defaultdict(list)
        line_refs, hashes = [np.zeros((0, 2), np.int64)], [np.zeros(0, np.int64)]
        for file, header in enumerate(self.headers):
            keys, self._under_header = header.keys, False
            common = itemgetter(*(keys.index(one) for one in self._common))
            for lines, rows in header.sheet.chunks():
                self.account.read += len(rows)
                lines, rows = self._data(file, lines, rows)
                for one, cells in self._cells.items():
                    cells += _trimmed(list(map(itemgetter(keys.index(one)), rows)))
                line_refs.append(np.stack([np.full(len(rows), file), np.array(lines, np.int64)], 1))
                hashes.append(np.fromiter(map(hash, map(common, rows)), np.int64, len(rows)))
            # Only the header's facts are needed from here on, and not the file's text.
            light = header.sheet._replace(chunks=lambda: iter(()), filled_lines=int)
            self.headers[file] = header._replace(sheet=light)
        self.line_refs, self.fingerprints = np.concatenate(line_refs), np.concatenate(hashes)
        self.kept = np.ones(len(self.line_refs), bool)
        for reason, skipped in self._skipped.items():
            self._note(LeftOut(SKIPPED, reason, np.array(skipped)), reason not in _EXPECTED)
        if not len(self.line_refs):
            raise InputError(f"{self.name} has 0 rows of data; 1 to {limits.MAX_JOBS:,} work.")

    def _data(
        self, file: int, lines: Sequence[int], rows: list[list[str]]
    ) -> tuple[Sequence[int], list[list[str]]]:
        """Take the titles, totals and blank lines out of a chunk, and pad its short rows.

        `_under_header` tracks whether only such lines have come since a header. A line that stands
        there may be a second header, such as one that gives the units.
        """
        header = self.headers[file]
        width, places = len(header.cells), [header.keys.index(one) for one in self._required]
        up_to_the_header = range(bisect_right(lines, header.line))
        gone, before = set(), -1
        for index in sorted({*up_to_the_header, *_unusual_rows(rows, width, places)}):
            self._under_header &= index == before + 1
            cells, line, before = rows[index], lines[index], index
            cells = rows[index] = cells + [""] * (width - len(cells))
            picked = [cells[place].strip() for place in places]
            if line < header.line and is_plain_data(picked):
                raise InputError(f"{header.path}, line {line}: data stands above the header.")
            if line <= header.line:
                reason = "the header" if line == header.line else "above the header"
            else:
                reason = why_no_data(cells, picked, header, self._under_header)
            if reason:
                self._skipped[reason].append((file, line))
                gone.add(index)
            elif "".join(cells[width:]).strip():
                raise InputError(
                    f"{header.path}, line {line}: the row has more cells than the header's "
                    f"{width}. Put quotes round a value that holds {header.sheet.separator!r}."
                )
            self._under_header = reason.endswith("header") or (self._under_header and bool(reason))
        self._under_header &= before == len(rows) - 1
        if not gone:
            return lines, rows
        kept = [index for index in range(len(rows)) if index not in gone]
        return [lines[index] for index in kept], [rows[index] for index in kept]

    def _warn_of_unused_options(self) -> None:
        books = [bool(header.sheet.name) for header in self.headers]
        if self.reading.sheet is not None and not any(books):
            warn(f"--sheet does not apply: {self.name} is no workbook.")
        if self.reading.encoding is not None and all(h.sheet.is_binary for h in self.headers):
            warn(f"--encoding does not apply: {self.name} is a workbook.")


def _unusual_rows(rows: list[list[str]], width: int, places: list[int]) -> list[int]:
    """The indices of the rows that may be no data. This quick test spares the others a slow one.

    `places` are those of the required columns. In a usual row the first holds a time, and the last
    is filled in. Of a move's two ends one is often empty, so the column before the last will do.
    """
    time, last = places[0], places[-1]
    other_end = places[-2] if len(places) > 2 else last
    return [
        index
        for index, cells in enumerate(rows)
        if len(cells) != width
        or not cells[time][:1].isdigit()
        or not (cells[last] or (cells[other_end] and cells[time][-1].isdigit()))
    ]


def _trimmed(cells: list[str]) -> list[str]:
    """The cells without spaces around them, and in Unicode's compatibility form."""
    if "".join(cells).isascii():
        return list(map(str.strip, cells))
    return [unicodedata.normalize("NFKC", cell).strip().strip("\u200b\ufeff") for cell in cells]
