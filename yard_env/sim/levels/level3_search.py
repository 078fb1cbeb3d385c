"""Level 3: the order in which one crane serves the jobs of its zone. All waits are weighted.

A crane may drive to a job before the vehicle comes: start = max(arrival, free + travel).
"""

from typing import Any, NamedTuple

import numpy as np

from yard_env.sim.compiling import allocating, compiled, inlined, integer, ix, lowest_bit
from yard_env.sim.state import NEVER, Ints, Records, record

MAX_SEARCHED = 56  # jobs: the search keeps a set of them and one index in a 64-bit integer

TASK = record("arrives", narrow=("position", "job", "handling", "weight"))  # as planners expect it
_EXTREMES = record("shortest", "lightest", "heaviest", "alike")  # among a plan's tasks

# The crane after some of the jobs. Of the jobs that may come next, it took `chosen` and has yet
# to try `options`, a set. `first` is the one that it could start soonest. `weight` is of all left.
_NODE = record("free", "position", "wait", "weight", "first", "options", "chosen")
_VISIT = record("key", "free", "wait")
_VISIT_BITS = 11
_FEW = 7  # equal jobs, up to which remembering visits costs more than it saves
_FEW_UNEQUAL = 4


class Zone(NamedTuple):
    """One crane's jobs, and room to work on them."""

    tasks: Records  # TASK, in order of arrival
    order: Ints  # the result: indices of tasks
    extremes: Records  # (1,) _EXTREMES
    by_urgency: Ints  # indices of tasks, from the most weight for a tick of handling to the least
    lead: Ints  # of each task: see `_options`
    starts: Ints  # of each task, if it came next after the node that was bounded last
    neighbours: Ints  # (room + 2, 2) for `scjf_of_many`
    path: Records  # _NODE, one for each depth of the search
    visits: Records  # _VISIT, a hash table


@allocating
def new_zone(room: int) -> Zone:
    return Zone(
        np.empty(room, TASK),
        np.empty(room, np.int64),
        np.empty(1, _EXTREMES),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty((room + 2, 2), np.int64),
        np.empty(MAX_SEARCHED + 1, _NODE),
        np.empty(1 << _VISIT_BITS, _VISIT),
    )


@inlined
def survey(zone: Zone, tasks: Records) -> None:
    """Note the extremes of all the tasks from which zones will be made."""
    shortest, longest, lightest, heaviest = NEVER, 0, NEVER, 0
    for task in tasks:
        shortest, longest = min(shortest, task.handling), max(longest, task.handling)
        lightest, heaviest = min(lightest, task.weight), max(heaviest, task.weight)
    found = zone.extremes[0]
    found.shortest, found.lightest, found.heaviest = shortest, lightest, heaviest
    found.alike = shortest == longest and lightest == heaviest


@inlined
def scjf(zone: Zone, count: int, free: int, position: int) -> int:
    """Smallest completion time job first, the earlier arrival on ties. Returns the total wait.

    With weights, it is the job with the least time until its completion for each unit of weight.
    """
    tasks, order = zone.tasks, zone.order
    shortest, heaviest = zone.extremes[0].shortest, zone.extremes[0].heaviest
    for index in range(count):
        order[ix(index)] = index
    wait = 0
    for done in range(count):
        chosen, time, weight = done, 1, 0
        for index in range(done, count):
            task = tasks[ix(order[ix(index)])]
            # Jobs still to do stay in order of arrival, so after one this late none can win.
            if (task.arrives - free + shortest) * weight >= time * heaviest:
                break
            needs = max(task.arrives - free, abs(task.position - position)) + task.handling
            if needs * weight < time * task.weight:
                chosen, time, weight = index, needs, task.weight
        first = order[ix(chosen)]
        while chosen > done:
            order[ix(chosen)] = order[ix(chosen - 1)]
            chosen -= 1
        order[ix(done)], task = first, tasks[ix(first)]
        free, position = free + time, task.position
        wait += weight * (free - task.handling - task.arrives)
    return wait


