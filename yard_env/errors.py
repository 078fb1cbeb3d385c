"""The one exception for bad input, the one warning, and help with their messages."""

import difflib
import operator
import sys
import traceback
import warnings
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from multiprocessing import parent_process
from pathlib import Path
from typing import Any


class InputError(ValueError):
    """A bad option, scenario or file. The message names the cause and needs no traceback."""


class InputWarning(UserWarning):
    """Part of the input was skipped or filled in."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """End an error message with the nearest known name, or else with all of them."""
    names = list(known)
    nearest = difflib.get_close_matches(word, names, n=1, cutoff=0.6)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."


def line_list(numbers: Any, most: int = 10) -> str:
    """Line numbers for a message, such as "lines 3, 8 and 2 more"."""
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"{'lines' if len(numbers) > 1 else 'line'} {', '.join(map(str, numbers[:most]))}{more}"


def describe_error(error: BaseException) -> str:
    """An error in one line, with the place that raised it."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)[-1:]
    place = "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in frames)
    return f"{type(error).__name__}: {error}{place}"


def whole_number(value: Any, name: str, least: int = 0) -> int:
    """An argument that counts something, as Python's integer, or an `InputError` with its name."""
    try:
        if not isinstance(value, bool) and operator.index(value) >= least:
            return operator.index(value)
    except TypeError:
        pass
    raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}.")


def warn(message: str) -> None:
    """Issue an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=3)


def note(message: str) -> None:
    """Print one line of advice on standard error.

    It is no warning, because nothing is wrong: a program that turns warnings into errors goes on.
    """
    print(f"Note: {message}", file=sys.stderr, flush=True)


@cache
def note_once(message: str) -> None:
    """Print a `note`, unless this process has printed it already or is another one's worker."""
    if parent_process() is None:
        note(message)


def need_pettingzoo() -> None:
    """Raise an `InputError` unless the `multiagent` extra is installed."""
    if not find_spec("pettingzoo"):
        raise InputError('This needs PettingZoo. In the clone: pip install -e ".[multiagent]"')
