"""Level 2, space: split a sub-window's jobs into one zone for each crane of the row.

Jobs closer together than the safety distance form a cluster, which no cut divides. The cranes take
runs of clusters from left to right, some perhaps none. Dynamic programming finds the cuts with the
least total weighted wait; of equals, those with the cranes nearest to their jobs.

A zone's true cost needs Level 3, which is dear. So every zone starts at a cheap lower bound, and
only those on the cheapest path get their true cost, until that path has no bound left on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import allocating, inlined
from yard_env.sim.intrinsics import as_index, lowest_bit, only_if
from yard_env.sim.levels.level3_scjf import scjf, scjf_of_many
from yard_env.sim.levels.level3_search import search
from yard_env.sim.levels.level3_zone import MAX_SEARCHED, Zone, new_zone
from yard_env.sim.rules import Rules
from yard_env.sim.state import Ints, Records, record

# A crane as a plan sees it: when and where it comes free, and its place in the row.
PLAN_CRANE = record("free", "position", "stay")
# Level 3's work: the nodes left in the budget, the searches begun and cut short, and how much of
# `Space.orders` is in use.
EFFORT = record("nodes", "searches", "unfinished", "stored")

# A cost is the wait in ticks plus this much for each tick of distance, which only breaks ties.
TIE_BREAK = 2.0**-27

# What is known of a zone's order, if it is no index into `Space.orders`.
_UNKNOWN, _GREEDY = -2, -1

_CROWDED = 12  # jobs in a zone, from which `scjf_of_many` is the quicker


class Space(NamedTuple):
    """Working memory for one partition.

    A zone is (crane, first cluster, the one after its last).
    """

    cluster: Ints  # (jobs,) the cluster of each
    members: Ints  # (jobs,) job indices from left to right
    first_member: Ints  # (clusters + 1,)
    job_sets: Ints  # (clusters,) the jobs of each, as a set of bits
    reach: Ints  # (clusters,) the furthest end of a zone from here that may be within the limit
    clashes: NDArray[np.float64]  # (clusters, clusters + 1) a lower bound for any crane
    alone: NDArray[np.float64]  # (clusters + 1,) running sum of waits if each job came first
    distance: NDArray[np.float64]  # (cranes, clusters + 1) running sum of tie-breaks
    cost: NDArray[np.float64]  # (cranes, clusters, clusters + 1) a zone's cost or a bound on it
    order: NDArray[np.int32]  # (cranes, clusters, clusters + 1) _UNKNOWN, _GREEDY or an index
    rest: NDArray[np.float64]  # (cranes + 1, clusters + 1) bound from this crane and cluster on
    cuts: Ints  # (cranes + 1,) the result: crane c takes clusters cuts[c] to cuts[c + 1]
    orders: NDArray[np.int8]  # the orders in which the search beat SCJF
    effort: Records  # (1,) EFFORT
    zone: Zone


@allocating
def new_space(rules: Rules, jobs: int, cranes: int) -> Space:
    """Allocate the work arrays for at most `jobs` jobs and `cranes` cranes."""
    clusters = min(jobs, rules.blocks * rules.pitch // rules.safety + 1)
    return Space(
        np.empty(jobs, np.int64),
        np.empty(jobs + 1, np.int64),
        np.empty(clusters + 2, np.int64),
        np.empty(clusters + 1, np.int64),
        np.empty(clusters, np.int64),
        np.empty((clusters, clusters + 1)),
        np.empty(clusters + 1),
        np.empty((cranes, clusters + 1)),
        np.empty((cranes, clusters, clusters + 1)),
        np.empty((cranes, clusters, clusters + 1), np.int32),
        np.empty((cranes + 1, clusters + 1)),
        np.empty(cranes + 1, np.int64),
        np.empty(rules.search_nodes, np.int8),  # Storing a job's place took a node to find it.
        np.zeros(1, EFFORT),
        new_zone(jobs + 1),
    )


@inlined
def _find_clusters(space: Space, jobs: Records, safety: int) -> int:
    """Group the jobs from left to right wherever no cut fits between, and count the groups."""
    clusters, previous = 0, -safety
    for rank in range(len(jobs)):
        index = space.members[rank]
        space.first_member[clusters], space.job_sets[clusters] = rank, 0
        clusters += jobs[index].position - previous >= safety
        space.cluster[index], previous = clusters - 1, jobs[index].position
        space.job_sets[clusters - 1] |= 1 << min(index, MAX_SEARCHED)
    space.first_member[clusters] = len(jobs)
    return clusters


@inlined
def _least_clashes(jobs: Records, job_set: int, handling: int) -> int:
    """A lower bound on the wait that a set of jobs cause each other, whichever crane serves them.

    One bound is their queue without travel, in which the order of arrival is best. The other adds
    up the pairs of successive arrivals: one of each waits for the other's handling and the drive
    between them. A job that waits for both its neighbours waits for the longer drive at least.
    The wait is unweighted, and jobs that differ wait no less than with the shortest `handling`.
    """
    previous, job_set = jobs[lowest_bit(job_set)], job_set & (job_set - 1)
    start, queued, paired, charged_drive = previous.arrives, 0, 0, 0
    while job_set:
        job, job_set = jobs[lowest_bit(job_set)], job_set & (job_set - 1)
        start = max(start + handling, job.arrives)
        queued += start - job.arrives
        drive = abs(job.position - previous.position)
        clash = handling + drive - max(job.arrives - previous.arrives, min(drive, charged_drive))
        paired += max(0, clash)
        previous, charged_drive = job, only_if(clash > 0, drive)
    return max(queued, paired)


@inlined
def _bound_clashes(space: Space, jobs: Records, clusters: int, limit: float) -> None:
    """Bound each zone for any crane, and find how far zones reach before they pass the limit.

    More jobs never wait less, so a zone's bound holds for every zone that contains it. All its
    jobs owe the lightest weight, and the heaviest owe the rest of theirs among themselves.
    """
    reach, extremes, heavy = clusters, space.zone.extremes[0], 0
    handling, beyond = extremes.shortest, extremes.heaviest - extremes.lightest
    for index in range(min(len(jobs), MAX_SEARCHED) if beyond else 0):
        heavy |= (jobs[index].weight == extremes.heaviest) << index
    for first in range(clusters - 1, -1, -1):
        bounds, wait, job_set = space.clashes[first], 0.0, 0
        for last in range(first + 1, reach + 1):
            job_set |= space.job_sets[last - 1]
            if len(jobs) > MAX_SEARCHED:
                wait = _least_clashes_of_many(space, jobs, first, last, handling)
            else:
                least = extremes.lightest * _least_clashes(jobs, job_set, handling)
                if job_set & heavy:
                    least += beyond * _least_clashes(jobs, job_set & heavy, handling)
                wait = max(wait, least)
            if last > first + 1:
                wait = max(wait, space.clashes[first + 1, last])
            if wait > limit:
                reach = last - 1
                break
            bounds[last] = wait
        space.reach[first] = reach


@inlined
def _least_clashes_of_many(
    space: Space, jobs: Records, first: int, last: int, handling: int
) -> float:
    """The wait of a queue without travel, for more jobs than a set of bits can hold."""
    wait, free = 0, 0
    for index in range(len(jobs)):
        if first <= space.cluster[index] < last:
            wait += max(0, free - jobs[index].arrives)
            free = max(free, jobs[index].arrives) + handling
    return float(wait * space.zone.extremes[0].lightest)


@inlined
def _bound_zones(space: Space, jobs: Records, cranes: Records, clusters: int) -> None:
    """Give each zone its lower bound, and each (crane, cluster) the least sum of bounds onward."""
    for first in range(clusters):
        space.rest[len(cranes), first] = np.inf
    space.rest[len(cranes), clusters] = 0.0
    for crane in range(len(cranes) - 1, -1, -1):
        alone, distance = space.alone, space.distance[crane]
        rest, onward = space.rest[crane], space.rest[crane + 1]
        free, position = cranes[crane].free, cranes[crane].position
        late, driven = 0, 0
        alone[0] = distance[0] = rest[clusters] = 0.0
        for rank in range(len(jobs)):
            index = as_index(space.members[rank])
            travel = abs(jobs[index].position - position)
            late += jobs[index].weight * max(0, free + travel - jobs[index].arrives)
            driven += travel
            after = as_index(space.cluster[index] + 1)
            alone[after], distance[after] = late, driven * TIE_BREAK
        for first in range(clusters if crane else 1):
            best, costs, orders = onward[first], space.cost[crane, first], space.order[crane, first]
            clashes = space.clashes[first]
            for last in range(first + 1, space.reach[first] + 1):
                end = as_index(last)
                wait = max(clashes[end], alone[end] - alone[first])
                cost = costs[end] = wait + (distance[end] - distance[first])
                orders[end] = _UNKNOWN
                best = min(best, cost + onward[end])
            rest[first] = best


@inlined
def _load_zone(space: Space, jobs: Records, first: int, last: int) -> int:
    """Copy the jobs of the clusters `first` up to `last` into `space.zone`, and count them."""
    count = 0
    for index in range(len(jobs)):
        space.zone.jobs[as_index(count)] = jobs[index]
        count += (first <= space.cluster[index]) & (space.cluster[index] < last)
    return count


@inlined
def _solve_zone(
    rules: Rules, space: Space, jobs: Records, cranes: Records, crane: int, too_much: float
) -> None:
    """Replace the bound on the crane's present zone by what Level 3 achieves.

    If that is `too_much` or more, the search need only show as much, and it becomes the bound.
    """
    first, last = space.cuts[crane], space.cuts[crane + 1]
    space.order[crane, first, last] = _GREEDY
    members = space.members[space.first_member[first] : space.first_member[last]]
    count, effort = len(members), space.effort[0]
    if count == 1:
        return  # The bound on a single job is its wait.
    if count <= MAX_SEARCHED:
        _load_zone(space, jobs, first, last)
    free, position = cranes[crane].free, cranes[crane].position
    tie_break = space.distance[crane, last] - space.distance[crane, first]
    if count < _CROWDED:
        wait = scjf(space.zone, count, free, position)
    else:
        wait = scjf_of_many(space.zone, jobs, members, free, position)
    if rules.exact and wait + tie_break > space.cost[crane, first, last]:
        to_beat = min(wait, int(max(too_much, space.cost[crane, first, last])) + 1)
        allowed = effort.nodes // 2  # Half, so that one hard zone does not starve the others.
        best, left = search(space.zone, count, free, position, to_beat, allowed)
        effort.nodes -= allowed - max(left, 0) if count <= MAX_SEARCHED else 0
        effort.searches += 1
        effort.unfinished += left < 0
        if best < to_beat:
            wait, space.order[crane, first, last] = best, effort.stored
            for step in range(count):
                space.orders[effort.stored + step] = space.zone.order[step]
            effort.stored += count
        elif left >= 0 and to_beat < wait:
            wait, space.order[crane, first, last] = to_beat, _UNKNOWN
    space.cost[crane, first, last] = wait + tie_break


@inlined
def _best_cut(space: Space, crane: int, first: int, clusters: int) -> int:
    """Where the crane's zone should end by the present bounds. It brings `rest` up to date."""
    if first == clusters:
        return first
    costs, onward = space.cost[as_index(crane), as_index(first)], space.rest[as_index(crane + 1)]
    cut, best = first, onward[as_index(first)]
    for last in range(first + 1, space.reach[as_index(first)] + 1):
        cost = costs[as_index(last)] + onward[as_index(last)]
        cut = last if cost < best else cut
        best = min(best, cost)
    space.rest[crane, first] = best
    return cut