@compiled
def scjf_of_many(zone: Zone, tasks: Records, members: Ints, free: int, position: int) -> int:
    """The wait under `scjf`, for a crowded zone whose `members` are listed from left to right.

    There the next job is nearly always close by, so it looks outward from the crane, along a list
    from which the served jobs are unlinked. Place n + 1 of the list is member n.
    """
    shortest, heaviest = zone.extremes[0].shortest, zone.extremes[0].heaviest
    links, count, here, wait = zone.neighbours, len(members), 0, 0
    for place in range(count + 2):
        links[place, 0], links[place, 1] = place - 1, place + 1
    for index in members:
        here += tasks[ix(index)].position < position
    for _ in range(count):
        best, chosen, time, weight = 0, 0, 1, 0
        for side in range(2):
            place = links[ix(here), 1] if side else here
            while 0 < place <= count:
                index = members[ix(place - 1)]
                task = tasks[ix(index)]
                way = abs(task.position - position)
                if (way + shortest) * weight > time * heaviest:
                    break
                needs = max(task.arrives - free, way) + task.handling
                worse = needs * weight - time * task.weight
                if worse < 0 or (worse == 0 and index < chosen):
                    best, chosen, time, weight = place, index, needs, task.weight
                place = links[ix(place), ix(side)]
        here, right = links[ix(best), 0], links[ix(best), 1]
        links[ix(here), 1], links[ix(right), 0] = right, here
        task = tasks[ix(chosen)]
        free, position = free + time, task.position
        wait += weight * (free - task.handling - task.arrives)
    return wait


@inlined
def _start(node: Any, task: Any) -> int:
    return max(task.arrives, node.free + abs(task.position - node.position))


@inlined
def _rank_by_urgency(zone: Zone, count: int) -> None:
    tasks, ranked = zone.tasks, zone.by_urgency
    for index in range(count):
        task, place = tasks[index], index
        while place and _more_urgent(task, tasks[ranked[place - 1]]):
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = index
    for index in range(count):
        zone.lead[index] = tasks[index].handling * _more_urgent(tasks[ranked[0]], tasks[index])


@inlined
def _more_urgent(one: Any, other: Any) -> bool:
    return one.weight * integer(other.handling) > other.weight * integer(one.handling)


@inlined
def _queue(tasks: Records, jobs: int, start: int, handling: int) -> int:
    """The plain wait of jobs that are served from `start` as they arrive, without travel."""
    wait = 0
    while jobs:
        arrives, jobs = tasks[ix(lowest_bit(jobs))].arrives, jobs & (jobs - 1)
        start = max(start, arrives)
        wait += start - arrives
        start += handling
    return wait


@inlined
def _least_wait(zone: Zone, count: int, left: int, node: Any) -> int:
    """A lower bound on the wait of the jobs in `left`. It also finds the node's soonest job.

    No job starts sooner than if it came next. Without travel after the first job, serving in order
    of arrival would be best if all were as short as the shortest. That bounds what all the jobs owe
    at the lightest weight, and what the heaviest owe beyond it. And if all were there at the first
    start, Smith's rule would be best.
    """
    tasks, starts, extremes = zone.tasks, zone.starts, zone.extremes[0]
    alike = extremes.alike
    alone, weighted, first, soonest, jobs = 0, 0, 0, NEVER, left
    heavy, heavy_alone, heavy_soonest = 0, 0, NEVER
    while jobs:
        index, jobs = lowest_bit(jobs), jobs & (jobs - 1)
        task = tasks[ix(index)]
        direct = starts[ix(index)] = _start(node, task)
        alone += direct - task.arrives
        first = index if direct < soonest else first
        soonest = min(soonest, direct)
        if not alike:
            weighted += (task.weight - extremes.lightest) * (direct - task.arrives)
            if task.weight == extremes.heaviest:
                heavy, heavy_alone = heavy | 1 << index, heavy_alone + direct - task.arrives
                heavy_soonest = min(heavy_soonest, direct)
    node.first = first
    bound = extremes.lightest * max(alone, _queue(tasks, left, soonest, extremes.shortest))
    if alike:
        return bound
    beyond = max(0, _queue(tasks, heavy, heavy_soonest, extremes.shortest) - heavy_alone)
    bound += weighted + (extremes.heaviest - extremes.lightest) * beyond
    smith = 0
    for index in zone.by_urgency[:count]:
        if left >> index & 1:
            smith += tasks[index].weight * (soonest - tasks[index].arrives)
            soonest += tasks[index].handling
    return max(smith, bound)


