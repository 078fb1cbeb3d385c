"""Columns of numbers, with either decimal mark and any grouping of thousands."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from yard_env.files.table import Column


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group} '’_]\d{{3}})+"  # noqa: RUF001
    return re.compile(rf"([-+]?)({whole})(?:[{decimal}](\d*))?([eE][-+]?\d{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number(cell: str, decimal: str) -> float:
    """The cell's value under this decimal mark, or NaN."""
    if len(cell) < 20 and cell.replace(decimal, "", 1).isdecimal():  # The usual case, made quick.
        return float(cell.replace(",", "."))
    match = _PATTERNS[decimal].fullmatch(cell)
    if not match or not (match[2] or match[3]):
        return math.nan
    whole = match[2] if match[2].isdigit() else re.sub(r"\D", "", match[2])
    value = float(f"{match[1]}0{whole}.{match[3] or 0}{match[4] or ''}")
    return value if math.isfinite(value) else math.nan


def numbers(column: Column, whole: bool = False, decimal: str | None = None) -> NDArray[np.float64]:
    """Parse a column of numbers. A cell that is none, or with `whole` a fraction, gives NaN.

    The decimal mark is the user's `--decimal`, or else `decimal`, or else the mark under which most
    cells are numbers. If both marks do equally well and give different values, that is an error.
    """
    (distinct, which), readings = column.distinct(), {}
    text, decimal = "".join(distinct), column.table.reading.decimal or decimal
    marks = decimal or (".," if "," in text or "." in text else ".")
    semicolons = any(header.sheet.separator == ";" for header in column.table.headers)
    for mark in marks:
        values = np.array([number(cell, mark) for cell in distinct])
        readings[mark] = np.where(values % 1 == 0, values, np.nan) if whole else values
        # Without commas in the cells or semicolons between them, a point is a decimal point.
        plain = not semicolons and (whole or "," not in text)
        if plain and not np.isnan(readings[mark]).any():
            break
    best, *others = sorted(readings.values(), key=lambda values: np.isnan(values).sum())
    if others and np.isnan(best).sum() == np.isnan(others[0]).sum():
        differ = (np.abs(best - others[0]) > 0)[which] & column.table.kept
        for index in np.flatnonzero(differ)[:1]:
            raise column.error(
                index,
                f"could be {best[which[index]]:g} or {others[0][which[index]]:g}. "
                "Name the decimal mark with --decimal . or --decimal ,",
            )
    return best[which]
