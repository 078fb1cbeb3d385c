"""Writing results so that a crash leaves no half file and a spreadsheet runs no formula."""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from yard_env.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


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
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def write_json(path: Path, content: Any) -> None:
    write_file(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe; `unguarded` undoes it."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and c.startswith(_FORMULA_STARTS) else c for c in row]
        for row in rows
    )
    return text.getvalue()


def unguarded(cell: str) -> str:
    return cell.removeprefix("'")


def read_stamped(path: Path, newest: int, what: str) -> dict[str, Any]:
    """A JSON file that we wrote, unless it is damaged or a later release's."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        stamp = int(content["format"])
    except OSError as error:
        raise InputError(f"{path.parent} is not {what}: {path.name}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or does not belong to {what}.") from None
    if stamp > newest:
        raise InputError(f"{path} has format {stamp}, from a later release. Upgrade yard-env.")
    return dict(content)