@inlined
def _options(zone: Zone, left: int, node: Any) -> int:
    """The jobs worth serving next: those that no other job lies on the way to.

    Say x can start, and but for its handling the crane would still reach y on time. Putting x
    before y then delays each job that it overtakes by x's handling at most, and saves x each one's.
    That pays if none has more weight for its handling than x. Any other x has its handling as a
    `lead`: it must be finished on the way, and then delays nobody.
    """
    tasks, lead, starts = zone.tasks, zone.lead, zone.starts
    first, options = node.first, 0
    place, ready = tasks[ix(first)].position, starts[ix(first)] + lead[ix(first)]
    left ^= 1 << first
    while left:
        index, left = lowest_bit(left), left & (left - 1)
        options |= (ready + abs(tasks[ix(index)].position - place) > starts[ix(index)]) << index
    jobs = options
    while jobs:
        index, jobs, others = lowest_bit(jobs), jobs & (jobs - 1), options
        place, start = tasks[ix(index)].position, starts[ix(index)]
        while others:
            other, others = lowest_bit(others), others & (others - 1)
            way, sooner = abs(place - tasks[ix(other)].position), starts[ix(other)]
            if sooner + lead[ix(other)] + way <= start and (sooner < start or other < index):
                options ^= 1 << index
                break
    return options | 1 << first


@inlined
def _among_waiting(zone: Zone, left: int, count: int, node: Any) -> int:
    """`_least_wait` and `_options` in one pass, for `count` equal jobs that have all arrived.

    Each could start as soon as the crane got there, so only the nearest to either side is an
    option, and none but the job at the crane's own bay if there is one.
    """
    tasks, position, drives, arrivals = zone.tasks, node.position, 0, 0
    right = below = NEVER  # the way there × 64 + the index; to the other side it wraps round
    while left:
        index, left = lowest_bit(left), left & (left - 1)
        task = tasks[ix(index)]
        way = task.position - position
        drives, arrivals = drives + abs(way), arrivals + task.arrives
        right = min(right, (way << 6 | index) & (2 * NEVER - 1))
        below = min(below, (-way << 6 | index) & (2 * NEVER - 1))
    node.options = (right < NEVER) << (right & 63) | (below < NEVER) << (below & 63)
    queue = count * (min(right, below) >> 6) + tasks[0].handling * (count * (count - 1) // 2)
    return tasks[0].weight * (count * node.free - arrivals + max(drives, queue))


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
    zone: Zone, count: int, crane: tuple[int, int], wait: int, nodes: int
) -> tuple[int, int]:
    """Branch and bound for an order that waits less than `wait`; of equals, the first by arrival.

    `crane` is its free time and position. A better order replaces `zone.order`. Returns the least
    wait found and the nodes left, which are negative if the search ran out of them.
    """
    tasks, path, alike = zone.tasks, zone.path, zone.extremes[0].alike
    if count > MAX_SEARCHED:
        return wait, -1
    left, depth = (1 << count) - 1, 0
    path[0].free, path[0].position, path[0].wait, path[0].weight = crane[0], crane[1], 0, 0
    for index in range(count):
        path[0].weight += tasks[index].weight
        zone.lead[index] = 0
    if not alike:
        _rank_by_urgency(zone, count)
    if _least_wait(zone, count, left, path[0]) >= wait:
        return wait, nodes
    if nodes <= 0:
        return wait, -1
    path[0].options = _options(zone, left, path[0])
    remembers = count > (_FEW if alike else _FEW_UNEQUAL)
    visits = zone.visits[: 1 << min(count + (-2 if alike else 1), _VISIT_BITS)]
    if remembers:
        for visit in visits:
            visit.key = 0
    while True:
        node = path[ix(depth)]
        if not node.options:
            if depth == 0:
                return wait, nodes
            depth -= 1
            left |= 1 << path[ix(depth)].chosen
            continue
        nodes -= 1
        if nodes < 0:
            return wait, nodes
        index = node.chosen = lowest_bit(node.options)
        node.options ^= 1 << index
        task, child, rest = tasks[ix(index)], path[ix(depth + 1)], left ^ (1 << index)
        start = _start(node, task)
        child.free, child.position = start + task.handling, task.position
        child.wait = node.wait + task.weight * (start - task.arrives)
        child.weight = node.weight - task.weight
        if child.wait >= wait:
            continue
        if not rest:
            wait = child.wait
            for step in range(count):
                zone.order[step] = path[step].chosen
        elif remembers and depth > 1 and _seen_better(visits, rest, index, child):
            continue
        elif alike and tasks[ix(count - 1)].arrives <= child.free:
            if child.wait + _among_waiting(zone, rest, count - depth - 1, child) < wait:
                left, depth = rest, depth + 1
        elif child.wait + _least_wait(zone, count, rest, child) < wait:
            child.options = _options(zone, rest, child)
            left, depth = rest, depth + 1