@inlined
def partition(rules: Rules, space: Space, jobs: Records, cranes: Records, limit: float) -> bool:
    """Fill `space.cuts` with the best zones, or return False if they wait longer than `limit`.

    `jobs` are in order of arrival, and `space.members` lists them from left to right.
    """
    clusters = _find_clusters(space, jobs, rules.safety)
    _bound_clashes(space, jobs, clusters, limit)
    _bound_zones(space, jobs, cranes, clusters)
    cuts = space.cuts
    cuts[0] = 0
    while space.rest[0, 0] < limit + 1:
        reached, spent = 0, 0.0
        for crane in range(len(cranes)):
            first = cuts[crane]
            promised = space.rest[crane, first]
            last = cuts[crane + 1] = _best_cut(space, crane, first, clusters)
            cost = 0.0
            if last > first:
                if space.order[crane, first, last] == _UNKNOWN:
                    too_much = limit + 1 - spent - space.rest[crane + 1, last]
                    _solve_zone(rules, space, jobs, cranes, crane, too_much)
                cost = space.cost[crane, first, last]
            if cost + space.rest[crane + 1, last] > promised:
                break
            reached, spent = reached + 1, spent + cost
        if reached == len(cranes):
            return True
        for crane in range(reached, -1, -1):
            _best_cut(space, crane, cuts[crane], clusters)
    return False


@inlined
def sequence(rules: Rules, space: Space, jobs: Records, cranes: Records, crane: int) -> int:
    """Load the crane's chosen zone, with its order, into `space.zone`. Returns its size."""
    first, last = space.cuts[crane], space.cuts[crane + 1]
    if first == last:
        return 0
    count, stored = _load_zone(space, jobs, first, last), space.order[crane, first, last]
    if stored == _GREEDY:
        scjf(space.zone, count, cranes[crane].free, cranes[crane].position)
    else:
        for step in range(count):
            space.zone.order[step] = space.orders[stored + step]
    return count
