"""Reading dates, and finding the one order of day, month and year that suits a whole column."""

import math
import re
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from yard_env import limits

DAY = 86_400
EPOCH = datetime(1970, 1, 1)
ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "jan feb mar|mär|mrz apr|abr|avr may|mai jun jul aug|ago sep oct|okt nov dec|dez|dic"
_FILLER = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|t)\b|\b(?:at|of)\b"
    r"|\(\w\)|[년월일年月日]"
)

Seconds = NDArray[np.float64]


@lru_cache(maxsize=2**14)
def _words(text: str) -> tuple[str, ...]:
    """Split a date into numbers and words. Weekdays and words such as "of" are dropped."""
    return tuple(re.findall(r"\d+|[^\W\d_]+", _FILLER.sub(" ", text)))


def is_whole_date(text: str) -> bool:
    """Whether the text has the three parts of a date, whatever their values."""
    words = _words(text)
    return len(words) == 3 or (len(words) == 1 and words[0].isdigit() and len(words[0]) in (6, 8))


def possible_orders(text: str) -> tuple[str, ...]:
    """The orders that a date could be in, given where it has a month's name or a long year."""
    words = _words(text)
    if len(words) != 3:
        return ORDERS
    return tuple(
        order
        for order in ORDERS
        if all(
            (part == "m" or word.isdigit()) and (part == "y" or not word.isdigit() or len(word) < 3)
            for part, word in zip(order, words, strict=True)
        )
    )


def midnight(text: str, order: str) -> float:
    """The date's start in seconds from 1970, or NaN. `order` settles what the text leaves open."""
    words, possible = _words(text), possible_orders(text)
    if not is_whole_date(text) or (order not in possible and len(possible) != 1):
        return math.nan
    if len(words) == 3:
        return _seconds(dict(zip(order if order in possible else possible[0], words, strict=True)))
    digits, parts = words[0], {}
    for part in order:
        width = len(words[0]) - 4 if part == "y" else 2
        parts[part], digits = digits[:width], digits[width:]
    has_long_year = len(words[0]) == 8
    found = math.nan if has_long_year and not "1970" <= parts["y"] < "2100" else _seconds(parts)
    if math.isnan(found) and has_long_year and order != "ymd":
        return midnight(text, "ymd")  # such as 20260317, whatever order the other dates have
    return found


def _seconds(parts: dict[str, str]) -> float:
    """Seconds from 1970 to the date with the parts "d", "m" and "y", or NaN."""
    year, month = parts["y"], parts["m"]
    named = (str(n) for n, name in enumerate(_MONTHS.split(), 1) if re.match(name, month))
    century = 2000 if len(year) == 2 else 0
    try:
        found = date(century + int(year), int(next(named, month)), int(parts["d"]))
    except (ValueError, OverflowError):
        return math.nan
    return (found - EPOCH.date()).days * DAY if len(year) in (2, 4) else math.nan


class TwoOrders(Exception):
    """Two orders suit all the dates, and they disagree on the date with this index."""

    def __init__(self, index: int, readings: dict[str, Seconds]) -> None:
        one, two = (EPOCH + timedelta(seconds=days[index]) for days in readings.values())
        super().__init__(
            f"could be {one:%d %B %Y} or {two:%d %B %Y}. Is the day, the month or the year "
            f"first? Say {' or '.join(f'--date-order {order}' for order in readings)}."
        )
        self.index = index


def readings_of(dates: list[str], order: str | None) -> dict[str, Seconds]:
    """The dates' midnights under each order, or under the given one alone."""
    return {
        option: np.array([midnight(text, option) for text in dates], float)
        for option in ([order] if order else ORDERS)
    }


def midnights(dates: list[str], order: str | None) -> tuple[Seconds, str]:
    """Read dates in the order that suits most of them. Returns their midnights and that order.

    Raises `TwoOrders` if another order suits them as well, and gives other dates.
    """
    readings = readings_of(dates, order)
    valid = {option: days[~np.isnan(days)] for option, days in readings.items()}
    span = {option: np.ptp(days) if len(days) else 0 for option, days in valid.items()}

    def faults(option: str) -> tuple[int, bool]:
        return -len(valid[option]), bool(span[option] > limits.MAX_SECONDS)

    best, *others = sorted(readings, key=faults)
    for other in (other for other in others if faults(other) == faults(best)):
        for index in np.flatnonzero(np.abs(readings[best] - readings[other]) > 0)[:1]:
            # 17-Mar-26 is day first by custom, unless the dates would then span years.
            by_custom = possible_orders(dates[index]) == ("dmy", "ymd")
            if not (by_custom and span["dmy"] <= span["ymd"] and span["dmy"] < 365 * DAY):
                raise TwoOrders(index, {option: readings[option] for option in (best, other)})
    return readings[best], best
