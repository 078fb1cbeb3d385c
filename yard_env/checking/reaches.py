"""The safety distance where there are no tracks: could the cranes have kept it?

Between its jobs a crane can be only so far to the left or right. Two that share a row keep their
order, so one of the two orders must leave them room, and room too for those that must be between.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from yard_env.checking.facts import SLACK, Floats, ServedJobs, Violation, in_seconds, lanes
from yard_env.scenarios.model import Scenario


class _Spell(NamedTuple):
    """A time in which a crane cannot have left its row, with its jobs of that time."""

    jobs: ServedJobs
    since: float
    until: float
    moments: Floats  # its jobs' starts and ends, in order

    def furthest(self, times: Floats, side: int, pace: float) -> Floats:
        """How far left (`side` −1) or right (1) the crane can be at each of `times`."""
        jobs, reach = self.jobs, np.full(len(times), np.inf)
        after = jobs.start.searchsorted(times, "right")
        for n in (np.maximum(after - 1, 0), np.minimum(after, len(jobs.start) - 1)):
            away = np.maximum(0, np.maximum(jobs.start[n] - times, times - jobs.end[n]))
            reach = np.minimum(reach, side * jobs.position[n] + away / pace)
        return side * reach

    def nearest(self, time: float) -> str:
        """The crane and its job that is nearest to this time, for a message."""
        jobs, after = self.jobs, int(self.jobs.start.searchsorted(time, "right"))
        beside = range(max(0, after - 1), min(after + 1, len(jobs.start)))
        job = min(beside, key=lambda n: max(jobs.start[n] - time, time - jobs.end[n]))
        return f"crane {jobs.crane[0]} ({jobs.name[job]})"

    def moments_within(self, since: float, until: float) -> Floats:
        """Its `moments` in that time, and either end of it if some lie beyond."""
        first, last = self.moments.searchsorted([since, until])
        return self.moments[max(0, first - 1) : last + 1].clip(since, until)


def _spells(jobs: ServedJobs, scenario: Scenario) -> Iterator[_Spell]:
    """Each crane's jobs, cut wherever it had the time to visit another row."""
    cross = scenario.fleet.cross_seconds if scenario.yard.rows > 1 else 1e15
    for own in jobs.by_crane():
        to_lane = np.min([abs(own.position - lane) for lane in lanes(scenario)], 0)
        to_lane *= scenario.fleet.seconds_per_bay
        since, until = own.start - to_lane, own.end + to_lane
        could_go = (since[1:] - until[:-1] >= 2 * cross - SLACK) | (np.diff(own.row) != 0)
        for part in np.split(np.arange(len(since)), np.flatnonzero(could_go) + 1):
            first, last = (
                (since[part[0]], until[part[-1]]) if scenario.yard.rows > 1 else (0, cross)
            )
            yield _Spell(
                own.part(part), first, last, np.sort(np.r_[own.start[part], own.end[part]])
            )


def _widest_gaps(left: _Spell, right: _Spell, pace: float) -> tuple[Floats, Floats]:
    """The times at which the two are nearest, and how far apart they can be at each."""
    shared = max(left.since, right.since), min(left.until, right.until)
    times = np.union1d(left.moments_within(*shared), right.moments_within(*shared))
    return times, right.furthest(times, 1, pace) - left.furthest(times, -1, pace)


def _overlapping(spells: list[_Spell]) -> Iterator[tuple[int, int]]:
    """The indices of each two spells of different cranes that share some time, the lower first."""
    present: list[int] = []
    for index in sorted(range(len(spells)), key=lambda n: spells[n].since):
        spell = spells[index]
        present = [other for other in present if spells[other].until > spell.since]
        for other in present:
            if spells[other].jobs.crane[0] != spell.jobs.crane[0] and spell.since < spell.until:
                yield min(index, other), max(index, other)
        present.append(index)


def _violations_in_a_row(spells: list[_Spell], scenario: Scenario) -> Iterator[Violation]:
    """Check each pair of cranes, and then the room for those that must be between."""
    pace, row = scenario.fleet.seconds_per_bay, spells[0].jobs.row[0]
    safety, slack = scenario.fleet.safety_bays, SLACK / pace
    forced: dict[tuple[int, int], tuple[Floats, Floats]] = {}  # (left, right): times and room

    def too_close(pair: tuple[int, int], time: float, why: str) -> Violation:
        who = " and ".join(spells[n].nearest(time) for n in pair)
        return Violation("safety", time, f"in row {row} at {in_seconds(time)}, {who} {why}.")

    meets = defaultdict[int, set[int]](set)
    for a, b in sorted(_overlapping(spells)):
        one, other = spells[a], spells[b]
        meets[a].add(b)
        meets[b].add(a)
        orders = {(a, b): _widest_gaps(one, other, pace), (b, a): _widest_gaps(other, one, pace)}
        worse, better = sorted(orders, key=lambda pair: np.minimum(orders[pair][1], safety).sum())
        times, room = orders[better]
        if orders[worse][1].min() >= safety - slack:
            continue
        if not (short := room < safety - slack).any():
            forced[better] = times, room
        for time in times[short & ~np.r_[False, short[:-1]]]:
            why = f"cannot keep their order and the safety distance of {safety} bays"
            yield too_close(better, time, why)
    for (a, b), (times, room) in forced.items():
        between = np.zeros(len(times))
        for c in sorted(meets[a] & meets[b]):
            third = spells[c]
            there = (third.since < times) & (times < third.until)
            if (a, c) in forced and (c, b) in forced:
                between += there
            elif (b, c) in forced and (c, a) in forced and a < min(b, c) and there.any():
                why = f"would have to pass crane {third.jobs.crane[0]} or each other"
                yield too_close((a, b), times[there][0], why)
        short = room < safety * (1 + between) - slack
        for time in times[short & ~np.r_[False, short[:-1]]]:
            yield too_close((a, b), time, "leave no safety distance for the cranes between them")


def distance_violations(jobs: ServedJobs, scenario: Scenario) -> Iterator[Violation]:
    """Where no tracks could keep the cranes in order and far enough apart."""
    spells = list(_spells(jobs, scenario))
    for row in np.unique(jobs.row):
        yield from _violations_in_a_row([one for one in spells if one.jobs.row[0] == row], scenario)
