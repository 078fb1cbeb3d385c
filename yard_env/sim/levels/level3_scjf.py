"""Level 3's greedy rule, SCJF: smallest completion time job first."""

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import as_index
from yard_env.sim.levels.level3_zone import Zone
from yard_env.sim.state import Ints, Records

_LEFT, _RIGHT = 0, 1  # the columns of `Zone.neighbours`


@inlined
def scjf(zone: Zone, count: int, free: int, position: int) -> int:
    """Order the zone's first `count` jobs for a crane that comes `free` at `position`.

    The next job is the one with the least time until its completion for each unit of weight, and on
    ties the earlier arrival. Returns the total wait.
    """
    jobs, order = zone.jobs, zone.order
    shortest, heaviest = zone.extremes[0].shortest, zone.extremes[0].heaviest
    for index in range(count):
        order[as_index(index)] = index
    wait = 0
    for done in range(count):
        chosen, time, weight = done, 1, 0
        for index in range(done, count):
            job = jobs[as_index(order[as_index(index)])]
            # Jobs still to do stay in order of arrival, so after one this late none can win.
            if (job.arrives - free + shortest) * weight >= time * heaviest:
                break
            needs = max(job.arrives - free, abs(job.position - position)) + job.handling
            if needs * weight < time * job.weight:
                chosen, time, weight = index, needs, job.weight
        first = order[as_index(chosen)]
        while chosen > done:
            order[as_index(chosen)] = order[as_index(chosen - 1)]
            chosen -= 1
        order[as_index(done)], job = first, jobs[as_index(first)]
        free, position = free + time, job.position
        wait += weight * (free - job.handling - job.arrives)
    return wait


@compiled
def scjf_of_many(zone: Zone, jobs: Records, members: Ints, free: int, position: int) -> int:
    """The wait under `scjf`, for a crowded zone whose `members` are listed from left to right.

    There the next job is nearly always close by, so it looks outward from the crane, along a list
    from which the served jobs are unlinked. Place n + 1 of the list is member n.
    """
    shortest, heaviest = zone.extremes[0].shortest, zone.extremes[0].heaviest
    links, count, here, wait = zone.neighbours, len(members), 0, 0
    for place in range(count + 2):
        links[place, _LEFT], links[place, _RIGHT] = place - 1, place + 1
    for index in members:
        here += jobs[as_index(index)].position < position
    for _ in range(count):
        best, chosen, time, weight = 0, 0, 1, 0
        for side in range(2):
            place = links[as_index(here), _RIGHT] if side == _RIGHT else here
            while 0 < place <= count:
                index = members[as_index(place - 1)]
                job = jobs[as_index(index)]
                way = abs(job.position - position)
                if (way + shortest) * weight > time * heaviest:
                    break
                needs = max(job.arrives - free, way) + job.handling
                worse = needs * weight - time * job.weight
                if worse < 0 or (worse == 0 and index < chosen):
                    best, chosen, time, weight = place, index, needs, job.weight
                place = links[as_index(place), as_index(side)]
        here, right = links[as_index(best), _LEFT], links[as_index(best), _RIGHT]
        links[as_index(here), _RIGHT], links[as_index(right), _LEFT] = right, here
        job = jobs[as_index(chosen)]
        free, position = free + time, job.position
        wait += weight * (free - job.handling - job.arrives)
    return wait
