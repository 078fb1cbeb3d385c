"""Work lists for the jobs of imported vessel calls."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.files.dates import Seconds
from yard_env.workloads.vessels import Moves, ranks_in_lists
from yard_env.workloads.work_lists import DISCHARGE, LOAD


def _which_are_loads(call: Moves, count: int) -> NDArray[np.bool_]:
    """Mark `count` of a call's moves as loads, which come last in each quay crane's list."""
    rank, length = ranks_in_lists(call)
    from_the_end = np.argsort(-(rank + 0.5) / length, kind="stable")
    return from_the_end.argsort() < count


def list_columns(
    calls: list[Moves], starts: Seconds, ends: Seconds, load_counts: NDArray[np.float64]
) -> dict[str, Any]:
    """A log's columns for the quay, for the moves of these calls, which are in order of time.

    A call gets the quay cranes with the lowest numbers that are free at its start. The gaps between
    its jobs are mere chance, so none is marked as a pause.
    """
    busy_until: list[float] = []
    ships, cranes, loads = [], [], []
    for ship, (call, start, end) in enumerate(zip(calls, starts, ends, strict=True), 1):
        needed = call.quay_crane.max(initial=-1) + 1
        free = [crane for crane, until in enumerate(busy_until) if until <= start][:needed]
        while len(free) < needed:
            free.append(len(busy_until))
            busy_until.append(end)
        for crane in free:
            busy_until[crane] = end
        ships.append(np.full(len(call.arrival), ship))
        cranes.append(np.array(free, int)[call.quay_crane] + 1)
        loads.append(_which_are_loads(call, int(load_counts[ship - 1])))
    return {
        "ship": np.concatenate(ships),
        "quay_crane": np.concatenate(cranes),
        "move": np.where(np.concatenate(loads), LOAD, DISCHARGE),
        "pause": np.zeros(sum(map(len, ships)), int),
    }
