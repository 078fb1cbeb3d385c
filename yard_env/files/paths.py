"""From the paths that a user names to the table files that they stand for."""

import os
from collections.abc import Iterable
from pathlib import Path

from yard_env.errors import InputError, warn

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}


def _is_visible_file(file: Path, folder: Path) -> bool:
    """Whether a file below the folder is neither hidden nor a spreadsheet's lock file."""
    parts = file.relative_to(folder).parts
    return file.is_file() and not any(part.startswith((".", "~$")) for part in parts)


def files_in(paths: Paths, but: Path | None = None) -> list[Path]:
    """The named files, and the tables below each named folder. `but` is a folder to leave out."""
    found: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if not path.is_dir():
            found.append(path)
            continue
        inside = [file for file in sorted(path.rglob("*")) if _is_visible_file(file, path)]
        if but and but.resolve() != path.resolve():
            inside = [file for file in inside if but.resolve() not in file.resolve().parents]
        if others := [file for file in inside if file.suffix.lower() not in _SUFFIXES]:
            names = ", ".join(file.name for file in others[:5])
            warn(f"{path}: {len(others):,} file(s) are no tables, and are not read: {names}.")
        if len(others) == len(inside):
            raise InputError(f"{path} holds no CSV, TSV or xlsx file.")
        found += [file for file in inside if file.suffix.lower() in _SUFFIXES]
    if not found or len({file.resolve() for file in found}) < len(found):
        raise InputError("Name at least one file, and none twice.")
    return found
