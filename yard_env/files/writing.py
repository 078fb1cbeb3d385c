"""Writing results so that a crash leaves no half file and a spreadsheet runs no formula."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from yard_env.errors import InputError, warn

_FORMULA = re.compile(r"(?![-+]\d+(\.\d+)?$)\s*[-+=@]|[\t\r]")


class Locked(InputError):
    """A file cannot be changed. On Windows, that is so while a spreadsheet has it open."""


def write_error(path: Path, error: OSError) -> InputError:
    """The error to raise when a file cannot be written."""
    kind = Locked if isinstance(error, PermissionError) else InputError
    return kind(f"Cannot write {path}: {error.strerror}.")


def write_file(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, once all of its content is on disk."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise write_error(path, error) from None


def write_table(path: Path, text: str) -> None:
    """Write a CSV file that a user may have open in a spreadsheet, or will open in one.

    Excel misreads UTF-8 that has no byte-order mark, and that mark spoils the first header for
    other programs. So text that is not ASCII is also written to a copy that has the mark.
    """
    contents = {path: text}
    if not text.isascii():
        contents[_copy_named(path, "excel")] = "\ufeff" + text
    for target, content in contents.items():
        try:
            write_file(target, content)
            with suppress(OSError):
                _copy_named(target, "new").unlink()
        except Locked:
            write_file(copy := _copy_named(target, "new"), content)
            warn(f"{target} is open elsewhere, so it is out of date. See {copy}.")


def _copy_named(path: Path, word: str) -> Path:
    """The path of a copy beside the file, such as days-excel.csv."""
    return path.with_stem(f"{path.stem}-{word}")


def with_copies(names: Sequence[str]) -> list[str]:
    """These files, and the copies that `write_table` may make of them."""
    copies = ("-excel.csv", "-new.csv", "-excel-new.csv")
    tables = [name.removesuffix(".csv") for name in names if name.endswith(".csv")]
    return [*names, *(table + copy for table in tables for copy in copies)]


def append(path: Path, text: str) -> None:
    """Add text to a file's end."""
    try:
        with path.open("ab") as file:
            file.write(text.encode())
    except OSError as error:
        raise write_error(path, error) from None


def write_json(path: Path, content: Any) -> None:
    """Write indented JSON in one step."""
    write_file(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV. Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in row] for row in rows
    )
    return text.getvalue()
