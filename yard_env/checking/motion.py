"""What must hold of the cranes' tracks. A crane moves steadily from each point to its next."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from yard_env.checking.facts import (
    SLACK,
    Floats,
    ServedJobs,
    Violation,
    in_seconds,
    lanes,
    transfer_seconds,
)
from yard_env.scenarios.model import Scenario

NEAR = 0.002  # bay lengths, as positions may be written to three decimals


class Stay(NamedTuple):
    """A crane's track while it is in one row."""

    crane: int
    row: int
    times: Floats
    positions: Floats

    def position_at(self, times: Floats) -> Floats:
        return np.interp(times, self.times, self.positions)


def stays_of(points: Floats) -> list[Stay]:
    """Cut lines of (crane, time, row, position) into stays, by crane and then by time."""
    crane, time, row, position = points.T
    order = np.lexsort((time, crane))
    ends = np.flatnonzero((np.diff(crane[order]) != 0) | (np.diff(row[order]) != 0)) + 1
    return [
        Stay(int(crane[own[0]]), int(row[own[0]]), time[own], position[own])
        for own in np.split(order, ends)
        if len(own)
    ]


def _speeding(stay: Stay, pace: float) -> Iterator[Violation]:
    """Where a crane drives faster than `pace` seconds a bay."""
    needs, has = np.abs(np.diff(stay.positions)) * pace, np.diff(stay.times)
    for n in np.flatnonzero(has < needs - SLACK - NEAR * pace):
        text = f"is too fast from {in_seconds(stay.times[n])}: "
        text += f"it has {in_seconds(has[n])} and needs {in_seconds(needs[n])}"
        yield Violation("travel", stay.times[n], f"crane {stay.crane} {text}.")


def _transfers(stays: list[Stay], scenario: Scenario) -> Iterator[Violation]:
    """Where a crane changes rows too quickly, off a lane, or in a lane that is in use."""
    pairs, places = [(a, b) for a, b in pairwise(stays) if a.crane == b.crane], lanes(scenario)
    in_use: dict[tuple[int, int], tuple[float, int]] = {}  # by lane and row: until when, by whom
    for left, entered in sorted(pairs, key=lambda pair: pair[0].times[-1]):
        since, until = left.times[-1], entered.times[0]
        lane = int(np.abs(places - left.positions[-1]).argmin())
        needs, faults = transfer_seconds(scenario, entered.row - left.row), set[str]()
        if until - since < needs - SLACK:
            faults.add(f"in {in_seconds(until - since)}, but needs {in_seconds(needs)}")
        if np.abs(places[lane] - [left.positions[-1], entered.positions[0]]).max() > NEAR:
            faults.add(f"off the lane, which is at position {places[lane]:g}")
        for row in range(min(left.row, entered.row), max(left.row, entered.row)):
            free, other = in_use.get((lane, row), (-np.inf, 0))
            if since < free - SLACK:
                faults.add(f"in a lane that crane {other} is still in")
            in_use[lane, row] = max((free, other), (until, left.crane))
        for fault in sorted(faults):
            way = f"from row {left.row} to row {entered.row} at {in_seconds(since)}"
            yield Violation("crossing", since, f"crane {left.crane} transfers {way} {fault}.")


def _handling(jobs: ServedJobs, stays: list[Stay]) -> Iterator[Violation]:
    """Where one crane does not stand still at a job of its own throughout."""
    there = np.zeros(len(jobs.start), bool)
    for stay in stays:
        first, last = jobs.start.searchsorted([stay.times[0] - SLACK, stay.times[-1]])
        own = jobs.part(slice(first, last))
        start, end = own.start + SLACK, own.end - SLACK
        driven = np.r_[0, np.abs(np.diff(stay.positions)).cumsum()]
        still = np.interp(end, stay.times, driven) - np.interp(start, stay.times, driven) <= NEAR
        on_it = (own.row == stay.row) & (np.abs(stay.position_at(start) - own.position) <= NEAR)
        there[first:last] |= still & on_it & (end <= stay.times[-1])
    for n in np.flatnonzero(~there):
        since, until = in_seconds(jobs.start[n]), in_seconds(jobs.end[n])
        text = f"is not at {jobs.name[n]} from {since} to {until}"
        yield Violation("tracks", jobs.start[n], f"crane {jobs.crane[n]} {text}.")


def _too_close(one: Stay, other: Stay, safety: float) -> Iterator[Violation]:
    """Where two cranes of a row pass each other, or come within the safety distance."""
    since, until = other.times[0], min(one.times[-1], other.times[-1])
    inner = [s.times[slice(*s.times.searchsorted([since, until]))] for s in (one, other)]
    times = np.unique(np.r_[since, *inner, until])
    gap = one.position_at(times) - other.position_at(times)
    close, passed = np.abs(gap) < safety - NEAR, np.r_[False, gap[1:] * gap[:-1] < 0]
    for n in np.flatnonzero((close | passed) & ~np.r_[False, close[:-1]]):
        how = f"are {abs(gap[n]):.4g} bays apart" if close[n] else "have passed each other"
        text = f"cranes {one.crane} and {other.crane} {how}; the safety distance is {safety}"
        yield Violation("safety", times[n], f"in row {one.row} at {in_seconds(times[n])}, {text}.")


def track_violations(
    jobs: ServedJobs, stays: list[Stay], scenario: Scenario
) -> Iterator[Violation]:
    """All that is wrong with the tracks, and with how they fit the jobs."""
    by_crane: dict[int, list[Stay]] = {}
    for stay in stays:
        by_crane.setdefault(stay.crane, []).append(stay)
        yield from _speeding(stay, scenario.fleet.seconds_per_bay)
    for crane in sorted(crane for crane in by_crane if not 1 <= crane <= scenario.fleet.cranes):
        yield Violation("fleet", 0, f"crane {crane} has a track, but is not one of the fleet.")
    yield from _transfers(stays, scenario)
    for own in jobs.by_crane():
        yield from _handling(own, by_crane.get(own.crane[0], []))
    present: dict[int, list[Stay]] = {}
    end = jobs.end.max(initial=0)
    for crane, tracked in by_crane.items():  # A crane without a track could be in anyone's way.
        if (
            tracked[0].times[0] > jobs.start.min(initial=np.inf)
            or tracked[-1].times[-1] < end - SLACK
        ):
            text = f"crane {crane}'s track does not last from the first job to the last one's end."
            yield Violation("tracks", tracked[-1].times[-1], text)
    for stay in sorted(stays, key=lambda one: one.times[0]):
        others = [one for one in present.get(stay.row, []) if one.times[-1] >= stay.times[0]]
        present[stay.row] = [*others, stay]
        for other in others if scenario.planning.interference == "solid" else ():
            yield from _too_close(other, stay, scenario.fleet.safety_bays)
