"""A beam search for one row: which crane serves each known job, and in which order.

A node is a partial plan. Its children add one of the first few jobs that are left, on one crane. To
compare nodes that have served different jobs, each is continued greedily to the same set.
"""

from typing import NamedTuple

import numpy as np

from yard_env.compiling import allocating, compiled, inlined
from yard_env.sim.dispatch.beam.nodes import (
    NODE_CRANE,
    PLAN_JOB,
    RowProblem,
    copy_node,
    first_crane,
    serve,
    start_on_crane,
)
from yard_env.sim.intrinsics import integer, wrapped_product
from yard_env.sim.state import NEVER, Records, record

MOST_JOBS = 48  # With those ahead, a set of them fits into the bits of one number.
_AHEAD = 9  # jobs by which a node is continued greedily

# Seconds of later waiting that are charged while known jobs follow, and once none does. Fitted.
_BUSY, _BUSY_AT_THE_END = 0.3, 0.15  # for each second that a crane is busy when it is needed
_SPREAD, _SPREAD_AT_THE_END = 1.5, 4.0  # for each second of the mean drive to a job in the row

_SEEN = record("key", "wait")  # a node that has come before, by a hash of its cranes
_SEEN_SLOTS = 2**12

# A line of the result: the job's index in the state, its crane, and when it starts.
PLANNED = record("job", "crane", "start")
# A node as it came about: its parent served `job`. `done` is the set of all served jobs, as bits.
_CHILD = record("score", "parent", "job", "crane", "start", "wait", "done")


class _Charges(NamedTuple):
    """What the state in which a node leaves its cranes costs the jobs that come after it."""

    needed_at: int  # when those jobs need a crane
    per_busy_tick: float  # that a crane is busy after that time
    per_drive_tick: float  # of the mean drive to a job anywhere in the row


@allocating
def _put_in_order(row: RowProblem, node: Records, count: int) -> None:
    """Bring to the front the jobs that a greedy plan starts first. This changes the node.

    That is nearly the order of arrival in a quiet row, and the nearest first in a swamped one.
    """
    spare = np.empty(1, PLAN_JOB)
    for place in range(count):
        best, crane, soonest = place, integer(0), integer(NEVER)
        for job in range(place, len(row.jobs)):
            if row.jobs[job].arrives < soonest:
                who, start = first_crane(row, node, job)
                if start < soonest:
                    best, crane, soonest = job, who, start
        serve(row, node, crane, best, soonest)
        spare[0] = row.jobs[best]
        row.jobs[best] = row.jobs[place]
        row.jobs[place] = spare[0]
        row.jobs[place].greedy_start = soonest


@inlined
def _mean_drive(row: RowProblem, node: Records) -> float:
    """The mean drive to a job anywhere in the row, once all cranes have given way."""
    edge, squares = 0, 0.0
    for crane in range(len(node)):
        place = node[crane].position
        for index in range(len(node)):
            if node[index].free > node[crane].free:
                clear = node[index].position + row.safety * (crane - index)
                place = max(place, clear) if index < crane else min(place, clear)
        squares += float(max(0, place - edge)) ** 2 / (4 if crane else 2)
        edge = place
    squares += float(max(0, row.last_bay - edge)) ** 2 / 2
    return squares / (row.last_bay + 1)


@inlined
def _charges_after(row: RowProblem, last: int, cranes: int) -> _Charges:
    """The charges on behalf of the jobs from `last` on, and of those not yet known."""
    weight, queued = 0.0, 0
    for job in range(len(row.jobs)):
        planned = row.jobs[job]
        weight += planned.weight / len(row.jobs)
        if job >= last and planned.arrives < row.jobs[last - 1].greedy_start:
            queued += planned.weight
    if last == len(row.jobs):
        needed, busy, spread = row.until, _BUSY_AT_THE_END, _SPREAD_AT_THE_END
    else:
        needed, busy, spread = row.jobs[last].arrives, _BUSY, _SPREAD
    return _Charges(needed, busy * weight + queued / cranes, spread * weight)


@compiled
def _greedy_wait(
    row: RowProblem, node: Records, done: int, jobs: tuple[int, int], limit: int
) -> int:
    """The wait of serving a range of jobs greedily, without the set `done`.

    This changes the node. It stops once the wait reaches `limit`.
    """
    wait, (first, last) = 0, jobs
    for job in range(first, last):
        if wait < limit and not done >> job & 1:
            crane, start = first_crane(row, node, job)
            wait += row.jobs[job].weight * (start - row.jobs[job].arrives)
            serve(row, node, crane, job, start)
    return wait


