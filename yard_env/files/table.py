"""The wanted columns of one or more files, with an account of every line."""

import copy
import unicodedata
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
    """The trimmed cells under one header, of the lines left out too."""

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
        """Stop at the first kept line that is bad, or skip them all if the user has asked to."""
        table = self.table
        lines = np.flatnonzero(bad & table.kept)
        if len(lines) and not (table.reading.drop_unreadable and len(lines) < table.kept.sum()):
            more = f" {len(lines) - 1:,} more line(s) are like it." * (len(lines) > 1)
            advice = " --where or --drop-unreadable leaves such lines out."
            some = len(lines) < int(table.kept.sum())
            raise InputError(f"{self.error(lines[0], problem)}{more}{advice * some}")
        table.leave_out(
            bad, SKIPPED, f"{self.header!r} {problem.partition('. ')[0].rstrip('.')}", True
        )


def distinct_cells(cells: Sequence[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The different cells, and for each cell its index among them."""
    index = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
    return list(index), np.fromiter(map(index.__getitem__, cells), np.intp, len(cells))


class Table:
    """The lines of data in some files, whose columns may differ in order and number.

    Each of `wanted` maps to advice in case it is missing, or to None if it may be. The first is a
    time. `whole` also keeps the other columns that all the files have.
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
        self._warn_of_idle_options()

    @property
    def name(self) -> str:
        """The files, for a message."""
        files = self.account.files
        return str(files[0]) + f" with {len(files) - 1:,} more file(s)" * (len(files) > 1)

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
        """The column of one name, or for `DATE + TIME` both columns' cells with `between` them."""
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

    def leave_out(self, lines: Mask, outcome: str, reason: str, aloud: bool = False) -> None:
        """Stop keeping some lines, and note why. With `aloud`, also warn."""
        if (lines := lines & self.kept).any():
            self.kept &= ~lines
            self._note(LeftOut(outcome, reason, self.line_refs[lines]), aloud)

    def _note(self, group: LeftOut, aloud: bool) -> None:
        self.account.left_out.append(group)
        if aloud:
            count, named = len(group.line_refs), self.account.named(group.line_refs)
            reason = group.reason[0].upper() + group.reason[1:]
            warn(f"{reason} on {named}: {count:,} line(s) {group.outcome}.")

    def _read(self) -> None:
        """Gather the wanted cells of all files, with each line's place and its hash."""
        self._skipped: dict[str, list[tuple[int, int]]] = defaultdict(list)
        line_refs, prints = [np.zeros((0, 2), np.int64)], [np.zeros(0, np.int64)]
        for file, header in enumerate(self.headers):
            keys, self._under_header = header.keys, False
            common = itemgetter(*(keys.index(one) for one in self._common))
            for lines, rows in header.sheet.chunks():
                self.account.read += len(rows)
                lines, rows = self._data(file, lines, rows)
                for one, cells in self._cells.items():
                    cells += _trimmed(list(map(itemgetter(keys.index(one)), rows)))
                line_refs.append(np.stack([np.full(len(rows), file), np.array(lines, np.int64)], 1))
                prints.append(np.fromiter(map(hash, map(common, rows)), np.int64, len(rows)))
            # Only the header's facts are needed from here on, and not the file's text.
            light = header.sheet._replace(chunks=lambda: iter(()), filled_lines=int)
            self.headers[file] = header._replace(sheet=light)
        self.line_refs, self.fingerprints = np.concatenate(line_refs), np.concatenate(prints)
        self.kept = np.ones(len(self.line_refs), bool)
        for reason, skipped in self._skipped.items():
            self._note(LeftOut(SKIPPED, reason, np.array(skipped)), reason not in _EXPECTED)
        if not len(self.line_refs):
            raise InputError(f"{self.name} has 0 rows of data; 1 to {limits.MAX_JOBS:,} work.")

    def _data(
        self, file: int, lines: Sequence[int], rows: list[list[str]]
    ) -> tuple[Sequence[int], list[list[str]]]:
        """A chunk's lines of data, as wide as the header. Only unusual ones get a closer look."""
        header = self.headers[file]
        width, places = len(header.cells), [header.keys.index(one) for one in self._required]
        time, last, other = places[0], places[-1], places[-2:][0]
        unusual = [
            index
            for index, cells in enumerate(rows)
            if len(cells) != width
            or not cells[time][:1].isdigit()
            # Of a move's two ends, one is often empty.
            or not (cells[last] or (other != time and cells[other] and cells[time][-1].isdigit()))
        ]
        above = range(
            sum(line <= header.line for line in lines[:1_000])
            if lines and lines[0] <= header.line
            else 0
        )
        gone, before = set(), -1
        for index in sorted({*above, *unusual}):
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

    def _warn_of_idle_options(self) -> None:
        books = [bool(header.sheet.name) for header in self.headers]
        if self.reading.sheet is not None and not any(books):
            warn(f"--sheet does not apply: {self.name} is no workbook.")
        if self.reading.encoding is not None and all(h.sheet.is_binary for h in self.headers):
            warn(f"--encoding does not apply: {self.name} is a workbook.")


def _trimmed(cells: list[str]) -> list[str]:
    """The cells without spaces around them, and in Unicode's compatibility form."""
    if "".join(cells).isascii():
        return list(map(str.strip, cells))
    return [unicodedata.normalize("NFKC", cell).strip().strip("\u200b\ufeff") for cell in cells]
