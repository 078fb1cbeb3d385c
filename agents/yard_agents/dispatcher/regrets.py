"""An estimate of each job's *regret*: how much more the row waits if the crane takes it first.

A network is poor at trying combinations, so a small beam search does that for it, from the
observation alone. It gives the listed jobs out in order, each to the asked crane or to one of its
four neighbours, and keeps the cheapest few plans. Times and places are in handling times.
"""

from typing import Any, NamedTuple

import numpy as np

from yard_agents.dispatcher.scaling import FAR
from yard_agents.layers import Floats
from yard_env.compiling import compiled_entry, inlined

_KEPT = 3  # the width of the beam
_DRIVE_WEIGHT = 0.15  # Driving to a job counts this much beside its waiting.
_TOO_LATE = 1.2  # A crane is not tried on a job that another can start so much sooner.
_CRANES, _OWN = 5, 2  # from left to right, and the asked crane's place among them
_NEIGHBOURS = (2, 0, -1, 1, 3)  # those cranes' places among the observation's neighbours
_CRANE, _START, _END, _PLACE = range(4)  # the columns of a plan's stops


class _Jobs(NamedTuple):
    """The listed jobs of one decision."""

    start: Floats  # (jobs, cranes): when each crane could start it, if no job were given out
    drive: Floats  # (jobs, cranes)
    place: Floats
    handling: Floats
    weight: Floats  # zero if it is not to be given out


@inlined
def _start_of(jobs: _Jobs, job: int, crane: int, stops: Floats, safety: float) -> float:
    """When a crane could start a job, after its own stops and clear of the others'."""
    start = jobs.start[job, crane]
    for stop in range(len(stops)):
        apart, between = jobs.place[job] - stops[stop, _PLACE], crane - stops[stop, _CRANE]
        if between == 0:
            start = max(start, stops[stop, _END] + abs(apart))
            continue
        lacking = safety * abs(between) - (apart if between > 0 else -apart)
        if lacking > 0 and start + jobs.handling[job] + lacking > stops[stop, _START]:
            start = max(start, stops[stop, _END] + lacking)
    return start


@inlined
def _keep(best: Floats, cost: float, plan: int, crane: int, start: float) -> None:
    """Put an option among the `best`, which are in order of cost, if it belongs there."""
    place = _KEPT
    while place and cost < best[place - 1, 0]:
        place -= 1
        for column in range(4):
            best[place + 1, column] = best[place, column]
    best[place, 0], best[place, 1], best[place, 2], best[place, 3] = cost, plan, crane, start


@inlined
def _least_cost(
    jobs: _Jobs, order: Any, first: Any, safety: float, plans: Floats, best: Floats
) -> float:
    """The cost of the best plan in which the asked crane takes `first`; of any, if that is −1.

    `plans`, (2, _KEPT, jobs, 4), and `best`, (2, _KEPT + 1, 4), hold the old and the new beam.
    """
    given, best[0, 0, 0], best[0, 1, 0] = 0, 0.0, np.inf
    for rank in range(-1, len(order)):
        job = first if rank < 0 else order[rank]
        if job < 0 or (rank >= 0 and job == first) or not jobs.weight[job]:
            continue
        old, new = given % 2, 1 - given % 2
        for plan in range(_KEPT):
            best[new, plan, 0] = np.inf
        for plan in range(_KEPT):
            so_far = best[old, plan, 0]
            if so_far == np.inf:
                break
            for crane in range(_CRANES):
                cost = so_far + jobs.weight[job] * _DRIVE_WEIGHT * jobs.drive[job, crane]
                hopeless = cost + jobs.weight[job] * jobs.start[job, crane] >= best[new, -2, 0]
                if not hopeless and (rank >= 0 or crane == _OWN):
                    start = _start_of(jobs, job, crane, plans[old, plan, :given], safety)
                    _keep(best[new], cost + jobs.weight[job] * start, plan, crane, start)
        for plan in range(_KEPT):
            if best[new, plan, 0] < np.inf:
                parent, crane, start = best[new, plan, 1], best[new, plan, 2], best[new, plan, 3]
                for stop in range(given):
                    for column in range(4):
                        plans[new, plan, stop, column] = plans[old, int(parent), stop, column]
                last = plans[new, plan, given]
                last[_CRANE], last[_PLACE] = crane, jobs.place[job]
                last[_START], last[_END] = start, start + jobs.handling[job]
        given += 1
    return best[given % 2, 0, 0]


@inlined
def _describe(decision: Any, jobs: _Jobs, soonest: Floats) -> None:
    """Fill in `jobs` from a decision, and the `soonest` that any of the cranes could start each."""
    for index in range(len(soonest)):
        job, own = decision.jobs[index], decision.crane[0]
        for crane in range(_CRANES):
            drive, start = abs(job.offset), max(job.starts_in, abs(job.offset))
            if crane != _OWN:
                other = decision.neighbours[_NEIGHBOURS[crane]]
                drive = abs(job.offset - other.offset)
                start = job.left_starts_in if crane < _OWN else job.right_starts_in
                start = max(start, other.free_in + drive)
                if other.present < 0.5:
                    start += FAR
            jobs.drive[index, crane], jobs.start[index, crane] = drive, start
            soonest[index] = min(soonest[index], start) if crane else start
        for crane in range(_CRANES):
            if jobs.start[index, crane] > soonest[index] + _TOO_LATE:
                jobs.start[index, crane] = np.inf
        # Jobs beyond the outermost neighbours are left to any cranes there.
        beyond = own.cranes_left > 2.5 and job.offset < decision.neighbours[_NEIGHBOURS[0]].offset
        beyond |= (
            own.cranes_right > 2.5 and job.offset > decision.neighbours[_NEIGHBOURS[-1]].offset
        )
        jobs.place[index], jobs.handling[index] = job.offset, job.handling
        jobs.weight[index] = 0.0 if beyond else job.weight


@inlined
def _sort(order: Any, keys: Floats) -> None:
    """Fill `order` with the places of the keys, from the least on. Equal ones keep their order."""
    for index in range(len(keys)):
        place = index
        while place and keys[index] < keys[order[place - 1]]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = index


@compiled_entry
def regrets(decisions: Any, facts: Any) -> Floats:
    """Give the regrets as (decisions, candidates). A job that is not tried gets `FAR`."""
    count = len(decisions[0].jobs)
    result, by_crane = np.full((len(decisions), count), FAR), np.empty((2, count, _CRANES))
    jobs = _Jobs(by_crane[0], by_crane[1], np.empty(count), np.empty(count), np.empty(count))
    plans, best = np.empty((2, _KEPT, count, 4)), np.empty((2, _KEPT + 1, 4))
    soonest, order = np.empty(count), np.empty(count, np.int64)
    for number in range(len(decisions)):
        _describe(decisions[number], jobs, soonest)
        _sort(order, soonest)
        safety, unforced = facts[number].safety, np.nan
        for job in range(count):
            if jobs.weight[job] > 0 and jobs.start[job, _OWN] < np.inf:
                if np.isnan(unforced):
                    unforced = _least_cost(jobs, order, np.int64(-1), safety, plans, best)
                result[number, job] = _least_cost(jobs, order, job, safety, plans, best) - unforced
    return result
