"""Reading a column of times.

The whole column has one format, which is worked out from all of its values. If they fit two formats
that give different times, reading stops and names the option that settles it.
"""

import math
import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Any, Literal, NamedTuple

import numpy as np

from yard_env import limits
from yard_env.errors import InputError, warn
from yard_env.files import dates
from yard_env.files.dates import DAY, EPOCH, Seconds
from yard_env.files.numbers import number, numbers
from yard_env.files.reading import Reading
from yard_env.files.stamps import Stamps, clock_of_digits, stamps, utc_offsets
from yard_env.files.table import Column

_EXCEL_EPOCH = 25_569  # 1970-01-01 as a spreadsheet counts days
_EXCEL_CENTURY = (36_526, 73_050)  # 2000 to 2099
_UNIX = (9e8, 4e9)  # 1998 to 2096
_SAMPLE = 2_000  # So many cells, spread over the column, tell whether it holds plain numbers.
_NEARLY_ALL = 0.9  # If this share of the values fit a format, the others count as mistakes.

# How a stamp's digits may divide into a date and a time of day, by its length. The first is usual.
_LAYOUTS = {14: [(8, 6)], 12: [(8, 4), (6, 6)], 10: [(6, 4), (8, 2)], 8: [(8, 0)]}


class Times(NamedTuple):
    """A column's times in seconds, and what they count from."""

    seconds: Seconds  # NaN where a cell is no time
    kind: Literal["seconds", "clock", "date"]  # from an episode's start, midnight, or 1970
    offset: float = math.nan  # from UTC. All times are put on the clock of the earliest.
    order: str | None = None  # of day, month and year

    @property
    def what(self) -> str:
        """What each cell should be, for a message."""
        kinds = {"seconds": "a number of seconds", "clock": "a time of day"}
        return kinds.get(self.kind, "a date and time")


