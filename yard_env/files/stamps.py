"""Cutting a column of time stamps into dates, times of day and zones.

A cell's *shape* is its text with every digit replaced by 9, such as "9999-99-99 99:99". A column
has few shapes. So the regular expressions look at each shape once, and numpy then reads the digits
at the places that they found, for all cells of that shape at once.
"""

import re
import zoneinfo
from collections.abc import Callable
from datetime import timedelta
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.files.dates import DAY, EPOCH, Seconds, is_whole_date
from yard_env.files.table import distinct_cells

Ints = NDArray[np.int64]

# What may stand before and after a time of day: "am" or "pm", and a zone or an offset from UTC.
_BEFORE = r"(?P<before>am|pm|오전|오후|上午|下午|午前|午後)?\s*(?<!\d)"
_AFTER = (
    r"\s*(?:(?P<after>[ap])(?:\.?\s?m\b\.?|\b))?\s*"
    r"(?:(?P<utc>z|utc|gmt)\b|(?P<zone>[a-z]+/[a-z_/]+|(?!oct|sat|sept)[a-z]{2,4}t\b|msk|wib))?"
    r"\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?!\d))?(?:\s*[(\[][a-z_/ ]+[)\]])?"
)
_FRACTION = r"(?:[.,:](?P<fraction>\d+))?"
_CLOCK = re.compile(  # such as 08:10, 8:10:05.5 pm or 8h10
    rf"{_BEFORE}(?P<hour>\d\d?|(?<!.)\d{{3,4}}(?=:\d\d:\d\d(?:\.\d+)?$))[:h시時时]\s?(?P<minute>\d\d?)(?![\d]|:\d\d:\d\d(?!\d))[분分]?"
    rf"(?:(?::|(?<=[분分]))\s?(?P<second>\d\d?){_FRACTION}[초秒]?)?{_AFTER}"
)
# The forms 08.10 and 0810 could be part of a date, so they count only after a whole date.
_DOTTED = re.compile(
    rf"(?<=\d)[ t_-]+(?P<hour>\d\d?)\.(?P<minute>\d\d)(?:\.(?P<second>\d\d){_FRACTION})?{_AFTER}$"
)
_DIGITS = re.compile(rf"(?:(?<=\d)[ t_-]+|(?<=^\d{{8}}))(?P<digits>\d{{1,6}})(?:\.\d+)?{_AFTER}$")
_AFTERNOON = ("p", "pm", "오후", "下午", "午後")
_SHAPE = str.maketrans("012345678", "9" * 9)

