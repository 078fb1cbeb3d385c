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


def _failure(path: Path, error: OSError) -> InputError:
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
        raise _failure(path, error) from None


def write_table(path: Path, text: str) -> None:
    """Write a CSV file that a user may have open in a spreadsheet, or will open in one.

    Excel takes UTF-8 for the local code page unless a mark leads it, and that mark would spoil the
    first header for other programs. So text that needs the mark gets it in a copy.
    """
    contents = {path: text} | ({} if text.isascii() else {_beside(path, "excel"): "\ufeff" + text})
    for target, content in contents.items():
        try:
            write_file(target, content)
            with suppress(OSError):
                _beside(target, "new").unlink()
        except Locked:
            write_file(_beside(target, "new"), content)
            warn(f"{target} is open elsewhere, so it is out of date. See {_beside(target, 'new')}.")


def _beside(path: Path, word: str) -> Path:
    return path.with_stem(f"{path.stem}-{word}")


def with_copies(names: Sequence[str]) -> list[str]:
    """These files, and the copies that `write_table` may make of them."""
    copies = ("-excel.csv", "-new.csv", "-excel-new.csv")
    tables = [name.removesuffix(".csv") for name in names if name.endswith(".csv")]
    return [*names, *(table + copy for table in tables for copy in copies)]


def append(path: Path, text: str) -> None:
    try:
        with path.open("ab") as file:
            file.write(text.encode())
    except OSError as error:
        raise _failure(path, error) from None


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
        raise _failure(Path(error.filename or folder), error) from None


def spare_inputs(earlier: Iterable[Path], inputs: Iterable[Any]) -> None:
    """Even `force` must not replace a file that the run reads."""
    replaced = {path.resolve() for path in earlier}
    for source in inputs:
        if isinstance(source, str | os.PathLike) and Path(source).resolve() in replaced:
            raise InputError(
                f"The results would replace {source}, which they need. Choose another --out."
            )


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


def check_resume(out: Any, resume: bool, force: bool) -> None:
    if resume and (force or out is None):
        raise InputError("--resume needs the run's --out, and does not go with --force.")
    if force and out is None:
        warn("--force does nothing without --out.")
