"""Level 3's exact order of one crane's jobs, by depth-first branch and bound.

The search starts from a wait to beat, and has a budget of nodes. `level3_bounds` has the rules that
prune it.
"""

from typing import Any

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import as_index, lowest_bit
from yard_env.sim.levels.level3_bounds import (
    bound_when_all_wait,
    least_wait,
    next_options,
    rank_by_urgency,
    start_after,
)
from yard_env.sim.levels.level3_zone import MAX_SEARCHED, VISIT_BITS, Zone
from yard_env.sim.state import Records

_FEW = 7  # equal jobs, up to which remembering visits costs more than it saves
_FEW_UNEQUAL = 4


@inlined
def _seen_better(visits: Records, left: int, last: int, node: Any) -> bool:
    """Whether an earlier order of the same jobs, ending at the same one, was at least as good.

    Being free a tick later costs each remaining job a tick at most.
    """
    key = left << 6 | last
    visit = visits[(key % 1_000_003 * 40_503 >> 8) & (len(visits) - 1)]
    if key == visit.key and visit.wait + max(0, visit.free - node.free) * node.weight <= node.wait:
        return True
    visit.key, visit.free, visit.wait = key, node.free, node.wait
    return False


@compiled
def search(
    zone: Zone, count: int, free: int, position: int, wait: int, nodes: int
) -> tuple[int, int]:
    """Branch and bound for an order that waits less than `wait`; of equals, the first by arrival.

    The crane comes `free` at `position`. A better order replaces `zone.order`. Returns the least
    wait found and the nodes left, which are negative if the search ran out of them.
    """
    jobs, path, alike = zone.jobs, zone.path, zone.extremes[0].alike
    if count > MAX_SEARCHED:
        return wait, -1
    left, depth = (1 << count) - 1, 0
    path[0].free, path[0].position, path[0].wait, path[0].weight = free, position, 0, 0
    for index in range(count):
        path[0].weight += jobs[index].weight
        zone.lead[index] = 0
    if not alike:
        rank_by_urgency(zone, count)
    if least_wait(zone, count, left, path[0]) >= wait:
        return wait, nodes
    if nodes <= 0:
        return wait, -1
    path[0].options = next_options(zone, left, path[0])
    remembers = count > (_FEW if alike else _FEW_UNEQUAL)
    visits = zone.visits[: 1 << min(count + (-2 if alike else 1), VISIT_BITS)]
    if remembers:
        for visit in visits:
            visit.key = 0
    while True:
        node = path[as_index(depth)]
        if not node.options:
            if depth == 0:
                return wait, nodes
            depth -= 1
            left |= 1 << path[as_index(depth)].chosen
            continue
        nodes -= 1
        if nodes < 0:
            return wait, nodes
        index = node.chosen = lowest_bit(node.options)
        node.options ^= 1 << index
        job, child, rest = jobs[as_index(index)], path[as_index(depth + 1)], left ^ (1 << index)
        start = start_after(node, job)
        child.free, child.position = start + job.handling, job.position
        child.wait = node.wait + job.weight * (start - job.arrives)
        child.weight = node.weight - job.weight
        if child.wait >= wait:
            continue
        if not rest:
            wait = child.wait
            for step in range(count):
                zone.order[step] = path[step].chosen
        elif remembers and depth > 1 and _seen_better(visits, rest, index, child):
            continue
        elif alike and jobs[as_index(count - 1)].arrives <= child.free:
            if child.wait + bound_when_all_wait(zone, rest, count - depth - 1, child) < wait:
                left, depth = rest, depth + 1
        elif child.wait + least_wait(zone, count, rest, child) < wait:
            child.options = next_options(zone, rest, child)
            left, depth = rest, depth + 1
