"""Columns of times: seconds, or dates and times in the common spellings."""

import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.files.numbers import number, numbers
from yard_env.files.table import Column, Reading

DAY = 86_400
EPOCH = datetime(1970, 1, 1)

_EXCEL_EPOCH = 25_569  # 1970-01-01 as a spreadsheet counts days
_MONTHS = "jan feb mar|mär|mrz apr|abr|avr may|mai jun jul aug|ago sep oct|okt nov dec|dez|dic"
_CLOCK = re.compile(
    r"(?P<before>am|pm|오전|오후|上午|下午|午前|午後)?\s*(?<!\d)(?P<hour>\d\d?)[:h시時时]\s?(?P<minute>\d\d?)"
    r"(?:[분分]|(?=:)|\b|(?=[apz]))(?::?\s?(?P<second>\d\d?(?:[.,]\d+)?)[초秒]?)?"
    r"\s*(?P<after>[ap])?(?:\.?\s?m\b\.?)?"
    r"\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_DOTTED_CLOCK = re.compile(r"(?<=\d )(\d\d?)\.(\d\d)(?:\.(\d\d))?$")
_COMPACT = re.compile(r"((?:19|20)\d{6})[t _-]?(\d\d)(\d\d)(\d\d)?(z?)")
_FILLER = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|t)\b|\b(?:at|of)\b|[년월일年月日]"
)


class Times(NamedTuple):
    seconds: NDArray[np.float64]  # NaN where a cell is no time
    dated: bool  # they count from 1970 on the earliest one's clock, not from an episode's start


@lru_cache(maxsize=2**14)
def _day(text: str, order: str) -> float:
    """Seconds from 1970 to a date's midnight, or NaN. `order` settles what the text does not."""
    parts = re.findall(r"\d+|[^\W\d_]+", _FILLER.sub(" ", text))
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return math.nan
    if parts[0].isdigit() and len(parts[0]) == 4:
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    named = (str(n) for n, name in enumerate(_MONTHS.split(), 1) if re.match(name, month))
    try:
        if len(year) not in (2, 4) or len(day) > 2:
            return math.nan
        found = date(int(year) + 2000 * (len(year) == 2), int(next(named, month)), int(day))
    except (ValueError, OverflowError):
        return math.nan
    return (found - EPOCH.date()).days * DAY


def _split(cell: str) -> tuple[str, float, float]:
    """A cell's date as text, its time of day, and its offset from UTC or NaN."""
    text = cell.casefold()
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or 0}{compact[5]}"
    elif ":" not in text and (dotted := _DOTTED_CLOCK.search(text)):
        text = f"{text[: dotted.start()]}{dotted[1]}:{dotted[2]}:{dotted[3] or 0}"
    clock = _CLOCK.search(text)
    if not clock:
        return text, 0.0, math.nan
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if half := clock["before"] or clock["after"]:
        hour = hour % 12 + 12 * (half in ("p", "pm", "오후", "下午", "午後")) if hour <= 12 else 99
    time = hour * 3_600 + minute * 60 + second
    offset = 0.0 if clock["utc"] else math.nan
    if clock["sign"]:
        offset = int(clock["sign"] + "60") * (int(clock["hours"]) * 60 + int(clock["minutes"] or 0))
    valid = minute < 60 and second < 60 and time <= DAY
    return f"{text[: clock.start()]} {text[clock.end() :]}", time if valid else math.nan, offset


def _midnights(column: Column, dates: list[str], order: str | None) -> NDArray[np.float64]:
    """Each date under the one order of day, month and year that suits most of them."""
    distinct = list(dict.fromkeys(dates))
    readings = {
        option: np.array([_day(text, option) for text in distinct], float)
        for option in ([order] if order else ["dmy", "mdy", "ymd"])
    }

    def faults(option: str) -> tuple[int, bool]:
        valid = readings[option][~np.isnan(readings[option])]
        return -len(valid), bool(len(valid) and np.ptp(valid) > limits.MAX_SECONDS)

    best, *others = sorted(readings, key=faults)
    for other in (other for other in others if faults(other) == faults(best)):
        for index in np.flatnonzero(np.abs(readings[best] - readings[other]) > 0)[:1]:
            one, two = (EPOCH + timedelta(seconds=readings[at][index]) for at in (best, other))
            raise column.error(
                dates.index(distinct[index]),
                f"could be {one:%d %B %Y} or {two:%d %B %Y}. Is the day, the month or the year "
                f"first? Say --date-order {best} or --date-order {other}.",
            )
    midnight = dict(zip(distinct, readings[best].tolist(), strict=True))
    return np.array([midnight[text] for text in dates])


def _date_times(column: Column, order: str | None) -> NDArray[np.float64]:
    if all(cell[13:14] == ":" for cell in column.cells):  # ISO 8601 is usual, and quick to read.
        with suppress(ValueError, TypeError):
            moments = map(datetime.fromisoformat, column.cells)
            return np.array([(moment - EPOCH).total_seconds() for moment in moments])
    dates, clocks, offsets = zip(*map(_split, column.cells), strict=True)
    local, offset = _midnights(column, list(dates), order) + clocks, np.array(offsets)
    valid = ~np.isnan(local)
    if np.isnan(offset[valid]).all():
        return local
    for index in np.flatnonzero(valid & np.isnan(offset))[:1]:
        raise column.error(index, "has no time zone, but others in the file have one.")
    return local - offset + offset[np.nanargmin(local - offset)]


def _plain_numbers(column: Column, reading: Reading) -> Times:
    values = numbers(column, reading.decimal)
    valid = values[~np.isnan(values)]
    if reading.time_unit == "excel-days":
        # A day's fraction is seldom written precisely enough to tell milliseconds.
        return Times(np.round((values - _EXCEL_EPOCH) * DAY), True)
    if reading.time_unit is None and len(valid):
        this_century = 36_526 < valid.min() < 73_050 and np.ptp(valid) < limits.MAX_SECONDS / DAY
        if this_century and (np.abs(valid.round(3) - valid) > 1e-9).any():
            raise column.error(
                int(np.nanargmin(values)),
                "could be seconds or a spreadsheet's date. "
                "Say --time-unit seconds or --time-unit excel-days.",
            )
    for per_second in (1, 1_000):  # Unix time
        if len(valid) and 9e8 < valid.min() / per_second < 4e9:
            return Times(values / per_second, True)
    return Times(values, False)


def times(column: Column, reading: Reading) -> Times:
    """Read the column as whatever most of its first cells are: numbers, or dates and times."""
    sample = [cell for cell in column.cells[:1_000] if re.search(r"\d", cell)]
    plain = sum(
        not _COMPACT.fullmatch(cell) and not all(math.isnan(number(cell, mark)) for mark in ".,")
        for cell in sample
    )
    if 2 * plain > len(sample):
        return _plain_numbers(column, reading)
    return Times(_date_times(column, reading.date_order), True)
