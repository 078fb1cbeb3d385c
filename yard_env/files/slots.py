"""Taking a row, a block and a bay out of a slot's name, such as 1A0503.2.

A pattern is a template such as `{block:2}{bay:2}`, or a regular expression if it has `(?P<`.
"""

import math
import re
import string
import time
from collections.abc import Callable
from typing import Any

from yard_env.errors import InputError

FIELDS = ("row", "block", "bay")

Parts = tuple[str, ...]  # in the order of the pattern's `fields_of`

_END = "\0"  # closes every name, so that the template's tail always has something to match
_LONGEST_EXPRESSION = 1_000  # characters
_MOST_REPEATS = 50_000  # The regex library writes out counted repeats as it compiles.
# Matching may take a second, and 0.1 ms more for each name. A plain expression needs 2% of that.
_SPARE_SECONDS, _SECONDS_A_NAME = 1.0, 1e-4


def is_expression(pattern: str) -> bool:
    """Whether a pattern is a regular expression, and so no template."""
    return "(?P<" in pattern


def fields_of(pattern: str) -> list[str]:
    """Which of `FIELDS` a pattern gives, in that order. A part of any other name is skipped."""
    if not isinstance(pattern, str):
        raise InputError(f"--slot takes a pattern as text; got {pattern!r}.")
    names = _groups(pattern) if is_expression(pattern) else _placeholders(pattern)
    return [field for field in FIELDS if field in names]


def _placeholders(template: str) -> list[str]:
    """The fields in a template, or an `InputError` if it is a bad one."""
    try:
        parts = list(string.Formatter().parse(template))
    except ValueError as error:
        raise InputError(f"--slot {template!r} is no pattern: {error}.") from None
    names = [name for _, name, _, _ in parts if name in FIELDS]
    widths = all(not width or (width.isdigit() and int(width)) for _, _, width, _ in parts)
    if not names or len(set(names)) < len(names) or not widths:
        raise InputError(
            f"--slot needs {{row}}, {{block}} or {{bay}}, each once at most and with nothing but a "
            f"width, as in {{block:2}}{{bay:2}}, or a regular expression with groups such as "
            f"(?P<bay>\\d+); got {template!r}."
        )
    return names


def _groups(expression: str) -> list[str]:
    """The named groups of a regular expression, or an `InputError` if it is a bad one."""
    if len(expression) > _LONGEST_EXPRESSION:
        raise InputError(f"A regular expression may have {_LONGEST_EXPRESSION:,} characters.")
    try:
        names = list(re.compile(expression).groupindex)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"--slot {expression} is no regular expression: {error}.") from None
    counts = [max(1, int(count)) for count in re.findall(r"(?<!\))\{(\d+)", expression)]
    of_groups = [max(1, int(count)) for count in re.findall(r"\)\s*\{(\d+)", expression)]
    if max(counts, default=1) * math.prod(of_groups) > _MOST_REPEATS:
        raise InputError(f"The regular expression of --slot {expression} repeats too often.")
    misspelt = [name for name in names if name not in FIELDS and name.casefold() in FIELDS]
    if misspelt or not set(names) & set(FIELDS):
        raise InputError(
            f"The regular expression of --slot {expression} needs a group called row, block or "
            f"bay, in small letters. It has {', '.join(names) or 'none'}."
        )
    return names


def _for_parse(template: str) -> str:
    """Rewrite a template for the library `parse`.

    That takes a lone width as a minimum, so both limits are given. It also matches the whole name,
    so a last field takes up whatever follows the template.
    """
    text, open_ended = "", False
    for literal, name, width, _ in string.Formatter().parse(template):
        if literal and open_ended:
            open_ended = False
        elif open_ended:
            raise InputError(f"In --slot {template!r}, a part needs a width or a literal after it.")
        text += literal.replace("{", "{{").replace("}", "}}")
        if name is not None:
            field, exact_width = (
                name if name in FIELDS else "",
                f":{width}.{width}" if width else "",
            )
            text += "{" + field + exact_width + "}"
            open_ended = not width
    return text + (_END if open_ended else "{}")


def _template_matcher(template: str) -> Callable[[str], Any]:
    import parse

    parser = parse.compile(_for_parse(template))
    return lambda name: parser.parse(name + _END)


def _expression_matcher(expression: str) -> Callable[[str], Any]:
    """Searches a name, and gives up once the names so far have taken far too long.

    Python's own `re` cannot be stopped, and some expressions backtrack for years.
    """
    import regex

    try:
        search = regex.compile(expression).search
    except regex.error as error:
        raise InputError(f"--slot {expression} is no regular expression: {error}.") from None
    spare = _SPARE_SECONDS

    def match(name: str) -> Any:
        nonlocal spare
        began = time.thread_time()
        try:
            found = search(name, timeout=_SPARE_SECONDS)
        except (TimeoutError, MemoryError):
            found, spare = None, -math.inf
        spare = min(_SPARE_SECONDS, spare + _SECONDS_A_NAME - (time.thread_time() - began))
        if spare < 0:
            raise InputError(
                f"The regular expression of --slot {expression} is too slow on {name[:60]!r}. "
                "Avoid a repeat within a repeat, such as (a+)+."
            )
        return found

    return match


def parts_of(names: list[str], pattern: str) -> list[Parts | None]:
    """Each slot name's parts, or None if it does not fit the pattern."""
    fields = fields_of(pattern)
    match = (_expression_matcher if is_expression(pattern) else _template_matcher)(pattern)
    found = (one and [one[field] for field in fields] for one in map(match, names))
    return [tuple(map(str.strip, parts)) if parts and all(parts) else None for parts in found]