@inlined
def _later_cost(row: RowProblem, node: Records, charges: _Charges) -> int:
    """What the state of a node's cranes will cost later jobs."""
    busy = 0
    for last in node:
        busy += max(0, last.free - charges.needed_at)
    return int(charges.per_busy_tick * busy + charges.per_drive_tick * _mean_drive(row, node))


@inlined
def _is_new(seen: Records, node: Records, done: int, wait: int) -> bool:
    """Whether no node alike has come with as little waiting. Many orders lead to the same one."""
    key = done
    for last in node:
        key = wrapped_product(key ^ last.free ^ last.position << 32, 0x2545F4914F6CDD1D)
        key ^= key >> 29
    slot = key & _SEEN_SLOTS - 1
    if seen[slot].key == key and seen[slot].wait <= wait:
        return False
    seen[slot].key, seen[slot].wait = key, wait
    return True


@inlined
def _worst(children: Records) -> int:
    """The index of the child with the highest score."""
    worst = 0
    for index in range(len(children)):
        worst = index if children[index].score > children[worst].score else worst
    return worst


@compiled
def _expand(
    row: RowProblem, nodes: Records, parents: Records, children: Records, depth: int, seen: Records
) -> int:
    """Fill `children` with the best children of `parents`, and count them.

    The last of `nodes` is working memory.
    """
    count, worst, limit, spare = 0, 0, integer(NEVER), nodes[-1]
    last = min(depth + 1 + _AHEAD, len(row.jobs))
    charges = _charges_after(row, last, len(spare))
    for parent in range(len(parents)):
        node, before, first = nodes[parent], parents[parent], integer(0)
        cutoff = integer(0)  # Only a job that would compete with the first may go before it.
        while before.done >> first & 1:
            first += 1
        for job in range(first, last):
            if before.done >> job & 1:
                continue
            planned, done = row.jobs[job], before.done | 1 << job
            soonest = first_crane(row, node, job)[1]
            cutoff = soonest + 3 * planned.handling // 4 if job == first else cutoff
            too_late = soonest + planned.handling if soonest <= cutoff else 0
            for crane in range(len(node)):
                start = start_on_crane(row, node, crane, job, too_late)
                wait = before.wait + planned.weight * (start - planned.arrives)
                if start >= too_late or wait >= limit:
                    continue
                copy_node(node, spare)
                serve(row, spare, crane, job, start)
                if not _is_new(seen, spare, done, wait):
                    continue
                score = wait + _greedy_wait(row, spare, done, (first, last), limit - wait)
                score += _later_cost(row, spare, charges) if score < limit else 0
                if score < limit:
                    child = children[count if count < len(children) else worst]
                    child.score, child.parent, child.job, child.crane = score, parent, job, crane
                    child.start, child.wait, child.done = start, wait, done
                    count = min(count + 1, len(children))
                    if count == len(children):
                        worst = _worst(children)
                        limit = children[worst].score
    return count


@allocating
def search(row: RowProblem, root: Records, width: int, plan: Records) -> None:
    """Fill `plan` with as many jobs as it has lines, in the order of committing them."""
    jobs, cranes = len(plan), len(root)
    nodes, seen = np.empty((2, width + 1, cranes), NODE_CRANE), np.zeros(_SEEN_SLOTS, _SEEN)
    tree, count = np.zeros((jobs + 1, width), _CHILD), integer(1)
    copy_node(root, nodes[0, 0])
    _put_in_order(row, nodes[0, 0], min(jobs + _AHEAD, len(row.jobs)))
    copy_node(root, nodes[0, 0])
    for depth in range(jobs):
        old, new, children = nodes[depth % 2], nodes[1 - depth % 2], tree[depth + 1]
        count = _expand(row, old, tree[depth, :count], children, depth, seen)
        for index in range(count):
            child = children[index]
            copy_node(old[child.parent], new[index])
            serve(row, new[index], child.crane, child.job, child.start)
    best = 0
    for index in range(count):
        best = index if tree[jobs, index].score < tree[jobs, best].score else best
    for depth in range(jobs, 0, -1):
        child, line = tree[depth, best], plan[depth - 1]
        line.job, line.crane, line.start = row.jobs[child.job].job, child.crane, child.start
        best = child.parent
