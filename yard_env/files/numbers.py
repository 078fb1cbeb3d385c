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
    """The cell's value, or NaN."""
    if len(cell) < 20 and cell.replace(decimal, "", 1).isdecimal():  # The usual case, made quick.
        return float(cell.replace(",", "."))
    match = _PATTERNS[decimal].fullmatch(cell)
    if not match or not (match[2] or match[3]):
        return math.nan
    whole = match[2] if match[2].isdigit() else re.sub(r"\D", "", match[2])
    value = float(f"{match[1]}0{whole}.{match[3] or 0}{match[4] or ''}")
    return value if math.isfinite(value) else math.nan


def numbers(column: Column, decimal: str | None, whole: bool = False) -> NDArray[np.float64]:
    """The values under the decimal mark that suits most cells, with NaN for the bad ones."""
    distinct, readings = list(dict.fromkeys(column.cells)), {}
    marks = decimal or (".," if any("," in cell or "." in cell for cell in distinct) else ".")
    for mark in marks:
        values = np.array([number(cell, mark) for cell in distinct])
        readings[mark] = np.where(values % 1 == 0, values, np.nan) if whole else values
        # With no sign of decimal commas, in the cells or as semicolons, a point is what it seems.
        plain = column.separator != ";" and (whole or not any("," in cell for cell in distinct))
        if plain and not np.isnan(readings[mark]).any():
            break
    best, *others = sorted(readings.values(), key=lambda values: np.isnan(values).sum())
    if others and np.isnan(best).sum() == np.isnan(others[0]).sum():
        for index in np.flatnonzero(np.abs(best - others[0]) > 0)[:1]:
            raise column.error(
                column.cells.index(distinct[index]),
                f"could be {best[index]:g} or {others[0][index]:g}. "
                "Name the decimal mark with --decimal . or --decimal ,",
            )
    value_of = dict(zip(distinct, best.tolist(), strict=True))
    return np.array([value_of[cell] for cell in column.cells])
