"""Turning a data frame or a record array into CSV text, so that it is checked like a file."""

import csv
import io
import math
from pathlib import Path
from typing import Any

import numpy as np

from yard_env.errors import InputError
from yard_env.files.missing import are_missing
from yard_env.files.workbooks import number_text


class TableInMemory:
    """Stands in for the path of a CSV file. `name` is what messages call it."""

    def __init__(self, table: Any, name: str) -> None:
        if not isinstance(table, np.ndarray):
            header, columns = list(table.columns), [table[one] for one in table.columns]
        elif table.dtype.names and table.ndim == 1:
            header, columns = list(table.dtype.names), [table[one] for one in table.dtype.names]
        else:
            raise InputError(
                f"{name} needs named columns and one dimension, as a record array has."
            )
        text = io.StringIO()
        csv.writer(text).writerows([header, *zip(*map(_cells, columns), strict=True)])
        self.content, self.name = text.getvalue().encode(), name
        self.is_record_array = isinstance(table, np.ndarray)

    def __str__(self) -> str:
        return self.name


Source = Path | TableInMemory


def is_table(given: Any) -> bool:
    """Whether it is a numpy array or a data frame, and so no path."""
    return isinstance(given, np.ndarray) or hasattr(given, "columns")


def _cells(column: Any) -> list[Any]:
    """A column's values as `csv` should write them. A missing one is an empty cell."""
    values = np.asarray(column)
    if values.dtype.kind == "M":
        return np.where(np.isnat(values), "", np.datetime_as_string(values, "ms")).tolist()
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    if values.dtype.kind == "f":
        return ["" if math.isnan(value) else number_text(value) for value in values.tolist()]
    if values.dtype.kind == "O":
        missing = are_missing([str(one) for one in values])  # Text is judged where it is read.
        return [
            "" if is_missing and not isinstance(one, str) else one
            for one, is_missing in zip(values, missing, strict=True)
        ]
    return values.astype(str).tolist()
