"""A user's CSV, TSV or spreadsheet file as numbered rows of text."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from yard_env import limits
from yard_env.errors import InputError, suggestion, warn
from yard_env.files.text import decode, read_bytes

Row = tuple[int, list[str]]  # a line number and its cells

_SEPARATORS = ",;\t|"
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MAX_CELLS = 100_000_000
_SPARE_LINES = 1_000  # for titles and headers, above the limit on jobs


class Sheet(NamedTuple):
    """One way to read the file: a sheet of a workbook, or a text with one of the separators."""

    rows: Callable[[], Iterator[Row]]
    name: str = ""
    separator: str = ""
    known_encoding: bool = True


def sheets(path: Path, encoding: str | None, sheet: str | None) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(_SPREADSHEET_MARKS):
        return _workbook(path, data, sheet)
    text, certain = decode(data, encoding)
    if "\0" in text[:4096]:
        raise InputError(f"{path} holds NUL bytes, so it is damaged or no CSV, TSV or xlsx file.")
    if text.count("\n") - text.count("\n\n") > limits.MAX_JOBS + _SPARE_LINES:
        raise InputError(f"{path} has more rows than the limit of {limits.MAX_JOBS:,}.")
    return [Sheet(partial(_text_rows, path, text, mark), "", mark, certain) for mark in _SEPARATORS]


def _text_rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A stray quote makes one cell of the rows that follow it.
            if reader.line_num > line and _holds_rows(cells, separator):
                raise InputError(
                    f"{path}, line {line}: a quoted cell runs on to line {reader.line_num} and "
                    "takes in whole rows. Close or remove its quote."
                )
            if reader.line_num > line + 10:
                warn(f"{path}: lines {line} to {reader.line_num} are one row, with a quoted cell.")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Is a quote left open?") from None


def _holds_rows(cells: list[str], separator: str) -> bool:
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(2, len(cells) - 1) for line in lines)


def _workbook(path: Path, data: bytes, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _refuse_huge(path, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(
                f"{path} has no sheet {wanted!r}. {suggestion(wanted, book.sheet_names)}"
            )
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in ([wanted] if wanted else book.sheet_names)
        }
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be read as a spreadsheet: {error}.") from None
    return [Sheet(partial(_sheet_rows, table), name) for name, table in tables.items()]


def _refuse_huge(path: Path, data: bytes) -> None:
    """A small xlsx file can unpack to gigabytes, or have one stray cell in a far corner."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.MAX_FILE_BYTES:
            raise InputError(f"{path} unpacks to more than {limits.MAX_FILE_BYTES // 2**20:,} MiB.")
        for name in archive.namelist():
            xml = archive.read(name) if "worksheets/" in name else b""
            far = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
            last = re.match(rb'<row r="(\d+)"', xml[xml.rfind(b"<row ") :])
            width = max((26 ** (len(column) - 1) * (column[0] - 63) for column in far), default=26)
            if last and int(last[1]) * width > _MAX_CELLS:
                raise InputError(f"{path} has a sheet that spans over {_MAX_CELLS:,} cells.")


def _sheet_rows(table: list[list[Any]]) -> Iterator[Row]:
    for line, cells in enumerate(table, 1):
        yield line, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float):
        # The extra zero keeps 1.234 from passing for a thousand and more.
        text = repr(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return str(cell)
