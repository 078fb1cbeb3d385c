"""Finding the wanted columns in an export, among titles, extra headers and blank rows."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from yard_env import limits
from yard_env.errors import InputError, listed, suggestion, warn
from yard_env.files.sheets import Row, Sheet, sheets

_HEADER_WITHIN = 200  # rows


@dataclass(frozen=True)
class Reading:
    """What a file may leave ambiguous. None finds it out, or stops with a message if it cannot."""

    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # "." or ","
    time_unit: str | None = None  # of times that are plain numbers: seconds or excel-days
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        allowed = {
            "date_order": ("dmy", "mdy", "ymd"),
            "decimal": (".", ","),
            "time_unit": ("seconds", "excel-days"),
        }
        for name, values in allowed.items():
            if (value := getattr(self, name)) not in (None, *values):
                option = name.replace("_", "-")
                raise InputError(f"--{option} is {' or '.join(map(repr, values))}, not {value!r}.")


class Column(NamedTuple):
    """The trimmed cells under one header."""

    path: Path
    header: str
    cells: list[str]
    lines: list[int]
    separator: str  # of the file; none in a spreadsheet
    known_encoding: bool

    def error(self, index: int, problem: str) -> InputError:
        cell = self.cells[index]
        value = repr(cell[:60]) if cell else "an empty cell"
        unsure = not (self.known_encoding or cell.isascii())
        advice = " The file's encoding is unknown; name it with --encoding." if unsure else ""
        where = f"{self.path}, line {self.lines[index]}, column {self.header!r}"
        return InputError(f"{where}: {value} {problem}{advice}")


class _Header(NamedTuple):
    sheet: Sheet
    line: int
    cells: list[str]
    found: int


def _key(header: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold()) or header.strip()


def _best_header(sheet: Sheet, keys: set[str]) -> _Header:
    best = _Header(sheet, 0, [], 0)
    try:
        for line, cells in islice(sheet.rows(), _HEADER_WITHIN):
            found = len(keys.intersection(map(_key, cells)))
            if (found, len(cells)) > (best.found, 0 if best.line == 0 else len(best.cells)):
                best = _Header(sheet, line, cells, found)
            if found == len(keys):
                break
    except InputError:  # Perhaps this separator is wrong. If not, the full reading reports it.
        pass
    return best


def _missing(path: Path, header: _Header, name: str, advice: str) -> InputError:
    names = [cell.strip() for cell in header.cells if cell.strip()]
    if not names:
        return InputError(f"{path} is empty.")
    if not (header.sheet.known_encoding or name.isascii()):
        advice = "The file's encoding is unknown; name it with --encoding, such as cp949."
    return InputError(f"{path} has no column {name!r}. {suggestion(name, names[:40])} {advice}")


def read_table(
    path: Path, wanted: Mapping[str, str], reading: Reading, optional: str | None = None
) -> dict[str, Column]:
    """The columns with the `wanted` headers, each of which maps to advice in case it is missing."""
    keys = {name: _key(name) for name in wanted}
    options = sheets(path, reading.encoding, reading.sheet)
    headers = [_best_header(sheet, set(keys.values())) for sheet in options]
    header = max(headers, key=lambda option: (option.found, len(option.cells)))
    present = [_key(cell) for cell in header.cells]
    for name, key in keys.items():
        if key not in present and name != optional:
            raise _missing(path, header, name, wanted[name])
        if present.count(key) > 1:
            raise InputError(f"{path}, line {header.line}: two columns are called {name!r}.")
    rivals = [other.sheet.name for other in headers if other.found == header.found]
    if header.sheet.name and len(rivals) > 1:
        raise InputError(
            f"{path}: the sheets {rivals} all have the columns. Pick one with --sheet."
        )
    places = {name: present.index(key) for name, key in keys.items() if key in present}
    lines, picked = [], []
    for line, cells in _data_rows(path, header, list(places.values())):
        lines.append(line)
        picked.append(cells)
    if not 0 < len(lines) <= limits.MAX_JOBS:
        raise InputError(f"{path} has {len(lines):,} rows of data; 1 to {limits.MAX_JOBS:,} work.")
    about = (lines, header.sheet.separator, header.sheet.known_encoding)
    return {
        name: Column(path, header.cells[place].strip(), _trimmed(cells), *about)
        for (name, place), cells in zip(places.items(), zip(*picked, strict=True), strict=True)
    }


def _trimmed(cells: tuple[str, ...]) -> list[str]:
    if "".join(cells).isascii():
        return [cell.strip() for cell in cells]
    return [unicodedata.normalize("NFKC", cell).strip().strip("\u200b\ufeff") for cell in cells]


def _data_rows(path: Path, header: _Header, places: list[int]) -> Iterator[Row]:
    """The wanted cells of each row below the header, but for blank rows and further headers."""
    width, pick = len(header.cells), itemgetter(*places, places[0])
    headers, skipped, first = pick(header.cells), [], True
    for line, cells in header.sheet.rows():
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        picked = pick(cells)
        if line <= header.line:
            if line < header.line and all(re.search(r"\d", cell) for cell in picked):
                raise InputError(f"{path}, line {line}: data stands above the header.")
        elif not picked[0].strip() and not "".join(cells).strip():
            continue
        elif picked == headers or (first and _is_second_header(picked)):
            skipped.append(line)
            first = False
        elif len(cells) > width and "".join(cells[width:]).strip():
            raise InputError(
                f"{path}, line {line}: the row has more cells than the header's {width}. "
                f"Put quotes round a value that holds {header.sheet.separator!r}."
            )
        else:
            yield line, picked[:-1]
            first = False
    if skipped:
        warn(f"{path}: skipped a further header on {listed(skipped)}.")


def _is_second_header(cells: tuple[str, ...]) -> bool:
    return any(map(str.strip, cells)) and not any(re.match(r"\s*[-+]?\d", cell) for cell in cells)
