"""The one exception for bad input, the one warning, and help with their messages."""

import difflib
import warnings
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """A bad option, scenario or file. The message names the cause and needs no traceback."""


class InputWarning(UserWarning):
    """Part of the input was skipped or filled in."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """End an error message with the nearest known name, or else with all of them."""
    names = list(known)
    nearest = difflib.get_close_matches(word, names, n=1, cutoff=0.6)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."


def listed(numbers: Sequence[int], most: int = 10) -> str:
    """Line numbers for a message."""
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:most]))}{more}"


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
