"""Levels 2 and 3 the obvious way: all cuts, all orders, all splits. Times are milliseconds."""

from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations
from typing import NamedTuple


class Job(NamedTuple):
    due: int
    number: int
    position: int
    handling: int = 120_000
    weight: int = 1


class Stop(NamedTuple):
    crane: int
    start: int
    end: int
    position: int
    job: int | None


class SlowPlanner:
    """One row whose cranes stay in it."""

    def __init__(self, scenario):
        self.scenario, self.bay = scenario, round(1000 * scenario.fleet.seconds_per_bay)
        self.safety = scenario.fleet.safety_bays * self.bay
        self.window = 1000 * scenario.time.window_seconds
        self.sequence = cache(self._sequence)

    def wait(self, order, free, position):
        total = 0
        for job in order:
            start = max(job.due, free + abs(job.position - position))
            total, free, position = (
                total + job.weight * (start - job.due),
                start + job.handling,
                job.position,
            )
        return total

    def greedy(self, jobs, free, position):
        if not jobs:
            return ()
        ends = {j: max(j.due, free + abs(j.position - position)) + j.handling for j in jobs}
        first = min(jobs, key=lambda job: (Fraction(ends[job] - free, job.weight), job))
        rest = [job for job in jobs if job != first]
        return (first, *self.greedy(rest, ends[first], first.position))

    def _sequence(self, jobs, free, position):
        orders = [self.greedy(jobs, free, position)]
        if self.scenario.planning.sequencer == "optimal":
            orders += permutations(sorted(jobs))
        return min(orders, key=lambda order: self.wait(order, free, position))

    def cost(self, zones, cranes):
        """The zones' wait, and the distances that break ties."""
        pairs = list(zip(zones, cranes, strict=True))
        return (
            sum(self.wait(self.sequence(zone, *crane), *crane) for zone, crane in pairs),
            sum(abs(job.position - crane[1]) for zone, crane in pairs for job in zone),
        )

    def best_zones(self, jobs, cranes):
        jobs = tuple(sorted(jobs, key=lambda job: job.position))
        gaps = [
            n for n in range(1, len(jobs)) if jobs[n].position - jobs[n - 1].position >= self.safety
        ]
        all_cuts = combinations_with_replacement([0, *gaps, len(jobs)], len(cranes) - 1)
        options = ([jobs[a:b] for a, b in pairwise([0, *cuts, len(jobs)])] for cuts in all_cuts)
        return min(options, key=lambda zones: self.cost(zones, cranes))

    def clear_of(self, stops, crane, position, start, duration):
        for other in stops if self.scenario.planning.interference == "solid" else ():
            left, right = (other.position, position)[:: 1 if other.crane < crane else -1]
            excess = left + self.safety * abs(crane - other.crane) - right
            fits = start >= other.end + excess or start + duration + excess <= other.start
            if other.crane != crane and excess > 0 and not fits:
                return self.clear_of(stops, crane, position, other.end + excess, duration)
        return start

    def undivided(self, jobs, opens, closes, cranes, stops):
        cranes = [(max(free, opens), position) for free, position in cranes]
        wait, stops = 0, list(stops)
        for crane, zone in enumerate(self.best_zones(jobs, cranes)):
            for job in self.sequence(zone, *cranes[crane]):
                free, position = cranes[crane]
                start = max(job.due, free + abs(job.position - position))
                if free < closes:
                    start = self.clear_of(stops, crane, job.position, start, job.handling)
                    stop = Stop(crane, start, start + job.handling, job.position, job.number)
                    if start < closes or free == closes - self.window:
                        stops.append(stop)
                    else:
                        stops += self.drive_towards(stop, free, position, closes, stops)
                wait += job.weight * (start - job.due)
                cranes[crane] = (start + job.handling, job.position)
        return wait, cranes, stops

    def drive_towards(self, stop, free, position, closes, stops):
        there = min(closes, free + abs(stop.position - position))
        place = position + (there - free) * (1 if stop.position > position else -1)
        possible = there > free and self.clear_of(stops, stop.crane, place, there, 0) == there
        return [Stop(stop.crane, there, there, place, None)] if possible else []

    def plan(self, jobs, span, closes, splits, cranes, stops):
        whole = self.undivided(jobs, span[0], closes, cranes, stops)
        if not splits or not jobs:
            return whole
        middle, wait = sum(span) // 2, 0
        for half in ((span[0], middle), (middle, span[1])):
            part = [job for job in jobs if half[0] <= job.due < half[1]]
            more, cranes, stops = self.plan(part, half, closes, splits - 1, cranes, stops)
            wait += more
        return (wait, cranes, stops) if wait < whole[0] else whole

    def first_places(self, count):
        yard = self.scenario.yard
        length = yard.blocks_per_row * yard.pitch * self.bay
        lane = -(yard.gap_bays + 1) * self.bay // 2
        return [lane + length * (2 * crane + 1) // (2 * count) for crane in range(count)]

    def starts(self, jobs, count):
        """When each job starts, by its number."""
        stops = [Stop(crane, 0, 0, at, None) for crane, at in enumerate(self.first_places(count))]
        opens, started = 0, {}
        while len(started) < len(jobs):
            closes = opens + self.window
            waiting = [job for job in jobs if job.due < closes and job.number not in started]
            waiting = [job._replace(due=max(job.due, opens)) for job in waiting]
            cranes = list({stop.crane: (stop.end, stop.position) for stop in stops}.values())
            splits = self.scenario.planning.time_splits
            stops = self.plan(waiting, (opens, closes), closes, splits, cranes, stops)[2]
            opens, started = closes, {s.job: s.start for s in stops if s.job is not None}
        return [started[job.number] for job in jobs]
