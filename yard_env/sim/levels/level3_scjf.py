"""x"""

from yard_env.sim.compiling import compiled, inlined, ix
from yard_env.sim.levels.level3_zone import Zone
from yard_env.sim.state import Ints, Records

_LEFT, _RIGHT = 0, 1  # the columns of `Zone.neighbours`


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
        links[place, _LEFT], links[place, _RIGHT] = place - 1, place + 1
    for index in members:
        here += tasks[ix(index)].position < position
    for _ in range(count):
        best, chosen, time, weight = 0, 0, 1, 0
        for side in range(2):
            place = links[ix(here), _RIGHT] if side == _RIGHT else here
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
        here, right = links[ix(best), _LEFT], links[ix(best), _RIGHT]
        links[ix(here), _RIGHT], links[ix(right), _LEFT] = right, here
        task = tasks[ix(chosen)]
        free, position = free + time, task.position
        wait += weight * (free - task.handling - task.arrives)
    return wait
