"""Taking a row, a block and a bay out of a slot's name, such as 1A0503.2."""

import string

import numpy as np

from yard_env.errors import InputError
from yard_env.files.table import Column, Table

FIELDS = ("row", "block", "bay")
_END = "\0"  # closes every name, so that the pattern's tail always has something to match


def fields_of(pattern: str) -> list[str]:
    """Which of `FIELDS` a pattern gives. A part with any other name, or none, is skipped."""
    try:
        parts = list(string.Formatter().parse(pattern))
    except ValueError as error:
        raise InputError(f"--slot {pattern!r} is no pattern: {error}.") from None
    names = [name for _, name, _, _ in parts if name in FIELDS]
    widths = all(not width or (width.isdigit() and int(width)) for _, _, width, _ in parts)
    if not names or len(set(names)) < len(names) or not widths:
        raise InputError(
            f"--slot needs {{row}}, {{block}} or {{bay}}, each once at most and with nothing but a "
            f"width, as in {{block:2}}{{bay:2}}; got {pattern!r}."
        )
    return names


def _for_parse(pattern: str) -> str:
    """The pattern for `parse`, which takes a width as the least and matches to the end."""
    text, open_ended = "", False
    for literal, name, width, _ in string.Formatter().parse(pattern):
        if literal and open_ended:
            open_ended = False
        elif open_ended:
            raise InputError(f"In --slot {pattern!r}, a part needs a width or a literal after it.")
        text += literal.replace("{", "{{").replace("}", "}}")
        if name is not None:
            text += f"{{{name * (name in FIELDS)}{f':{width}.{width}' if width else ''}}}"
            open_ended = not width
    return text + (_END if open_ended else "{}")


def slot_columns(table: Table) -> dict[str, Column]:
    """A column for each field that a pattern gives."""
    import parse

    found = {}
    for header, pattern in table.reading.slot.items():
        column, parser = table.column(header), parse.compile(_for_parse(pattern))
        names, which = column.distinct()
        matches = [parser.parse(name + _END) for name in names]
        column.refuse(
            np.array([match is None for match in matches])[which], f"does not fit --slot {pattern}."
        )
        for field in fields_of(pattern):
            parts = np.array([match[field].strip() if match else "" for match in matches], object)
            found[field] = Column(table, f"{column.header} {{{field}}}", parts[which].tolist())
    return found
