"""What a user may say about how to read a file, and which of its lines to keep."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from yard_env.errors import InputError, suggestion


@dataclass(frozen=True)
class Reading:
    """The options for reading a file.

    The first five are worked out from the file if they are None. If it leaves a doubt, reading
    stops and names the option.
    """

    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # "." or ","
    time_unit: str | None = None  # of times that are plain numbers
    encoding: str | None = None
    sheet: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)  # header: a value, or several
    since: Any = None  # a time, as text, a number or a datetime
    until: Any = None
    slot: Mapping[str, str] = field(default_factory=dict)  # header: pattern
    drop_repeats: bool = False
    drop_unreadable: bool = False

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Reading":
        """The options from keyword arguments, in which None means that one is not given."""
        known = [one.name for one in fields(cls)]
        for name in options.keys() - known:
            raise TypeError(f"There is no option {name!r}. {suggestion(name, known)}")
        given = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() & {"where", "slot"}:
            given[name] = _by_header(name, given[name])
        return cls(**given)

    def __post_init__(self) -> None:
        allowed = {
            "date_order": ("dmy", "mdy", "ymd"),
            "decimal": (".", ","),
            "time_unit": ("seconds", "excel-days", "digits"),
        }
        for name, values in allowed.items():
            if (value := getattr(self, name)) not in (None, *values):
                option = name.replace("_", "-")
                raise InputError(f"--{option} is {' or '.join(map(repr, values))}, not {value!r}.")


def _by_header(name: str, given: Mapping[str, Any] | str | Iterable[str]) -> dict[str, Any]:
    """`where` or `slot` as a mapping, also from texts of the form COLUMN=VALUE.

    Several filters on one column add up.
    """
    if isinstance(given, Mapping):
        return dict(given)
    found: dict[str, str] = {}
    for text in [given] if isinstance(given, str) else given:
        header, equals, value = (part.strip() for part in text.partition("="))
        if not (header and equals) or (name == "slot" and header in found):
            form = {"where": "COLUMN=A,B", "slot": "one 'COLUMN={block:2}{bay:2}' for a column"}
            raise InputError(f"--{name} takes {form[name]}; got {text!r}.")
        found[header] = f"{found[header]},{value}" if header in found else value
    return found
