"""Level 2, time: halve the window, and each half again, keeping a split if it lowers the wait.

The halves are planned first. Their wait is then the limit for the undivided span, which is the
dearer one to plan and mostly the worse, so its bounds often rule it out before Level 3 runs.
"""

from typing import Any

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import integer
from yard_env.sim.levels.level2_space import partition, sequence
from yard_env.sim.levels.level3_zone import note_extremes
from yard_env.sim.levels.plan import Plan, copy_records
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import earliest_start, traffic_of, write_stop
from yard_env.sim.state import NEVER, PAUSE, UNREPAIRED, Records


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
def schedule_zone(
    rules: Rules, plan: Plan, stays: Records, crane: Any, count: int, opens: int, stops: int
) -> tuple[int, int]:
    """Time the `count` jobs in `plan.space.zone`, in their order and clear of other cranes.

    Their stops follow the plan's first `stops`, and `crane` is left as it ends up. Returns the
    jobs' wait and the new count of stops.

    An overflow job gets no stop, as the next window plans it anew, but it counts, and its crane
    makes what way it can. A job keeps its stop if the drive there takes the whole window, so that
    every job is served in the end.
    """
    now, closes, zone, wait = plan.marks[0].time, plan.marks[-1].time, plan.space.zone, 0
    free, position, stay = crane.free, crane.position, crane.stay
    for step in range(count):
        job = zone.jobs[zone.order[step]]
        start = max(job.arrives, free + abs(job.position - position))
        number, site, handling = integer(job.job), integer(job.position), integer(job.handling)
        if free < closes:
            traffic = traffic_of(rules, stays, plan.stops[:stops])
            start = earliest_start(traffic, stay, site, start, handling)
            if start == UNREPAIRED:  # The job is passed over, at a cost that keeps zones in reach.
                wait += job.weight * rules.window
                continue
            # If plans are made again, it takes the true arrivals to tell which jobs overflow.
            if start < closes or free == now or rules.replans:
                write_stop(plan.stops[stops], stay, number, site, (opens, start, start + handling))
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
    crane.free, crane.position = free, position
    return wait, stops


@inlined
def _schedule(
    rules: Rules, plan: Plan, stays: Records, jobs: Records, cranes: Records, first: int
) -> tuple[int, int]:
    """Time all the partition's zones. Returns their wait and the count of stops.

    The cranes as they end up go to the spare line.
    """
    opens, stops, wait = plan.marks[first].time, plan.marks[first].stops, 0
    for index in range(len(cranes)):
        plan.cranes[-1, index] = cranes[index]
        count = sequence(rules, plan.space, jobs, cranes, index)
        more, stops = schedule_zone(rules, plan, stays, plan.cranes[-1, index], count, opens, stops)
        wait += more
    return wait, stops


@compiled
def _note_zones(plan: Plan, first: int, last: int) -> None:
    """Note the zone of each job between two marks."""
    begin, space = plan.marks[first].jobs, plan.space
    for index in range(plan.marks[last].jobs - begin):
        crane = 0
        while space.cuts[crane + 1] <= space.cluster[index]:
            crane += 1
        plan.zoning[begin + index].crane, plan.zoning[begin + index].mark = crane, first


@inlined
def _try_undivided(
    rules: Rules,
    plan: Plan,
    stays: Records,
    cranes: int,
    span: tuple[int, int],
    limit: int,
    notes_zones: bool,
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
        if (rules.repair or rules.own_levels) and notes_zones:
            _note_zones(plan, first, last)
    else:
        copy_records(plan.spare_stops, plan.stops[begin.stops :], replaced)


@compiled
def plan_zones(rules: Rules, plan: Plan, stays: Records, cranes: int, notes_zones: bool) -> None:
    """Plan a row's loaded jobs by Levels 2 and 3, and leave the stops in `plan`.

    If it `notes_zones`, it also fills `plan.zoning`.
    """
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
                _try_undivided(rules, plan, stays, cranes, (first, last), limit, notes_zones)
            width *= 2