def format_times(seconds: Seconds, kind: str) -> list[Any]:
    """Times in the spelling that our own files use."""
    if kind == "seconds":
        return seconds.round(3).tolist()
    if kind == "clock":
        parts = ((time // 3_600, time // 60 % 60, time % 60) for time in seconds.round(3).tolist())
        return [f"{h:02.0f}:{m:02.0f}:{s:06.3f}".removesuffix(".000") for h, m, s in parts]
    moments = np.rint(seconds * 1_000).astype("datetime64[ms]")
    texts = np.datetime_as_string(moments, "ms" if (seconds % 1).any() else "s")
    return [text.replace("T", " ") for text in texts.tolist()]


def times(column: Column) -> Times:
    """Read a column of plain numbers, times of day, or dates with times."""
    reading = column.table.reading
    sample = column.cells[:: 1 + len(column.cells) // _SAMPLE]
    sample = [cell for cell in sample if re.search(r"\d", cell)]
    plain = sum(not all(math.isnan(number(cell, mark)) for mark in ".,") for cell in sample)
    if 2 * plain > len(sample):
        found = _of_numbers(column, reading)
        if reading.date_order and not found.order:
            warn(f"--date-order does not apply: {column.header!r} holds plain numbers.")
        return found
    if reading.time_unit:
        warn(f"--time-unit does not apply: {column.header!r} holds no plain numbers.")
    return _of_stamps(column, stamps(column.cells))


def _of_stamps(column: Column, found: Stamps) -> Times:
    """Read cells that have been cut into dates, times of day and zones."""
    asked, kept = column.table.reading.date_order, column.table.kept
    undated = np.array([not text for text in found.dates])[found.date]
    if 2 * undated.sum() > (found.date > 0).sum():
        if asked:
            warn(f"--date-order does not apply: {column.header!r} holds no dates.")
        return Times(np.where(undated, found.clock, np.nan), "clock", order=asked)
    try:
        days, order = dates.midnights(found.dates, asked)
    except dates.TwoOrders as doubt:
        raise column.error(int((found.date == doubt.index).argmax()), str(doubt)) from None
    local = days[found.date] + found.clock
    valid = ~np.isnan(local) & kept
    possible_orders = {
        one
        for text, day in zip(found.dates, days, strict=True)
        if not math.isnan(day)
        for one in dates.possible_orders(text)
    }
    if asked and valid.any() and asked not in possible_orders:
        warn(f"--date-order {asked} does not apply: the dates in {column.header!r} show another.")
    offset = utc_offsets(found, local)
    if np.isnan(offset[valid]).all() and len(found.zones) < 2:
        return Times(local, "date", order=order)
    for index in np.flatnonzero(valid & np.isnan(offset))[:1]:
        raise column.error(index, "has no known time zone, and others in the file have another.")
    earliest = offset[np.where(valid, local - offset, np.inf).argmin()]
    return Times(local - offset + earliest, "date", earliest, order)


def _as_digits(values: Seconds, widths: set[int], order: str | None) -> Iterator[Stamps]:
    """Yield each layout, such as 20260317081000 or 0810, that nearly all the numbers fit."""
    whole = (values % 1 == 0) & (values >= 0) & (values < 1e14)
    digits, width = np.where(whole, values, 0).astype(np.int64), max(widths) + max(widths) % 2
    nothing = np.full(len(values), np.nan)
    layouts = [(0, max(4, width))] if width <= 6 else _LAYOUTS.get(width, [])
    for date_width, clock_width in layouts:
        days, rest = np.divmod(digits, 10**clock_width)
        clock = clock_of_digits(rest * 10 ** max(0, 4 - clock_width), clock_width == 6)
        clock[~whole] = np.nan
        distinct, date = np.unique(days, return_inverse=True)
        if len(distinct) > 2 * limits.MAX_SECONDS / DAY:
            continue
        texts = [f"{day:0{date_width}}" if date_width else "" for day in distinct.tolist()]
        readings = dates.readings_of(texts, order).values() if date_width else [np.zeros(1)]
        fitting = max((~np.isnan(one[date] + clock)).sum() for one in readings)
        if fitting >= _NEARLY_ALL * (~np.isnan(values)).sum():
            yield Stamps(["?", *texts], date + 1, clock, nothing, {})


def _digit_stamps(column: Column, values: Seconds, padded: set[int]) -> Stamps | None:
    """The numbers as dates and times in digits, if nearly all of them fit such a layout."""
    valid, order = values[~np.isnan(values)], column.table.reading.date_order
    usual = np.quantile(valid, _NEARLY_ALL, method="higher") if valid.max() > 1e7 else valid.max()
    found = list(_as_digits(values, {len(f"{usual:.0f}"), *padded}, order))
    if len(found) > 1 and usual > _UNIX[1]:
        first, (one, other) = int(np.nanargmax(values)), (s.dates[-1] for s in found)
        doubt = f"could begin with the date {one} or {other}."
        if order is None and not one.startswith("20"):
            raise column.error(first, f"{doubt} Say --date-order ymd, dmy or mdy.")
        warn(str(column.error(first, f"{doubt} The first is taken.")))
    return found[0] if found else None


def _may_be_clocks(values: Seconds, padded: bool) -> bool:
    """Whether small numbers that fit HHMM or HHMMSS may well be that, rather than seconds.

    The signs are a leading zero, no number near the start, or too many that fit for it to be a
    coincidence.
    """
    distinct = np.unique(values)
    return padded or distinct[0] >= 10_000 or (distinct % 100 > 0).sum() >= 12


def _of_numbers(column: Column, reading: Reading) -> Times:
    """Read plain numbers: seconds, Unix time, a spreadsheet's days, or stamps in digits."""
    values, unit = numbers(column), reading.time_unit
    usable = ~np.isnan(values)
    if unit == "excel-days":
        # A day's fraction is seldom written precisely enough to tell milliseconds.
        if np.nanmax(values, initial=0) < 2:
            return Times(np.round(values * DAY), "clock")
        return Times(np.round((values - _EXCEL_EPOCH) * DAY), "date")
    if not usable.any():
        return Times(values, "seconds")
    valid, first = values[usable], int(usable.argmax())
    middle, high = np.quantile(valid, [0.5, 1], method="lower")
    # Unix time comes in seconds or in milliseconds.
    unix = [per for per in (1, 1_000) if _UNIX[0] < middle / per < _UNIX[1]]
    counted = Times(values / unix[0], "date", 0) if unix else Times(values, "seconds")
    if unit == "seconds" or (unit is None and column.table.is_ours):
        return counted
    padded = {  # the widths of the cells that have a leading zero, as 0810 does
        len(cell)
        for cell in column.cells
        if cell[:1] == "0" and cell[1:2].isdigit() and cell.isdigit()
    }
    digits = _digit_stamps(column, values, padded)
    has_dates = digits is not None and bool(digits.dates[1])
    if unit == "digits" and digits is None:
        raise column.error(first, "and its column are no dates or times of day in digits.")
    sure = has_dates and (reading.date_order or not (unix or high < limits.MAX_SECONDS))
    if digits and (unit == "digits" or sure):
        return _of_stamps(column, digits)
    as_counted = (
        f"{format_times(counted.seconds[[first]], 'date')[0]} as Unix time" if unix else "seconds"
    )
    if digits and (
        has_dates
        or (not np.isnan(digits.clock[usable]).any() and _may_be_clocks(valid, bool(padded)))
    ):
        clock = timedelta(seconds=float(np.nan_to_num(digits.clock[first])))
        shown = f"{digits.dates[digits.date[first]]} {clock}".strip()
        raise column.error(
            first,
            f"could be {as_counted}, or {'a date and time' if has_dates else 'a time of day'} in "
            f"digits, {shown}. Say --time-unit seconds or --time-unit digits"
            + (" (with --date-order)." if has_dates else "."),
        )
    _refuse_if_spreadsheet_days(column, values)
    return counted


def _refuse_if_spreadsheet_days(column: Column, values: Seconds) -> None:
    """Raise an `InputError` if numbers that pass for seconds could be a spreadsheet's days."""
    low, high, first = np.nanmin(values), np.nanmax(values), int(np.isnan(values).argmin())
    in_century = _EXCEL_CENTURY[0] < low and high < _EXCEL_CENTURY[1]
    as_days = (in_century and high - low < limits.MAX_SECONDS / DAY) or (0 <= low < high <= 1)
    if as_days and (values % 1 > 0).any():
        day = EPOCH + timedelta(days=values[first] - _EXCEL_EPOCH, seconds=0.5)
        shown = day.strftime("%Y-%m-%d %H:%M" if in_century else "%H:%M")
        raise column.error(
            first,
            f"could be seconds or a spreadsheet's days, {shown}. "
            "Say --time-unit seconds or --time-unit excel-days.",
        )


def option_time(given: Any, option: str, like: Times, reading: Reading) -> float:
    """The time that `--since` or `--until` gives, on the same clock as the file's times."""
    text = str(given).strip()
    found, seconds = stamps([text]), number(text, reading.decimal or ".")
    date, clock = found.dates[found.date[0]], found.clock[0]
    if like.kind == "date":
        value = dates.midnight(date, reading.date_order or like.order or "ymd") + clock
        shift = like.offset - utc_offsets(found, np.array([value]))[0]
        value += 0 if math.isnan(shift) else shift
        if not math.isnan(found.offset[0]) and math.isnan(like.offset):
            raise InputError(f"{option} {text} has a time zone, and the file's times have none.")
        if math.isnan(value) and like.order is None and _UNIX[0] < seconds < _UNIX[1]:
            value = seconds
    elif date == "":
        value = clock
    else:
        value = seconds if like.kind == "seconds" else math.nan
    if math.isnan(value):
        example = {"date": "2026-03-17 or '2026-03-17 08:00'", "clock": "08:00"}
        raise InputError(
            f"{option} must be {like.what}, as the file's times are, such as "
            f"{example.get(like.kind, 3600)}; got {text!r}."
        )
    return float(value)
