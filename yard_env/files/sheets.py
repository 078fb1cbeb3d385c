"""A user's CSV, TSV, spreadsheet or web page as numbered rows of text."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from yard_env.errors import InputError, line_list, suggestion, warn
from yard_env.files.memory import Source, TableInMemory
from yard_env.files.text import decode, read_bytes
from yard_env.files.web_pages import is_web_page, page_tables, page_text
from yard_env.files.workbooks import worksheets

Chunk = tuple[Sequence[int], list[list[str]]]  # line numbers, and each line's cells

HEADER_WITHIN = 200  # The header must be among so many rows, which make the first chunk.

_CHUNK = 300  # rows: enough to spread the cost of a chunk, too few to wake the garbage collector
_PIECE = 2**16  # characters
_SEPARATORS = ",;\t|"
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Sheet(NamedTuple):
    """One way to read the file: a sheet of a workbook, or a text with one of the separators."""

    chunks: Callable[[], Iterator[Chunk]]
    filled_lines: Callable[[], int]  # a quick count, for the limit
    name: str = ""
    separator: str = ""
    known_encoding: bool = True
    is_binary: bool = False  # a workbook, which has no encoding to name


def sheets(path: Source, encoding: str | None, sheet: str | None) -> list[Sheet]:
    """Each way to read the file: its sheets or tables, or its text under each separator."""
    data = path.content if isinstance(path, TableInMemory) else read_bytes(path)
    if isinstance(path, Path) and data.startswith(_SPREADSHEET_MARKS):
        return [
            Sheet(partial(_sheet_chunks, rows), rows.__len__, name, is_binary=True)
            for name, rows in worksheets(path, data, sheet).items()
        ]
    text, certain = decode(data, encoding)
    if "\0" in text[:4096]:
        raise InputError(f"{path} holds NUL bytes, so it is damaged or no CSV, TSV or xlsx file.")
    if isinstance(path, Path) and is_web_page(text):
        return _page_sheets(path, *page_text(data, text, certain), sheet)
    count = partial(_filled_lines, text)
    return [
        Sheet(partial(_text_chunks, path, text, mark), count, "", mark, certain)
        for mark in _SEPARATORS
    ]


def _page_sheets(path: Path, text: str, certain: bool, wanted: str | None) -> list[Sheet]:
    """A web page's tables, or the wanted one."""
    tables = page_tables(str(path), text)
    if wanted is not None and wanted not in tables:
        raise InputError(f"{path} has no sheet {wanted!r}. {suggestion(wanted, tables)}")
    return [
        Sheet(partial(_sheet_chunks, rows), rows.__len__, name, known_encoding=certain)
        for name, rows in tables.items()
        if wanted in (None, name)
    ]


def _filled_lines(text: str) -> int:
    """How many lines of the text are not empty."""
    blank = len(re.findall(r"\n(?=\n)", text)) if "\n\n" in text else 0
    return text.count("\n") + (not text.endswith("\n")) - blank


def _sheet_chunks(rows: list[list[str]]) -> Iterator[Chunk]:
    starts = [0, *range(HEADER_WITHIN, len(rows), _CHUNK)]
    for first, last in zip(starts, [*starts[1:], len(rows)], strict=True):
        yield range(first + 1, last + 1), rows[first:last]


def _pieces(text: str) -> Iterator[io.StringIO]:
    """Hand out the text in pieces, because a StringIO takes four bytes for each character."""
    first = 0
    while first < len(text):
        last = text.find("\n", first + _PIECE) + 1 or len(text)
        yield io.StringIO(text[first:last])
        first = last


def _text_chunks(path: Source, text: str, separator: str) -> Iterator[Chunk]:
    """Parse separated text, a few hundred rows at a time."""
    lines = chain.from_iterable(_pieces(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    done, long_rows = 0, list[int]()
    while True:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, _CHUNK if done else HEADER_WITHIN))
        except csv.Error as error:
            line = done + 1 + sum(1 + "".join(cells).count("\n") for cells in rows)
            raise InputError(f"{path}, line {line}: {error}. Is a quote left open?") from None
        if not rows:
            break
        if reader.line_num - done == len(rows):
            yield range(done + 1, reader.line_num + 1), rows
        else:
            yield from _with_quoted_lines(path, rows, done + 1, separator, long_rows)
        done = reader.line_num
    if long_rows:
        warn(f"{path}: a quoted cell runs over more than ten lines, from {line_list(long_rows)}.")


def _with_quoted_lines(
    path: Source, rows: list[list[str]], line: int, separator: str, long_rows: list[int]
) -> Iterator[Chunk]:
    """Number the rows of a chunk in which some cells hold line ends.

    A stray quote makes one cell swallow whole rows, and that raises an `InputError`.
    """
    lines: list[int] = []
    for cells in rows:
        inner = [part for cell in cells for part in cell.split("\n")[1:]]
        if any(part.count(separator) >= max(2, len(cells) - 1) for part in inner):
            yield lines, rows[: len(lines)]
            raise InputError(
                f"{path}, line {line}: a quoted cell runs on to line {line + len(inner)} and "
                "takes in whole rows. Close or remove its quote."
            )
        if len(inner) >= 10:
            long_rows.append(line)
        lines.append(line)
        line += 1 + len(inner)
    yield lines, rows