# Hours from UTC, for logs whose zone changes with summer time. A log in one zone needs no offset.
_ZONES = {"wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}


class Stamps(NamedTuple):
    """A column of time stamps, cut into their parts."""

    dates: list[str]  # the different ones, as text
    date: Ints  # which of them each cell has
    clock: Seconds  # since midnight; NaN if it is no time of day
    offset: Seconds  # from UTC; NaN if the cell gives none
    zones: dict[str, list[Ints]]  # the cells that name each zone


def _clock_in(shape: str) -> re.Match[str] | None:
    """The time of day in a shape, if it has one."""
    if found := _CLOCK.search(shape):
        return found
    for pattern in (_DOTTED, _DIGITS):
        if (found := pattern.search(shape)) and is_whole_date(shape[: found.start()]):
            return found
    return None


def clock_seconds(hour: Ints, minute: Ints, second: Ints | Seconds, most: float = DAY) -> Seconds:
    """Seconds since midnight, or NaN where the parts are no time or it is beyond `most`."""
    time = hour * 3_600.0 + minute * 60 + second
    return np.where((minute < 60) & (second < 60) & (time <= most), time, np.nan)


def clock_of_digits(digits: Ints, with_seconds: bool) -> Seconds:
    """Seconds since midnight of numbers that spell HHMM or HHMMSS."""
    digits = digits if with_seconds else digits * 100
    return clock_seconds(digits // 10_000, digits // 100 % 100, digits % 100)


def _number(codes: NDArray[np.uint32], starts: Ints, places: range | list[int]) -> Ints:
    """For each cell that begins at one of `starts`, the number in the digits at these places."""
    value = np.zeros(len(starts), np.int64)
    for place in places:
        value = value * 10 + codes[starts + place] - ord("0")
    return value


def _clock(found: re.Match[str], number: Callable[[range], Ints], widths: set[int]) -> Seconds:
    """The time of day of all cells of one shape. `number` reads their digits at some places."""

    def field(name: str) -> Ints:
        return number(range(*found.span(name))[:9])

    parts = found.groupdict()
    if "digits" in parts:
        # Where some have three or five digits, a spreadsheet has dropped the leading zeros.
        width = len(parts["digits"])
        if width < 3 and not widths & {3, 5}:
            return np.full(len(field("digits")), np.nan)
        return clock_of_digits(field("digits"), width > 4 or 5 in widths)
    hour = field("hour")
    if half := parts.get("before") or parts["after"]:
        noon = 12 if half in _AFTERNOON else 0
        hour = np.where(hour <= 12, hour % 12 + noon, 999)  # "13 pm" is no time.
    second = field("second") + field("fraction") / 10 ** len((parts["fraction"] or "")[:9])
    alone = found[0] == found.string  # Without a date, hours may run on past 24.
    return clock_seconds(hour, field("minute"), second, np.inf if alone else DAY)


def stamps(cells: list[str]) -> Stamps:
    """Cut each cell into its date, its time of day and its zone."""
    text = "\0".join(cells).casefold()
    if text.count("\0") >= len(cells):
        text = "\0".join(cell.replace("\0", "?") for cell in cells).casefold()
    if not text.isascii():
        text = re.sub(r"(?![0-9])\d", lambda digit: str(int(digit[0])), text)
    shapes, shape = distinct_cells(text.translate(_SHAPE).split("\0"))
    lengths = np.array([len(one) + 1 for one in shapes])[shape]
    starts = lengths.cumsum() - lengths
    codes = np.frombuffer(text.encode("utf-32-le", "replace"), np.uint32)
    matches = [_clock_in(one) if len(one) < 100 else None for one in shapes]
    widths = {len(found["digits"]) for found in matches if found and found.re is _DIGITS}
    # Date 0 is "?", which the cells keep that have no readable date.
    dates, date = {"?": 0}, np.zeros(len(cells), np.int64)
    result = Stamps([], date, np.zeros(len(cells)), np.full(len(cells), np.nan), {})
    groups = np.split(shape.argsort(kind="stable"), np.bincount(shape).cumsum()[:-1])
    for one, found, members in zip(shapes, matches, groups, strict=True):
        begin, end = found.span() if found else (len(one), len(one))
        digits = [n for n, mark in enumerate(one) if mark == "9" and not begin <= n < end]
        if len(digits) > 8 or not (found or is_whole_date(one)):
            continue
        number = partial(_number, codes, starts[members])
        _, firsts, which = np.unique(number(digits), return_index=True, return_inverse=True)
        texts = (
            f"{text[at : at + begin]} {text[at + end : at + len(one)]}".strip()
            for at in starts[members[firsts]].tolist()
        )
        date[members] = np.array([dates.setdefault(part, len(dates)) for part in texts])[which]
        if not found:
            continue
        result.clock[members] = _clock(found, number, widths)
        if found["sign"]:
            hours, minutes = (number(range(*found.span(name))) for name in ("hours", "minutes"))
            result.offset[members] = int(found["sign"] + "60") * (hours * 60 + minutes)
        elif found["utc"]:
            result.offset[members] = 0
        elif found["zone"]:
            result.zones.setdefault(found["zone"], []).append(members)
    return result._replace(dates=list(dates))


@cache
def _regions() -> dict[str, str]:
    """The names of the time zones, by their lower case."""
    return {name.casefold(): name for name in zoneinfo.available_timezones()}


def utc_offsets(found: Stamps, local: Seconds) -> Seconds:
    """Each cell's offset from UTC, those of named zones included. NaN if it is not known."""
    offset = found.offset.copy()
    has_offsets = not np.isnan(offset).all()
    mixed = has_offsets or len(found.zones) > 1
    for name, groups in found.zones.items():
        members = np.concatenate(groups)
        if "/" in name and name in _regions():
            zone = zoneinfo.ZoneInfo(_regions()[name])
            hours, which = np.unique(np.nan_to_num(local[members]) // 3_600, return_inverse=True)
            shifts = [zone.utcoffset(EPOCH + timedelta(hours=hour)) for hour in hours]
            offset[members] = np.array([(s or timedelta()).total_seconds() for s in shifts])[which]
        elif mixed:
            offset[members] = 3_600 * _ZONES.get(name, np.nan)
    return offset
