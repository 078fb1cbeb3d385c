"""Level 3: the order in which one crane serves the jobs of its zone.

A crane may drive to a job before the vehicle comes: start = max(due, free + travel).
"""

from typing import Any, NamedTuple

import numpy as np

from yard_env.sim.compiling import allocating, compiled, inlined, lowest_bit
from yard_env.sim.state import NEVER, Ints, Records, record

MAX_SEARCHED = 56  # jobs: the search keeps a set of them and one index in a 64-bit integer

TASK = record("due", "position", "job")  # a job as planners see it; due: its expected arrival

# The crane after some of the jobs. Of the jobs that may come next, it took `chosen` and has yet
# to try `options`, a set. `first` is the one that it could start soonest.
_NODE = record("free", "position", "wait", "first", "options", "chosen")
_VISIT = record("key", "free", "wait")
_VISIT_BITS = 11
_FEW = 7  # jobs, up to which remembering visits costs more than it saves


class Zone(NamedTuple):
    """One crane's jobs, and room to work on them."""

    tasks: Records  # TASK, in order of arrival
    order: Ints  # the result: indices of tasks
    path: Records  # _NODE, one for each depth of the search
    visits: Records  # _VISIT, a hash table


@allocating
def new_zone(room: int) -> Zone:
    return Zone(
        np.empty(room, TASK),
        np.empty(room, np.int64),
        np.empty(MAX_SEARCHED + 1, _NODE),
        np.empty(1 << _VISIT_BITS, _VISIT),
    )


@inlined
def scjf(zone: Zone, count: int, free: int, position: int, handling: int) -> int:
    """Smallest completion time job first, the earlier arrival on ties. Returns the total wait."""
    tasks, order = zone.tasks, zone.order
    for index in range(count):
        order[index] = index
    wait = 0
    for done in range(count):
        # Jobs still to do stay in order of arrival, so none after one that is due too late can win.
        chosen, soonest = done, NEVER
        for index in range(done, count):
            task = tasks[order[index]]
            if task.due >= soonest:
                break
            start = max(task.due, free + abs(task.position - position))
            if start < soonest:
                chosen, soonest = index, start
        first = order[chosen]
        while chosen > done:
            order[chosen] = order[chosen - 1]
            chosen -= 1
        order[done] = first
        wait += soonest - tasks[first].due
        free, position = soonest + handling, tasks[first].position
    return wait


@inlined
def _start(node: Any, task: Any) -> int:
    return max(task.due, node.free + abs(task.position - node.position))


@inlined
def _least_wait(tasks: Records, left: int, node: Any, handling: int) -> int:
    """A lower bound on the wait of the jobs in `left`. It also finds the node's soonest job.

    No job starts sooner than if it came next. And without travel after the first job, serving in
    order of arrival would be best, as all jobs take equally long.
    """
    alone, first, start, jobs = 0, 0, NEVER, left
    while jobs:
        index, jobs = lowest_bit(jobs), jobs & (jobs - 1)
        direct = _start(node, tasks[index])
        alone += direct - tasks[index].due
        first = index if direct < start else first
        start = min(start, direct)
    node.first, queued = first, 0
    while left:
        due, left = tasks[lowest_bit(left)].due, left & (left - 1)
        start = max(start, due)
        queued += start - due
        start += handling
    return max(alone, queued)


@inlined
def _options(tasks: Records, left: int, node: Any) -> int:
    """The jobs worth serving next: those that no other job lies on the way to.

    Say x can start, and but for its handling the crane would still reach y on time. Putting x
    before y then delays each job that it overtakes by one handling at most, and saves x more.
    """
    first, near = tasks[node.first], 1 << node.first
    first_start = _start(node, first)
    while left:
        index, left = lowest_bit(left), left & (left - 1)
        task = tasks[index]
        near |= (first_start + abs(task.position - first.position) > _start(node, task)) << index
    options = jobs = near ^ (1 << node.first)
    while jobs:
        index, jobs, others = lowest_bit(jobs), jobs & (jobs - 1), options
        task, start = tasks[index], _start(node, tasks[index])
        while others:
            other, others = lowest_bit(others), others & (others - 1)
            way = abs(task.position - tasks[other].position)
            sooner = _start(node, tasks[other])
            if sooner + way <= start and (sooner < start or other < index):
                options ^= 1 << index
                break
    return options | 1 << node.first


@inlined
def _seen_better(visits: Records, left: int, last: int, node: Any, remaining: int) -> bool:
    """Whether an earlier order of the same jobs, ending at the same one, was at least as good.

    Being free a tick later costs each remaining job a tick at most.
    """
    key = left << 6 | last
    visit = visits[(key % 1_000_003 * 40_503 >> 8) & (len(visits) - 1)]
    if key == visit.key and visit.wait + max(0, visit.free - node.free) * remaining <= node.wait:
        return True
    visit.key, visit.free, visit.wait = key, node.free, node.wait
    return False


@compiled
def search(
    zone: Zone, count: int, crane: tuple[int, int], handling: int, wait: int, nodes: int
) -> tuple[int, int]:
    """Branch and bound for an order that waits less than `wait`; of equals, the first by arrival.

    `crane` is its free time and position. A better order replaces `zone.order`. Returns the least
    wait found and the nodes left, which are negative if the search ran out of them.
    """
    tasks, path = zone.tasks, zone.path
    if count > MAX_SEARCHED:
        return wait, -1
    left, depth = (1 << count) - 1, 0
    path[0].free, path[0].position, path[0].wait = crane[0], crane[1], 0
    if _least_wait(tasks, left, path[0], handling) >= wait:
        return wait, nodes
    path[0].options = _options(tasks, left, path[0])
    visits = zone.visits[: 1 << min(count - 2, _VISIT_BITS)]
    if count > _FEW and nodes > 0:
        for visit in visits:
            visit.key = 0
    while True:
        node = path[depth]
        if not node.options:
            if depth == 0:
                return wait, nodes
            depth -= 1
            left |= 1 << path[depth].chosen
            continue
        nodes -= 1
        if nodes < 0:
            return wait, nodes
        index = node.chosen = lowest_bit(node.options)
        node.options ^= 1 << index
        task, child, rest = tasks[index], path[depth + 1], left ^ (1 << index)
        start = _start(node, task)
        child.free, child.position = start + handling, task.position
        child.wait = node.wait + start - task.due
        remaining = count - depth - 1
        if child.wait >= wait:
            continue
        if remaining == 0:
            wait = child.wait
            for step in range(count):
                zone.order[step] = path[step].chosen
        elif count > _FEW and depth > 1 and _seen_better(visits, rest, index, child, remaining):
            continue
        elif child.wait + _least_wait(tasks, rest, child, handling) < wait:
            child.options = _options(tasks, rest, child)
            left, depth = rest, depth + 1
