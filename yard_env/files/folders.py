"""A command's `--out` folder: keeping earlier results from harm, and reading what we stored."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from yard_env.errors import InputError, warn
from yard_env.files.writing import write_error


def earlier_results(
    folder: Path, patterns: Iterable[str], force: bool, advice: str = ""
) -> list[Path]:
    """The folder's files that match the patterns. Without `force`, any of them is an error."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and --out needs a folder.")
        earlier = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    except OSError as error:
        raise InputError(f"Cannot use {folder}: {error.strerror}.") from None
    if earlier and not force:
        raise InputError(f"{earlier[0]} exists. Choose another --out, or add --force{advice}.")
    return earlier


def clear_results(folder: Path, patterns: Iterable[str], force: bool, advice: str = "") -> None:
    """Clear the folder of earlier results, so that none is taken for new. Other files stay."""
    try:
        for path in earlier_results(folder, patterns, force, advice):
            path.unlink()
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(Path(error.filename or folder), error) from None


def refuse_replacing_inputs(earlier: Iterable[Path], inputs: Iterable[Any]) -> None:
    """Raise if results would replace a file that the command reads, even with `force`."""
    replaced = {path.resolve() for path in earlier}
    for source in inputs:
        if isinstance(source, str | os.PathLike) and Path(source).resolve() in replaced:
            raise InputError(
                f"The results would replace {source}, which they need. Choose another --out."
            )


def read_versioned_json(path: Path, newest: int, what: str) -> dict[str, Any]:
    """Read a JSON file of ours, unless it is damaged or its format is beyond `newest`.

    `what` says in a message what the folder should have been.
    """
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
    """Refuse or warn if `--out`, `--resume` and `--force` do not go together."""
    if resume and (force or out is None):
        raise InputError("--resume needs the earlier --out, and does not go with --force.")
    if force and out is None:
        warn("--force does nothing without --out.")
