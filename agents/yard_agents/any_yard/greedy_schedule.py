"""A greedy schedule of each row's coming window with more or fewer cranes, as a network input.

Each known job in turn takes the crane that could start it first. Unlike the observation's
`rough_wait`, this lets no two cranes work in one place, which matters where jobs come in runs.
"""

from typing import NamedTuple

import numpy as np

from yard_agents.jobs_policy import bays_to_a_lane
from yard_agents.layers import Floats
from yard_env import Rows, Scenario
from yard_env.base.job_view import KnownJobs
from yard_env.compiling import compiled_entry, inlined

_MOST = 2  # cranes that a row may give or take
_DRIVE_WEIGHT = 0.15  # In choosing a job's crane, driving counts this much beside waiting.
_SETS_OUT = 1 / 8  # of a window. A crane sets out for a job so long before it is due.


class _Yard(NamedTuple):
    """The yard's times in seconds. Places and distances are given in seconds of driving too."""

    window: float
    transfer: float
    safety: float
    from_a_lane: float  # the usual drive of a crane that joins the row


class _Job(NamedTuple):
    arrival: float
    place: float
    handling: float


@inlined
def _serve(job: _Job, free: Floats, place: Floats, yard: _Yard) -> float:
    """Give a job to the best crane, and return its wait. A joining crane's place is NaN."""
    arrival, at, handling = job
    best, least, best_start = 0, np.inf, 0.0
    for crane in range(len(free)):
        drive = yard.from_a_lane if np.isnan(place[crane]) else abs(place[crane] - at)
        start = max(max(free[crane], arrival - _SETS_OUT * yard.window, 0.0) + drive, arrival)
        for other in range(len(free)):
            lacking = yard.safety - abs(place[other] - at)
            if other != crane and lacking > 0:
                start = max(start, free[other] + lacking)
        if start + _DRIVE_WEIGHT * drive < least:
            best, least, best_start = crane, start + _DRIVE_WEIGHT * drive, start
    free[best], place[best] = best_start + handling, at
    return best_start - arrival


@compiled_entry
def _schedules(known: KnownJobs, first_arrival: Floats, yard: _Yard) -> tuple[Floats, Floats]:
    """Do the work of `greedy_costs` for a list of rows, whose last cranes would leave first."""
    rows, most = known.crane_mask.shape
    waits, leftovers = np.zeros((2 * _MOST + 1, rows)), np.zeros((2 * _MOST + 1, rows))
    free, place = np.empty(most + _MOST), np.empty(most + _MOST)
    for row in range(rows):
        present, jobs = known.crane_mask[row].sum(), known.mask[row].sum()
        for option in range(2 * _MOST + 1):
            count = max(present + option - _MOST, 0)
            for crane in range(count):
                joins = crane >= present
                free[crane] = first_arrival[row] if joins else known.crane_free[row, crane]
                place[crane] = np.nan if joins else known.crane_position[row, crane]
            for index in range(jobs):
                at = row, index
                job = _Job(known.arrival[at], known.position[at], known.handling[at])
                stranded = yard.window + yard.transfer - job.arrival
                wait = _serve(job, free[:count], place[:count], yard) if count else stranded
                waits[option, row] += known.weight[at] * wait
            for crane in range(count):
                leftovers[option, row] += max(free[crane] - yard.window, 0.0)
    return waits, leftovers


def greedy_costs(rows: Rows, known: KnownJobs, scenario: Scenario) -> tuple[Floats, Floats]:
    """The known jobs' weighted wait, and the cranes' work that is left at the window's end.

    Both are (changes, ..., rows). The cranes that leave are those that could be at a lane first.
    """
    yard, fleet, bay = scenario.yard, scenario.fleet, scenario.fleet.seconds_per_bay
    at_lane = known.crane_free + bays_to_a_lane(known.crane_position, scenario) * bay
    order = np.where(known.crane_mask, -at_lane, np.inf).argsort(-1, kind="stable")
    known = known._replace(
        position=known.position * bay,
        crane_free=np.take_along_axis(known.crane_free, order, -1),
        crane_position=np.take_along_axis(known.crane_position * bay, order, -1),
    )
    flat = KnownJobs._make(part.reshape(rows.cranes.size, -1).copy() for part in known)
    safety = 0 if scenario.planning.interference == "zones" else fleet.safety_bays * bay
    times = scenario.time.window_seconds, fleet.cross_seconds, safety, yard.pitch * bay / 4
    waits, leftovers = _schedules(
        flat, rows.first_arrival.flatten(), _Yard._make(map(float, times))
    )
    return waits.reshape(-1, *rows.cranes.shape), leftovers.reshape(-1, *rows.cranes.shape)
