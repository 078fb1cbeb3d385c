"""What lets Level 3's search skip most orders: lower bounds, and jobs that need not come next.

A node is the crane after some of its jobs. `left` is the set of the others, kept as bits.
"""

from typing import Any

from yard_env.compiling import inlined
from yard_env.sim.intrinsics import as_index, integer, lowest_bit
from yard_env.sim.levels.level3_zone import Zone
from yard_env.sim.state import NEVER, Records


@inlined
def start_after(node: Any, job: Any) -> int:
    """When the crane could start a job, if it came next after the node."""
    return max(job.arrives, node.free + abs(job.position - node.position))


@inlined
def rank_by_urgency(zone: Zone, count: int) -> None:
    """Fill `zone.by_urgency`, and give each job but the most urgent its handling as a lead."""
    jobs, ranked = zone.jobs, zone.by_urgency
    for index in range(count):
        job, place = jobs[index], index
        while place and _more_urgent(job, jobs[ranked[place - 1]]):
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = index
    for index in range(count):
        zone.lead[index] = jobs[index].handling * _more_urgent(jobs[ranked[0]], jobs[index])


@inlined
def _more_urgent(one: Any, other: Any) -> bool:
    """Whether one job has more weight for each tick of handling than the other."""
    return one.weight * integer(other.handling) > other.weight * integer(one.handling)


@inlined
def _queue_wait(jobs: Records, job_set: int, start: int, handling: int) -> int:
    """The unweighted wait of a set of jobs, served from `start` as they arrive, without travel."""
    wait = 0
    while job_set:
        arrives, job_set = jobs[as_index(lowest_bit(job_set))].arrives, job_set & (job_set - 1)
        start = max(start, arrives)
        wait += start - arrives
        start += handling
    return wait


@inlined
def least_wait(zone: Zone, count: int, left: int, node: Any) -> int:
    """A lower bound on the wait of the jobs in `left`. It also finds the node's soonest job.

    No job starts sooner than if it came next. Without travel after the first job, serving in order
    of arrival would be best if all were as short as the shortest. That bounds what all the jobs owe
    at the lightest weight, and what the heaviest owe beyond it. And if all were there at the first
    start, Smith's rule would be best.
    """
    jobs, starts, extremes = zone.jobs, zone.starts, zone.extremes[0]
    alike = extremes.alike
    alone, weighted, first, soonest, job_set = 0, 0, 0, NEVER, left
    heavy, heavy_alone, heavy_soonest = 0, 0, NEVER
    while job_set:
        index, job_set = lowest_bit(job_set), job_set & (job_set - 1)
        job = jobs[as_index(index)]
        direct = starts[as_index(index)] = start_after(node, job)
        alone += direct - job.arrives
        first = index if direct < soonest else first
        soonest = min(soonest, direct)
        if not alike:
            weighted += (job.weight - extremes.lightest) * (direct - job.arrives)
            if job.weight == extremes.heaviest:
                heavy, heavy_alone = heavy | 1 << index, heavy_alone + direct - job.arrives
                heavy_soonest = min(heavy_soonest, direct)
    node.first = first
    bound = extremes.lightest * max(alone, _queue_wait(jobs, left, soonest, extremes.shortest))
    if alike:
        return bound
    beyond = max(0, _queue_wait(jobs, heavy, heavy_soonest, extremes.shortest) - heavy_alone)
    bound += weighted + (extremes.heaviest - extremes.lightest) * beyond
    smith = 0
    for index in zone.by_urgency[:count]:
        if left >> index & 1:
            smith += jobs[index].weight * (soonest - jobs[index].arrives)
            soonest += jobs[index].handling
    return max(smith, bound)


@inlined
def next_options(zone: Zone, left: int, node: Any) -> int:
    """The jobs worth serving next: those that no other job lies on the way to.

    Say x can start, and but for its handling the crane would still reach y on time. Putting x
    before y then delays each job that it overtakes by x's handling at most, and saves x each one's.
    That pays if none has more weight for its handling than x. Any other x has its handling as a
    `lead`: it must be finished on the way, and then delays nobody.
    """
    jobs, lead, starts = zone.jobs, zone.lead, zone.starts
    first, options = node.first, 0
    place, ready = jobs[as_index(first)].position, starts[as_index(first)] + lead[as_index(first)]
    left ^= 1 << first
    while left:
        index, left = lowest_bit(left), left & (left - 1)
        options |= (
            ready + abs(jobs[as_index(index)].position - place) > starts[as_index(index)]
        ) << index
    job_set = options
    while job_set:
        index, job_set, others = lowest_bit(job_set), job_set & (job_set - 1), options
        place, start = jobs[as_index(index)].position, starts[as_index(index)]
        while others:
            other, others = lowest_bit(others), others & (others - 1)
            way, sooner = abs(place - jobs[as_index(other)].position), starts[as_index(other)]
            if sooner + lead[as_index(other)] + way <= start and (sooner < start or other < index):
                options ^= 1 << index
                break
    return options | 1 << first


@inlined
def bound_when_all_wait(zone: Zone, left: int, count: int, node: Any) -> int:
    """`least_wait` and `next_options` in one pass, for `count` equal jobs that have all arrived.

    Each could start as soon as the crane got there, so only the nearest to either side is an
    option, and none but the job at the crane's own bay if there is one.
    """
    jobs, position, drives, arrivals = zone.jobs, node.position, 0, 0
    right = below = NEVER  # the way there × 64 + the index; to the other side it wraps round
    while left:
        index, left = lowest_bit(left), left & (left - 1)
        job = jobs[as_index(index)]
        way = job.position - position
        drives, arrivals = drives + abs(way), arrivals + job.arrives
        right = min(right, (way << 6 | index) & (2 * NEVER - 1))
        below = min(below, (-way << 6 | index) & (2 * NEVER - 1))
    node.options = (right < NEVER) << (right & 63) | (below < NEVER) << (below & 63)
    queue = count * (min(right, below) >> 6) + jobs[0].handling * (count * (count - 1) // 2)
    return jobs[0].weight * (count * node.free - arrivals + max(drives, queue))
