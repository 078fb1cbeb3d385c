"""Simple rules for Levels 2 and 3, as plain functions to use by name or to copy from.

A *zones* function gives each job the index of its crane, and a *sequencer* puts one crane's jobs in
order. Both get numpy record arrays, in seconds and bay lengths.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["due", "equal", "fcfs", "nearest", "ng"]

Indices = NDArray[np.intp]

_MOST_CUTS = 32  # places at which `ng` considers cutting a row


def fcfs(jobs: Any, crane: Any) -> Indices:
    """Serve the jobs in order of arrival: first come, first served.

    Args:
        jobs: The jobs of one zone.
        crane: The zone's crane.

    Returns:
        The jobs' indices, in the order of service.
    """
    return np.argsort(jobs.arrival, kind="stable")


def due(jobs: Any, crane: Any) -> Indices:
    """Serve the job that is due first. Jobs that are never due follow in order of arrival.

    Args:
        jobs: The jobs of one zone.
        crane: The zone's crane.

    Returns:
        The jobs' indices, in the order of service.
    """
    return np.lexsort((jobs.arrival, jobs.due))


def nearest(jobs: Any, crane: Any) -> list[int]:
    """Serve the nearest truck that is there when the crane comes free, or else the next to come.

    Args:
        jobs: The jobs of one zone.
        crane: The zone's crane.

    Returns:
        The jobs' indices, in the order of service.
    """
    arrival, place, handling = jobs.arrival, jobs.position, jobs.handling
    time, position, left, order = crane.free, crane.position, list(range(len(jobs))), []
    while left:
        _, distance, job = min((max(arrival[j], time), abs(place[j] - position), j) for j in left)
        time = max(time + distance * crane.seconds_per_bay, arrival[job]) + handling[job]
        position = place[job]
        left.remove(job)
        order.append(job)
    return order


def equal(jobs: Any, cranes: Any) -> Indices:
    """Divide the row into stretches of equal length, one for each crane.

    Args:
        jobs: The jobs of one row.
        cranes: The row's cranes, from left to right.

    Returns:
        For each job, the index of its crane.
    """
    left, right = cranes.leftmost[0], cranes.rightmost[0]
    return ((jobs.position - left) * len(cranes) // (right + 1 - left)).astype(int)


def ng(jobs: Any, cranes: Any) -> Indices:
    """Choose zones in Ng's two phases. This is our reading of the paper's description of them.

    Dynamic programming first cuts the row so that the jobs' total completion time is least, as a
    greedy rule estimates it. Neighbours then exchange jobs for as long as that lowers the estimate.
    Like the original, it takes no account of the safety distance.

    Args:
        jobs: The jobs of one row.
        cranes: The row's cranes, from left to right.

    Returns:
        For each job, the index of its crane.
    """
    return _after_exchanges(jobs, cranes, _best_partition(jobs, cranes))


def _greedy_completion(jobs: Any, cranes: Any, members: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The total completion time of many zones, if each crane always takes the job that ends first.

    `members` is (zones, jobs), and `cranes` has the crane of each zone.
    """
    arrival, place, handling = jobs.arrival, jobs.position, jobs.handling
    time, position, pace = cranes.free[:, None], cranes.position[:, None], cranes.seconds_per_bay[0]
    left, total = members.copy(), np.zeros(len(members))
    while (busy := left.any(1)).any():
        ends = np.maximum(time + np.abs(place - position) * pace, arrival) + handling
        job = np.where(left, ends, np.inf).argmin(1, keepdims=True)
        time, position = np.take_along_axis(ends, job, 1), place[job]
        total += np.where(busy, time[:, 0], 0)
        np.put_along_axis(left, job, False, 1)
    return total


def _best_partition(jobs: Any, cranes: Any) -> Indices:
    """Ng's first phase: each crane takes a stretch of the row, perhaps an empty one."""
    places = np.unique(jobs.position)
    edges = np.append(places[:: -(-len(places) // _MOST_CUTS)], np.inf)
    first, last = np.triu_indices(len(edges))
    members = (edges[first, None] <= jobs.position) & (jobs.position < edges[last, None])
    # least[e] is the least total of the jobs left of edge e, under the cranes so far.
    least, starts = np.where(np.arange(len(edges)) == 0, 0, np.inf), []
    for index in range(len(cranes)):
        totals = np.full((len(edges), len(edges)), np.inf)
        own = _greedy_completion(jobs, cranes[np.full(len(first), index)], members)
        totals[first, last] = least[first] + own
        least = totals.min(0)
        starts.append(totals.argmin(0))
    zones, edge = np.zeros(len(jobs), np.intp), len(edges) - 1
    for index in reversed(range(len(cranes))):
        zones[jobs.position < edges[edge]] = index
        edge = starts[index][edge]
    return zones


def _after_exchanges(jobs: Any, cranes: Any, zones: Indices) -> Indices:
    """Ng's second phase: two neighbours swap their jobs nearest to the border, if that pays."""
    for left in range(len(cranes) - 1):
        pair = np.array([left, left + 1])
        while (zones == left).any() and (zones == left + 1).any():
            swapped = zones.copy()
            swapped[np.where(zones == left, jobs.position, -np.inf).argmax()] = left + 1
            swapped[np.where(zones == left + 1, jobs.position, np.inf).argmin()] = left
            before, after = (
                _greedy_completion(jobs, cranes[pair], one == pair[:, None]).sum()
                for one in (zones, swapped)
            )
            if after >= before:
                break
            zones = swapped
    return zones
