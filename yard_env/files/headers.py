"""Finding the header of an export, and recognising lines that are no data, such as totals."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from yard_env.errors import InputError, suggestion
from yard_env.files.memory import Source
from yard_env.files.reading import Reading
from yard_env.files.sheets import Sheet, sheets
from yard_env.files.workbooks import ERRORS

# The start of a cell that holds a time; that of a total or a page's footer; and a whole cell of a
# second header, such as "hh:mm" or "1-40".
_TIME = re.compile(r"\s*[-+(]?\.?\d|.*\d[:h시時时]\s?\d|.*\d\W+\d")
_NOTE = re.compile(
    r"\W*(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|totaal|count|average|page|seite|p[aá]gina"
    r"|printed|generated|exported|end of|\d+ (?:rows?|records?|lines?|moves?|jobs?|calls?))\b"
    r"|\W*(?:합\s*계|소\s*계|총\s*계|合\s*[计計]|小\s*[计計]|总\s*计)",
    re.IGNORECASE,
)
_LEGEND = re.compile(r"\D*|.*(?:yy|hh|dd).*|\W*\d+\s*(?:-|–|\.\.|to)\s*\d+\W*", re.IGNORECASE)


@lru_cache(2**12)
def header_key(header: str) -> str:
    """A header as it is compared: without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold()) or header.strip()


class MissingColumn(InputError):
    """A file lacks a column that it needs."""


class Header(NamedTuple):
    """The line of a file that names its columns."""

    path: Source
    sheet: Sheet
    line: int
    cells: list[str]
    found: int  # how many of the wanted headers it has

    @property
    def keys(self) -> list[str]:
        """Each cell's `header_key`."""
        return [header_key(cell) for cell in self.cells]


def _best_line(path: Source, sheet: Sheet, required: set[str], optional: set[str]) -> Header:
    """The line near the sheet's top that has most of the wanted headers."""
    best = Header(path, sheet, 0, [], 0)
    # An error may only mean that this separator is wrong. If not, reading the file reports it.
    with suppress(InputError):
        for line, cells in zip(*next(sheet.chunks(), ((), [])), strict=True):
            keys = set(map(header_key, cells))
            found = len((required | optional) & keys)
            if (found, len(cells)) > (best.found, len(best.cells)):
                best = Header(path, sheet, line, cells, found)
            if required <= keys:
                break
    return best


def find_header(path: Source, wanted: Mapping[str, str | None], reading: Reading) -> Header:
    """Find the sheet, the separator and the line that have the wanted headers.

    `wanted` maps each header to the advice that the user gets if it is missing, or to None if it
    is optional.
    """
    required = {header_key(name) for name, advice in wanted.items() if advice is not None}
    options = sheets(path, reading.encoding, reading.sheet)
    headers = [_best_line(path, sheet, required, set(map(header_key, wanted))) for sheet in options]
    header = max(headers, key=lambda option: (option.found, len(option.cells)))
    present = header.keys
    for name, advice in wanted.items():
        if header_key(name) not in present and advice is not None:
            raise _missing(header, name, advice)
        if present.count(header_key(name)) > 1 and advice is not None:
            raise InputError(f"{path}, line {header.line}: two columns are called {name!r}.")
    rivals = [other.sheet.name for other in headers if required <= set(other.keys)]
    if header.sheet.name and len(rivals) > 1:
        raise InputError(
            f"{path}: the sheets {rivals} all have the columns. Pick one with --sheet."
        )
    return header


def _missing(header: Header, name: str, advice: str) -> InputError:
    """The error for a column that the header lacks."""
    names = [cell.strip() for cell in header.cells if cell.strip()]
    if not names:
        return InputError(f"{header.path} is empty.")
    if not (header.sheet.known_encoding or name.isascii()):
        advice = "The file's encoding is unknown; name it with --encoding, such as cp949."
    return MissingColumn(
        f"{header.path} has no column {name!r}. {suggestion(name, names[:40])} {advice}"
    )


def is_plain_data(picked: list[str]) -> bool:
    """Whether the wanted cells of a line look like a job's or a call's. The first is a time."""
    return all(re.search(r"\d", cell) for cell in picked) and not _NOTE.match(picked[0])


def why_no_data(cells: list[str], picked: list[str], header: Header, under_header: bool) -> str:
    """Say what a line is if it is surely no job or call, and else return "".

    `picked` are its cells in the required columns, of which the first should be a time.
    """
    filled = [cell.strip() for cell in cells if cell.strip()]
    if not filled:
        return "blank"
    has_a_time = _TIME.match(picked[0]) and not _NOTE.match(picked[0])
    if has_a_time or any(map(ERRORS.fullmatch, picked)):
        is_title = len(filled) == 1 and re.match(r"\s*[^\W\d]{2}", picked[0])
        return "a title, a page break or a total" if is_title else ""
    if 2 * len(set(map(header_key, filled)) & set(header.keys)) > len(filled):
        return "a further header"
    if len(filled) == 1 or _NOTE.match(filled[0]) or not re.search(r"[^\W_]", "".join(filled)):
        return "a title, a page break or a total"
    if under_header and all(_LEGEND.fullmatch(cell) for cell in picked) and any(picked):
        return "a further header"
    return ""
