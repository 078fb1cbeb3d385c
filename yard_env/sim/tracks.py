"""The cranes' tracks, derived from their stops after the fact.

A crane would like to drive to its next stop as soon as it may, and wait there. It is held back by
how far right it can be without spoiling a stop of the cranes to its right, and it is pushed on by
its neighbour to the left. `spacing.py` times the stops so that these two never conflict.

Where only zones keep the cranes apart, they can conflict. A crane then gives way as far as its own
stops allow, and no further.

Positions are in ticks, so a crane at full speed has a slope of 1.
"""

from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.sim.rules import Rules
from yard_env.sim.state import ENTER, LEAVE, Records

Curve = NDArray[np.float64]  # (2, points): times, in order, and positions; level beyond its ends
Span = tuple[float, float]  # of time
Neighbours = dict[int, list[tuple[int, Span]]]  # of each stay: who, and when


class Track(NamedTuple):
    """One stay of a crane in a row."""

    crane: int
    row: int
    curve: Curve


def _corners(times: NDArray[np.float64], positions: NDArray[np.float64]) -> Curve:
    """A curve through these points, with only its ends and the points where the speed changes."""
    times, first = np.unique(times, return_index=True)
    positions, kept = positions[first], np.ones(len(times), bool)
    kept[1:-1] = np.abs(np.diff(np.diff(positions) / np.diff(times))) > 1e-9
    return np.stack([times[kept], positions[kept]])


