"""A spreadsheet's sheets as rows of text."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from yard_env import limits
from yard_env.errors import InputError, suggestion

UNCOMPUTED = "#UNCOMPUTED!"  # stands for a formula whose value the file does not hold
ERRORS = re.compile(r"#(?:N/A|NV|[A-Z][A-Z_/0]+[!?]|#+)")  # as spreadsheets show and export them

_MAX_CELLS = 100_000_000
_SIGNS_OF_FAULTS = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")


def worksheets(path: Path, data: bytes, wanted: str | None) -> dict[str, list[list[str]]]:
    """The cells of each sheet, or of the wanted one, as text."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        parts = _sheet_parts(path, data) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(
                f"{path} has no sheet {wanted!r}. {suggestion(wanted, book.sheet_names)}"
            )
        tables = {}
        for name in [wanted] if wanted else book.sheet_names:
            cells = _values(path, book.get_sheet_by_name(name))
            tables[name] = rows = [list(map(_text, row)) for row in cells]
            for row, column, fault in _faults(parts.get(name, b"")):
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = fault
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise InputError(f"{path} cannot be read as a spreadsheet: {error}.") from None
    return tables


def _values(path: Path, sheet: Any) -> list[list[Any]]:
    """A sheet's cells as Python's values."""
    try:
        return sheet.to_python(skip_empty_area=False)
    except BaseException as error:  # A panic of calamine's is no `Exception`, and has no import.
        if type(error).__name__ not in ("OverflowError", "PanicException"):
            raise
        raise InputError(
            f"{path}, sheet {sheet.name!r}: a cell is formatted as a time, but its number is too "
            "large for one. Give its column the format General, or save the sheet as CSV."
        ) from None


def _sheet_parts(path: Path, data: bytes) -> dict[str, bytes]:
    """Give each sheet's XML. A file that would take too much memory raises an `InputError`."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.MAX_FILE_BYTES:
            raise InputError(f"{path} unpacks to more than {limits.MAX_FILE_BYTES // 2**20:,} MiB.")
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        parts = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            ids = [targets.get(value, "") for key, value in sheet.items() if key.endswith("}id")]
            if target := next(iter(ids), ""):
                parts[sheet.get("name", "")] = archive.read(
                    target[1:] if target.startswith("/") else f"xl/{target}"
                )
    for xml in parts.values():  # calamine allocates every cell up to the furthest one.
        far = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
        last = re.match(rb'<row r="(\d+)"', xml[xml.rfind(b"<row ") :])
        width = max((26 ** (len(column) - 1) * (column[0] - 63) for column in far), default=26)
        if last and int(last[1]) * width > _MAX_CELLS:
            raise InputError(f"{path} has a sheet that spans over {_MAX_CELLS:,} cells.")
    return parts


def _faults(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each error or bare formula, which calamine gives as empty."""
    if not _SIGNS_OF_FAULTS.search(xml):
        return
    line = 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if not row.tag.endswith("}row"):
            continue
        line, column = int(row.get("r") or line + 1), 0
        for cell in row:
            letters = reversed(cell.get("r", "").rstrip("0123456789"))
            column = sum((ord(c) - 64) * 26**n for n, c in enumerate(letters)) or column + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield line - 1, column - 1, value or "#ERROR!"
            elif (
                cell.find("{*}f") is not None
                and not value
                and (value is None or cell.get("t") != "str")
            ):
                yield line - 1, column - 1, UNCOMPUTED
        row.clear()


def _text(cell: Any) -> str:
    """A cell's value as text that reads back as the same value."""
    if isinstance(cell, datetime.timedelta):  # formatted as [h]:mm, which a time of day often is
        minutes, milliseconds = divmod(round(abs(cell.total_seconds()) * 1_000), 60_000)
        text = f"{minutes // 60}:{minutes % 60:02}:{milliseconds / 1_000:06.3f}"
        text = text.removesuffix(".000")
        return f"negative {text}" if cell.days < 0 else text  # A minus sign would be overlooked.
    return number_text(cell) if isinstance(cell, float) else str(cell)


def number_text(number: float) -> str:
    """A number as a cell's text. 1.234 is written as 1.2340, which cannot mean 1,234."""
    text = repr(number).removesuffix(".0")
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
