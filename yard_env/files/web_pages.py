"""A web page's tables as rows of text. Port sites export such pages under the name .xls."""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from yard_env import limits
from yard_env.errors import InputError, warn
from yard_env.files.text import decode

Rows = list[list[str]]

_HEAD = 2**16  # Within so many characters, a file must show that it is a page.
_PAGE = re.compile(r"<(?:!doctype\s+html|html|table)\b", re.IGNORECASE)
_CHARSET = re.compile(rb"""(?:charset|encoding)\s{0,9}=\s{0,9}["']?([\w-]{1,40})""", re.IGNORECASE)
# Browsers read each of these names as the larger code page that grew out of it.
_WIDER = {"euc_kr": "cp949", "gb2312": "gb18030", "shift_jis": "cp932", "iso8859-1": "cp1252"}
_OTHER_FORMATS = {
    "urn:schemas-microsoft-com:office:spreadsheet": "an XML spreadsheet of Excel 2003",
    "MIME-Version:": "a web archive",
}
_SPARE_CELLS = 1_000_000  # Merged cells may add so many, beyond one for each character.
_MOST_TABLES = 1_000
_BREAKS = {"br", "p", "div", "li"}
_ROW_GROUPS = ("thead", "tbody", "tfoot")
_NO_TEXT = {"script", "style", "template"}


def is_web_page(text: str) -> bool:
    """Whether a file's text is markup, and so no CSV."""
    head = text[:_HEAD].lstrip()
    return head.startswith(("<", "MIME-Version:")) and bool(_PAGE.search(head))


def page_text(data: bytes, text: str, certain: bool) -> tuple[str, bool]:
    """Decode the page again in the encoding that it names, if `decode` was not certain of it."""
    if not certain and (named := _CHARSET.search(data[:_HEAD])):
        with suppress(LookupError, InputError):
            name = codecs.lookup(named[1].decode()).name
            if not name.startswith("utf"):  # Those would have identified themselves.
                return decode(data, _WIDER.get(name, name))
    return text, certain


@dataclass
class _OpenTable:
    """A table whose end has not been reached."""

    rows: Rows = field(default_factory=list)
    in_row: bool = False
    cell: list[str] | None = None  # the open cell's pieces of text
    spans: tuple[int, int] = (1, 1)  # its columns and rows
    merged: dict[int, tuple[int, str]] = field(default_factory=dict)  # column: last row, text


def _span(attributes: Mapping[str, str], name: str) -> int:
    """A cell's "colspan" or "rowspan". A rowspan of 0 runs to the end of its group of rows."""
    digits = re.match(r"\s*\+?(\d{1,9})", attributes.get(name) or "")
    if not digits:
        return 1
    return int(digits[1]) or (2 * limits.MAX_JOBS if name == "rowspan" else 1)


class _Gatherer:
    """Gathers the tables as lxml's parser calls `start`, `data` and `end`. No tree is built.

    A cell that spans several rows stands in each. One that spans columns stands in the first.
    """

    def __init__(self, name: str, most_cells: int) -> None:
        self._name, self._cells_left = name, most_cells
        self._tables: list[Rows] = []
        self._open: list[_OpenTable] = []
        self._hidden = 0

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if tag in _NO_TEXT:
            self._hidden += 1
        if tag == "table":
            self._open.append(_OpenTable())
            self._tables.append(self._open[-1].rows)
            self._take_cells(1)
        elif self._open and tag in ("tr", "td", "th"):
            table = self._open[-1]
            self._end_cell(table)
            if tag == "tr" or not table.in_row:
                self._begin_row(table)
            if tag != "tr":
                table.cell = []
                table.spans = _span(attributes, "colspan"), _span(attributes, "rowspan")
        elif tag in _ROW_GROUPS:
            self.end(tag)  # It closes any group that is still open.
        elif tag in _BREAKS:
            self.data(" ")

    def data(self, text: str) -> None:
        if self._open and not self._hidden and (cell := self._open[-1].cell) is not None:
            cell.append(text)

    def end(self, tag: str) -> None:
        if tag in _NO_TEXT:
            self._hidden -= 1
        if self._open and tag in ("table", *_ROW_GROUPS, "tr", "td", "th"):
            table = self._open[-1]
            self._end_cell(table)
            if tag not in ("td", "th"):
                self._end_row(table)
            if tag in _ROW_GROUPS:
                table.merged.clear()
            if tag == "table":
                self._open.pop()

    def close(self) -> list[Rows]:
        return self._tables

    def _begin_row(self, table: _OpenTable) -> None:
        self._end_row(table)
        if len(table.rows) > limits.MAX_JOBS:
            raise InputError(f"{self._name} has more rows than the limit of {limits.MAX_JOBS:,}.")
        table.rows.append([])
        table.in_row = True

    def _end_row(self, table: _OpenTable) -> None:
        if table.in_row and table.merged:
            line, row = len(table.rows), table.rows[-1]
            table.merged = {at: one for at, one in table.merged.items() if one[0] >= line}
            missing = range(len(row), max(table.merged, default=-1) + 1)
            self._take_cells(len(missing))
            row += [table.merged.get(column, (0, ""))[1] for column in missing]
        table.in_row = False

    def _end_cell(self, table: _OpenTable) -> None:
        if table.cell is None:
            return
        row, line, (columns, rows) = table.rows[-1], len(table.rows), table.spans
        while table.merged.get(len(row), (0, ""))[0] >= line:
            self._take_cells(1)
            row.append(table.merged[len(row)][1])
        self._take_cells(columns)
        cells = [" ".join("".join(table.cell).split())] + [""] * (columns - 1)
        if rows > 1:
            table.merged |= {at: (line + rows - 1, one) for at, one in enumerate(cells, len(row))}
        row += cells
        table.cell = None

    def _take_cells(self, count: int) -> None:
        self._cells_left -= count
        if self._cells_left < 0:
            raise InputError(f"{self._name} has merged cells that span more than the limit allows.")


def page_tables(name: str, text: str) -> dict[str, Rows]:
    """The page's tables that have any text, as "table 1" and so on. Nothing is fetched or run."""
    from lxml import etree

    for sign, what in _OTHER_FORMATS.items():
        if sign in text[:_HEAD] and not re.match(r"\s*<(?:!doctype|html)", text, re.IGNORECASE):
            raise InputError(f"{name} is {what}. Open it, and save it as xlsx or CSV.")
    gatherer = _Gatherer(name, len(text) + _SPARE_CELLS)
    parser = etree.HTMLParser(target=gatherer, encoding="utf-8", no_network=True, huge_tree=True)
    try:
        found = etree.fromstring(text.encode(errors="replace"), parser)
    except etree.LxmlError as error:
        raise InputError(f"{name} cannot be read as a web page: {error}.") from None
    for fault in parser.error_log.filter_from_fatals():
        raise InputError(f"{name} cannot be read as a web page: {fault.message.strip()}.")
    tables: list[Rows] = []
    for rows in (one for one in found if any(map(any, one))):
        # A grid that scrolls keeps its header in a table of its own.
        if tables and len(tables[-1]) == 1 and len(tables[-1][0]) == len(rows[0]) > 1:
            tables[-1] += rows
        else:
            tables.append(rows)
    if not 0 < len(tables) <= _MOST_TABLES:
        raise InputError(f"{name} is a web page with {len(tables):,} tables; 1 to 1,000 work.")
    if not re.search("</table", text, re.IGNORECASE):
        warn(f"{name} ends within its table. Was the download cut short?")
    return {f"table {number}": rows for number, rows in enumerate(tables, 1)}
