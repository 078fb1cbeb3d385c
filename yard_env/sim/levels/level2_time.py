"""Level 2, time: halve the window, and each half again, keeping a split if it lowers the wait.

The halves are planned first. Their wait is then the limit for the undivided span, which is the
dearer one to plan and mostly the worse, so its bounds often rule it out before Level 3 runs.
"""

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import integer
from yard_env.sim.levels.level2_space import partition, sequence
from yard_env.sim.levels.level3_zone import note_extremes
from yard_env.sim.levels.plan import Plan, copy_records
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import earliest_start, traffic_of, write_stop
from yard_env.sim.state import NEVER, PAUSE, Records


@inlined
def _sort_by_position(plan: Plan, count: int) -> None:
    """Fill `plan.by_position` for the first `count` jobs."""
    for index in range(count):
        position, place = plan.jobs[index].position, index
        while place and plan.jobs[plan.by_position[place - 1]].position > position:
            plan.by_position[place] = plan.by_position[place - 1]
            place -= 1
        plan.by_position[place] = index


@inlined
def _list_members(plan: Plan, begin: int, end: int) -> None:
    """List the jobs from `begin` up to `end` from left to right, for `partition`."""
    count = 0
    for index in plan.by_position[: plan.marks[-1].jobs]:
        plan.space.members[count] = index - begin
        count += (begin <= index) & (index < end)


@inlined
def _schedule(
    rules: Rules, plan: Plan, stays: Records, jobs: Records, cranes: Records, first: int
) -> tuple[int, int]:
    """Time the partition's jobs, clear of other cranes. Returns their wait and the count of stops.

    The cranes as they end up go to the spare line. An overflow job gets no stop, as the next window
    plans it anew, but it counts, and its crane makes what way it can. A job keeps its stop if the
    drive there takes the whole window, so that every job is served in the end.
    """
    now, opens, closes = plan.marks[0].time, plan.marks[first].time, plan.marks[-1].time
    zone, stops, wait = plan.space.zone, plan.marks[first].stops, 0
    for index in range(len(cranes)):
        free, position, stay = cranes[index].free, cranes[index].position, cranes[index].stay
        for step in range(sequence(rules, plan.space, jobs, cranes, index)):
            job = zone.jobs[zone.order[step]]
            start = max(job.arrives, free + abs(job.position - position))
            number, site, handling = integer(job.job), integer(job.position), integer(job.handling)
            if free < closes:
                traffic = traffic_of(rules, stays, plan.stops[:stops])
                start = earliest_start(traffic, stay, site, start, handling)
                # If plans are made again, it takes the true arrivals to tell which jobs overflow.
                if start < closes or free == now or rules.replans:
                    times = (opens, start, start + handling)
                    write_stop(plan.stops[stops], stay, number, site, times)
                    stops += 1
                else:
                    way = max(free - closes, min(site - position, closes - free))
                    there, place = free + abs(way), position + way
                    if way and earliest_start(traffic, stay, place, there, integer(0)) == there:
                        write_stop(
                            plan.stops[stops], stay, integer(PAUSE), place, (opens, there, there)
                        )
                        stops += 1
            wait += job.weight * (start - job.arrives)
            free, position = start + handling, site
        after = plan.cranes[-1, index]
        after.free, after.position, after.stay = free, position, stay
    return wait, stops


@inlined
def _try_undivided(
    rules: Rules, plan: Plan, stays: Records, cranes: int, span: tuple[int, int], limit: int
) -> None:
    """Plan a span of sub-windows with one set of zones; keep that if it waits at most `limit`."""
    first, last = span
    begin, end = plan.marks[first], plan.marks[last]
    jobs, before = plan.jobs[begin.jobs : end.jobs], plan.cranes[first, :cranes]
    _list_members(plan, begin.jobs, end.jobs)
    # Keeping clear of other cranes only adds to the zones' wait, so the limit holds for that too.
    if not partition(rules, plan.space, jobs, before, float(limit)):
        return
    replaced = end.stops - begin.stops
    copy_records(plan.stops[begin.stops :], plan.spare_stops, replaced)
    wait, stops = _schedule(rules, plan, stays, jobs, before, first)
    if wait <= limit:
        end.stops, end.wait = stops, begin.wait + wait
        copy_records(plan.cranes[-1], plan.cranes[last], cranes)
    else:
        copy_records(plan.spare_stops, plan.stops[begin.stops :], replaced)


@compiled
def plan_zones(rules: Rules, plan: Plan, stays: Records, cranes: int) -> None:
    """Plan a row's loaded jobs by Levels 2 and 3, and leave the stops in `plan`."""
    marks, leaves = plan.marks, len(plan.marks) - 1
    now, closes, count = marks[0].time, marks[-1].time, marks[-1].jobs
    _sort_by_position(plan, count)
    note_extremes(plan.space.zone, plan.jobs[:count])
    plan.space.effort[0].nodes, plan.space.effort[0].stored = rules.search_nodes, 0
    for last in range(1, leaves + 1):
        begin, end = marks[last - 1], marks[last]
        end.time = max(now, closes - rules.window * (leaves - last) // leaves)
        jobs = begin.jobs
        while jobs < count and plan.jobs[jobs].arrives < end.time:
            jobs += 1
        end.jobs, end.stops, end.wait = jobs, begin.stops, begin.wait
        for crane in plan.cranes[last - 1, :cranes]:
            crane.free = max(crane.free, begin.time)  # Nobody sets out before a sub-window opens.
        copy_records(plan.cranes[last - 1], plan.cranes[last], cranes)
        # This sub-window, then each longer span that it completes. With no job in its second half,
        # a span undivided is its first half undivided, which has been tried.
        width = integer(1)
        while last % width == 0:
            first = last - width
            if marks[first + width // 2].jobs < end.jobs:
                limit = NEVER if width == 1 else end.wait - marks[first].wait
                _try_undivided(rules, plan, stays, cranes, (first, last), limit)
            width *= 2
