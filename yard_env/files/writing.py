"""Writing results so that a crash leaves no half file and a spreadsheet runs no formula."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from yard_env.errors import InputError

_FORMULA = re.compile(r"(?![-+]\d+(\.\d+)?$)\s*[-+=@]|[\t\r]")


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


def append(path: Path, text: str) -> None:
    try:
        with path.open("ab") as file:
            file.write(text.encode())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def refuse_earlier(
    folder: Path, patterns: Iterable[str], force: bool, advice: str = ""
) -> list[Path]:
    """The earlier results in the folder, if `force` allows replacing them."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and --out needs a folder.")
        earlier = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    except OSError as error:
        raise InputError(f"Cannot use {folder}: {error.strerror}.") from None
    if earlier and not force:
        raise InputError(f"{earlier[0]} exists. Choose another --out, or add --force{advice}.")
    return earlier


def claim(folder: Path, patterns: Iterable[str], force: bool, advice: str = "") -> None:
    """Clear the folder of earlier results, so that none is taken for new. Other files stay."""
    try:
        for path in refuse_earlier(folder, patterns, force, advice):
            path.unlink()
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}.") from None


def write_json(path: Path, content: Any) -> None:
    write_file(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in row] for row in rows
    )
    return text.getvalue()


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