def _lowest(curves: list[Curve]) -> Curve:
    """The curve that is at each time the leftmost of these."""
    if len(curves) == 1:
        return curves[0]
    one, other = _lowest(curves[: len(curves) // 2]), _lowest(curves[len(curves) // 2 :])
    times = np.union1d(one[0], other[0])
    gap = np.interp(times, *one) - np.interp(times, *other)
    at = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    crossings = times[at] + (times[at + 1] - times[at]) * gap[at] / (gap[at] - gap[at + 1])
    times = np.concatenate([times, crossings])
    return _corners(times, np.minimum(np.interp(times, *one), np.interp(times, *other)))


def _mirrored(curve: Curve) -> Curve:
    """The curve with left and right swapped."""
    return curve * [[1], [-1]]


def _highest(curves: list[Curve]) -> Curve:
    """The curve that is at each time the rightmost of these."""
    return _mirrored(_lowest([_mirrored(curve) for curve in curves]))


def clipped(curve: Curve, since: float, until: float) -> Curve:
    """The part of a curve between two times."""
    inside = curve[0, curve[0].searchsorted(since, "right") : curve[0].searchsorted(until)]
    times = np.concatenate([[since], inside, [until] if until > since else []])
    return np.stack([times, np.interp(times, *curve)])


def _limit_left_of(curve: Curve, span: Span, safety: int, far: float) -> Curve:
    """How far right a crane can be, if it must keep clear of the curve's crane for that time."""
    times, positions = clipped(curve, *span) - [[0], [safety]]
    before, after = times[0] - (far - positions[0]), times[-1] + (far - positions[-1])
    return np.stack([[before, *times, after], [far, *positions, far]])


def _own_curves(stops: Records, until: float) -> tuple[Curve, Curve, Curve]:
    """The track that a crane would take alone, and the furthest left and right that it can be."""
    start, end, place = (stops[name].astype(float) for name in ("start", "end", "position"))
    drive, slack = np.abs(np.diff(place)), start[1:] - end[:-1]
    sets_out = np.maximum(end[:-1], stops["opens"][1:])
    preferred = (
        np.r_[start, end, sets_out, sets_out + drive],
        np.r_[place, place, place[:-1], place[1:]],
    )

    def furthest(side: int) -> Curve:
        out = (slack + side * np.diff(place)) / 2
        times, peaks = np.r_[end[:-1] + out, until], place + side * np.r_[out, until - end[-1]]
        return _corners(np.r_[start, end, times], np.r_[place, place, peaks])

    return _corners(*preferred), furthest(-1), furthest(1)


def _left_to_right(events: Records) -> list[int]:
    """The numbers of a row's stays in their order, from each one's neighbour on entering."""
    following: dict[int, int | None] = {-1: None}
    for stay, left in events[events["job"] == ENTER][["stay", "left"]].tolist():
        following[stay], following[left] = following[left], stay
    order, stay = [], following[-1]
    while stay is not None:
        order.append(stay)
        stay = following[stay]
    return order


def _neighbours(spans: list[Span]) -> tuple[Neighbours, Neighbours]:
    """Who is next to each stay, to the left and to the right, and from when to when.

    `spans` are the stays' times in the row, from left to right.
    """
    changes = [
        (time, end, stay)
        for stay, stay_span in enumerate(spans)
        for end, time in enumerate(stay_span)
    ]
    lefts: Neighbours = defaultdict(list)
    rights: Neighbours = defaultdict(list)
    present: list[int] = []
    since: dict[tuple[int, int], float] = {}
    for time, leaves, stay in sorted(changes):
        place = bisect_left(present, stay)
        if leaves:
            present.pop(place)
        left, right = present[place - 1 : place] if place else [], present[place : place + 1]
        with_it = [(other, stay) for other in left] + [(stay, other) for other in right]
        without_it = list(zip(left, right, strict=False))
        for pair in with_it if leaves else without_it:
            lefts[pair[1]].append((pair[0], (since[pair], time)))
            rights[pair[0]].append((pair[1], (since.pop(pair), time)))
        since |= dict.fromkeys(without_it if leaves else with_it, time)
        if not leaves:
            present.insert(place, stay)
    return lefts, rights


def _row_tracks(events: Records, safety: int, solid: bool, until: float) -> list[Track]:
    """The tracks in one row: limits pass from right to left, and pushes from left to right."""
    ordered = events[np.argsort(events["stay"], kind="stable")]
    numbers, firsts = np.unique(ordered["stay"], return_index=True)
    by_number = dict(zip(numbers.tolist(), np.split(ordered, firsts[1:]), strict=True))
    stays = [by_number[number] for number in _left_to_right(events)]
    spans = [(s[0]["start"], s[-1]["end"] if s[-1]["job"] == LEAVE else until) for s in stays]
    lefts, rights = _neighbours(spans)
    far = float(np.abs(events["position"]).max() + safety * (len(stays) + 2))
    preferred, leftmost, rightmost = zip(
        *(_own_curves(stops, stay_span[1]) for stops, stay_span in zip(stays, spans, strict=True)),
        strict=True,
    )
    limits: dict[int, Curve] = {}
    for index in reversed(range(len(stays))):
        others = [_limit_left_of(limits[right], span, safety, far) for right, span in rights[index]]
        limit = _lowest([rightmost[index], *others, np.array([[0], [far]])])
        limits[index] = limit if solid else _highest([limit, leftmost[index]])
    curves: list[Curve] = []
    for index, stay_span in enumerate(spans):
        held = _mirrored(_lowest([preferred[index], limits[index]]))
        pushes = [
            _limit_left_of(_mirrored(curves[left]), at, safety, far) for left, at in lefts[index]
        ]
        curve = _mirrored(_lowest([held, *pushes]))
        curves.append(clipped(curve if solid else _lowest([curve, rightmost[index]]), *stay_span))
    return [
        Track(int(stops[0]["crane"]), int(stops[0]["row"]), curve)
        for stops, curve in zip(stays, curves, strict=True)
    ]


def tracks(events: Records, rules: Rules, until: float) -> list[Track]:
    """Each stay's track, by crane and then by time, to `until` or to the last stop if later."""
    until = max(until, events["end"].max()) + 1
    found = [
        track
        for row in np.unique(events["row"])
        for track in _row_tracks(events[events["row"] == row], rules.safety, rules.solid, until)
    ]
    return sorted(found, key=lambda track: (track.crane, track.curve[0, 0]))
