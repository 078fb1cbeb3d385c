"""A quick sketch of what each job would cost the row, as an input of the dispatchers' network.

A network is poor at trying combinations, so a few are tried for it, from the observation alone.
The listed jobs are given out in order, to the asked crane or to one of its four neighbours, and
the cheapest few *ways* so far are kept. Times and places are in handling times.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from yard_agents.networks.layers import Floats

_KEPT = 3  # ways
_DRIVE = 0.15  # what driving to a job counts for, beside its waiting
_TOO_LATE = 1.2  # A crane is not tried on a job that another can start so much sooner.
NEVER = 1e3
_CRANES, _OWN = 5, 2  # from left to right, and the asked crane's place among them
_CRANE, _START, _END, _PLACE = range(4)  # the columns of a way's stops

_inner = numba.njit(_nrt=False, forceinline=True)  # It allocates nothing, which is quicker.


class _Jobs(NamedTuple):
    """The listed jobs of one decision, or with a leading axis those of a batch."""

    start: Floats  # (jobs, cranes): when each crane could start it, if no job were given out
    drive: Floats  # (jobs, cranes)
    place: Floats
    handling: Floats
    weight: Floats  # zero if it is not to be given out


@_inner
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


@_inner
def _keep(best: Floats, cost: float, way: int, crane: int, start: float) -> None:
    """Put an option among the `best`, which are in order of cost, if it belongs there."""
    place = _KEPT
    while place and cost < best[place - 1, 0]:
        place -= 1
        for column in range(4):
            best[place + 1, column] = best[place, column]
    best[place, 0], best[place, 1], best[place, 2], best[place, 3] = cost, way, crane, start


@_inner
def _least_cost(
    jobs: _Jobs, order: Any, first: int, safety: float, ways: Floats, best: Floats
) -> float:
    """The cheapest way found in which the asked crane takes `first`, or any way if that is −1.

    `ways`, (2, _KEPT, jobs, 4), and `best`, (2, _KEPT + 1, 4), are working memory for two steps.
    """
    given, best[0, 0, 0], best[0, 1, 0] = 0, 0.0, np.inf
    for turn in range(-1, len(order)):
        job = first if turn < 0 else order[turn]
        if job < 0 or (turn >= 0 and job == first) or not jobs.weight[job]:
            continue
        old, new = given % 2, 1 - given % 2
        for way in range(_KEPT):
            best[new, way, 0] = np.inf
        for way in range(_KEPT):
            so_far = best[old, way, 0]
            if so_far == np.inf:
                break
            for crane in range(_CRANES):
                cost = so_far + jobs.weight[job] * _DRIVE * jobs.drive[job, crane]
                hopeless = cost + jobs.weight[job] * jobs.start[job, crane] >= best[new, -2, 0]
                if not hopeless and (turn >= 0 or crane == _OWN):
                    start = _start_of(jobs, job, crane, ways[old, way, :given], safety)
                    _keep(best[new], cost + jobs.weight[job] * start, way, crane, start)
        for way in range(_KEPT):
            if best[new, way, 0] < np.inf:
                parent, crane, start = best[new, way, 1], best[new, way, 2], best[new, way, 3]
                for stop in range(given):
                    for column in range(4):
                        ways[new, way, stop, column] = ways[old, int(parent), stop, column]
                last = ways[new, way, given]
                last[_CRANE], last[_PLACE] = crane, jobs.place[job]
                last[_START], last[_END] = start, start + jobs.handling[job]
        given += 1
    return best[given % 2, 0, 0]


def _all_regrets(batch: _Jobs, orders: Any, tried: Any, safety: Floats) -> Floats:
    regrets = np.full(tried.shape, NEVER)
    ways, best = np.empty((2, _KEPT, tried.shape[1], 4)), np.empty((2, _KEPT + 1, 4))
    for n in range(len(tried)):
        jobs = _Jobs(
            batch.start[n], batch.drive[n], batch.place[n], batch.handling[n], batch.weight[n]
        )
        free = _least_cost(jobs, orders[n], np.int64(-1), safety[n], ways, best)
        for job in range(tried.shape[1]):
            if tried[n, job]:
                regrets[n, job] = _least_cost(jobs, orders[n], job, safety[n], ways, best) - free
    return regrets


try:
    _compiled_regrets = numba.njit(cache=True, _nrt=True)(_all_regrets)
except RuntimeError:  # Neither the install nor the user's cache folder can be written.
    _compiled_regrets = numba.njit(_nrt=True)(_all_regrets)


def regrets(turn: dict[str, Any], safety: Floats) -> Floats:
    """(candidates, turns): how much dearer the sketch is if the asked crane takes that job first.

    It is `NEVER` for a job that is not tried. `turn` has the parts that `by_feature` gives.
    """
    jobs, crane, others = turn["jobs"], turn["crane"], turn["neighbours"]
    cranes = np.zeros((3, _CRANES, len(safety)))
    cranes[:, [1, 3, 0, 4]] = others["offset"], others["free_in"], others["present"] < 0.5
    place, free, absent = cranes[:, :, None]
    drive = np.abs(jobs["offset"] - place)
    sides = [jobs["left_starts_in"]] * 2 + [jobs["starts_in"]] + [jobs["right_starts_in"]] * 2
    start = np.maximum(sides, free + drive) + NEVER * absent
    # Jobs beyond the outermost neighbours are left to any cranes there.
    beyond = (crane["cranes_left"] > 2.5) & (jobs["offset"] < place[0])
    beyond |= (crane["cranes_right"] > 2.5) & (jobs["offset"] > place[-1])
    weight, soonest = jobs["weight"] * ~beyond, start.min(0)
    start[start > soonest + _TOO_LATE] = np.inf
    parts = start, drive, jobs["offset"], jobs["handling"], weight
    batch = _Jobs._make(np.ascontiguousarray(part.T, float) for part in parts)
    tried = (weight > 0) & (start[_OWN] < np.inf)
    order = np.ascontiguousarray(soonest.T.argsort(-1, kind="stable"))
    found = _compiled_regrets(batch, order, np.ascontiguousarray(tried.T), safety.astype(float))
    return found.T.astype(safety.dtype)
