"""Planning a row: by the built-in Levels 2 and 3 or by a user's, and around broken cranes.

A user's answers only say which crane takes a job, and in which order. The times come from the same
code as those of the built-in levels, which keeps the cranes clear of each other.

Level 2 splits a window in time at its *marks*. The time from one mark to a later one, with one set
of zones, is a *span*. `plan.cranes[-2]` holds the cranes as they stand at the plan's end.
"""

from yard_env.compiling import compiled, inlined
from yard_env.sim.breakdowns import can_reach, is_cut_off, stretch_around
from yard_env.sim.intrinsics import integer
from yard_env.sim.levels.level2_time import plan_zones, schedule_zone
from yard_env.sim.levels.level3_scjf import scjf
from yard_env.sim.levels.level3_search import search
from yard_env.sim.levels.level3_zone import MAX_SEARCHED, note_extremes
from yard_env.sim.levels.plan import Plan, copy_records, load_jobs
from yard_env.sim.levels.seam import ORDER, ZONES, ask, is_in_use
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, Records, State


@inlined
def _take_own_zones(rules: Rules, state: State, plan: Plan, cranes: int) -> None:
    """Ask for each job's crane. These zones hold from the plan's start to the window's end."""
    jobs = plan.jobs[: plan.marks[-1].jobs]
    answered = ask(rules, state, plan.seam, integer(ZONES), jobs, plan.cranes[0, :cranes])
    for index in range(len(jobs)):
        plan.zoning[index].crane = plan.seam.answer[index] if answered else 0
        plan.zoning[index].mark = 0
    note_extremes(plan.space.zone, jobs)


@inlined
def _order_as_built_in(rules: Rules, plan: Plan, count: int, free: int, position: int) -> None:
    """Order the loaded zone by the scenario's own Level 3, within its budget."""
    zone, effort = plan.space.zone, plan.space.effort[0]
    wait = scjf(zone, count, free, position)
    if rules.exact and count > 1:
        allowed = effort.nodes // 2
        left = search(zone, count, free, position, wait, allowed)[1]
        effort.nodes -= allowed - max(left, 0) if count <= MAX_SEARCHED else 0
        effort.searches += 1
        effort.unfinished += left < 0


@inlined
def _order_zone(rules: Rules, state: State, plan: Plan, count: int, crane: Records) -> None:
    """Order the loaded zone for a crane, which is given as a list of one."""
    seam, zone = plan.seam, plan.space.zone
    if not (is_in_use(seam) and seam.question[0].has_sequencer):
        _order_as_built_in(rules, plan, count, crane[0].free, crane[0].position)
        return
    answered = ask(rules, state, seam, integer(ORDER), zone.jobs[:count], crane)
    for step in range(count):
        zone.order[step] = seam.answer[step] if answered else step


@inlined
def _order_and_time(rules: Rules, state: State, plan: Plan, stays: Records, cranes: int) -> None:
    """Order and time every zone, span by span and crane by crane, as `plan_zones` does."""
    end, moving, begin = plan.marks[-1], plan.cranes[-2, :cranes], 0
    end.stops, end.wait = plan.marks[0].stops, 0
    copy_records(plan.cranes[0], moving, cranes)
    plan.space.effort[0].nodes = rules.search_nodes
    while begin < end.jobs:
        mark, after = plan.zoning[begin].mark, begin
        while after < end.jobs and plan.zoning[after].mark == mark:
            after += 1
        opens = plan.marks[mark].time
        for index in range(cranes):
            moving[index].free, count = max(moving[index].free, opens), integer(0)
            for job in range(begin, after):
                if plan.zoning[job].crane == index:
                    plan.space.zone.jobs[count] = plan.jobs[job]
                    count += 1
            if count:
                _order_zone(rules, state, plan, count, moving[index : index + 1])
                wait, end.stops = schedule_zone(
                    rules, plan, stays, moving[index], count, opens, end.stops
                )
                end.wait += wait
        begin = after


@inlined
def _keep_zones_within_reach(rules: Rules, plan: Plan, stays: Records, cranes: int) -> None:
    """Give each job that its crane cannot reach to the nearest one that can, or else to none."""
    for job in range(plan.marks[-1].jobs):
        wanted, chosen, position = plan.zoning[job].crane, -1, integer(plan.jobs[job].position)
        for index in range(cranes):
            is_nearer = chosen < 0 or abs(index - wanted) < abs(chosen - wanted)
            if is_nearer and can_reach(rules, stays, plan.cranes[0, index].stay, position):
                chosen = index
        plan.zoning[job].crane = chosen


@inlined
def _leftover(plan: Plan, cranes: int) -> int:
    """The planned work of the loaded cranes past the window's end."""
    leftover = 0
    for crane in plan.cranes[-2, :cranes]:
        leftover += max(0, crane.free - plan.marks[-1].time)
    return leftover


@compiled
def _plan_stretch(rules: Rules, state: State, row: int, plan: Plan, cranes: int) -> int:
    """Plan the loaded jobs for the loaded cranes. Returns their work past the window's end."""
    stays, question = state.stays[row, : state.rows[row].stays], plan.seam.question[0]
    asks, has_broken = is_in_use(plan.seam), state.rows[row].broken > 0
    times_again = (asks or has_broken) and plan.marks[-1].jobs > 0
    if asks:
        question.row, question.now = row, plan.marks[0].time
    if times_again and asks and question.has_zones:
        _take_own_zones(rules, state, plan, cranes)
    else:
        plan_zones(rules, plan, stays, cranes, times_again)
    if times_again:
        if has_broken:
            _keep_zones_within_reach(rules, plan, stays, cranes)
        _order_and_time(rules, state, plan, stays, cranes)
    return _leftover(plan, cranes)


@inlined
def _plan_around_broken_cranes(rules: Rules, state: State, row: int, plan: Plan) -> int:
    """Plan each stretch that has a working crane. The jobs that are cut off count as waiting."""
    stays, begin, end = state.stays[row, : state.rows[row].stays], plan.marks[0], plan.marks[-1]
    committed, wait, leftover, cranes = begin.stops, 0, 0, integer(0)
    for job in plan.jobs[: end.jobs]:
        if is_cut_off(rules, stays, integer(job.position)):
            wait += job.weight * (end.time - job.arrives)
            leftover += job.handling
    for index in range(len(stays) + 1):
        if index < len(stays) and not stays[index].repaired:
            if stays[index].leave == NEVER:
                crane, stay, cranes = plan.cranes[0, cranes], stays[index], cranes + 1
                crane.free, crane.position, crane.stay = stay.free, stay.position, index
        elif cranes:
            left, right, _ = stretch_around(rules, stays, index)
            end.jobs = load_jobs(rules, state, row, begin.time, (left, right), plan.jobs)
            begin.stops = end.stops
            leftover += _plan_stretch(rules, state, row, plan, cranes)
            wait, cranes = wait + end.wait, integer(0)
    begin.stops, end.wait = committed, wait
    return leftover


@compiled
def plan_row(rules: Rules, state: State, row: int, plan: Plan, cranes: int) -> int:
    """Plan a loaded row that has cranes, and leave its stops and its wait in `plan`.

    Returns the work that is left at the window's end.
    """
    if rules.repair and state.rows[row].broken:
        return _plan_around_broken_cranes(rules, state, row, plan)
    if rules.own_levels:
        return _plan_stretch(rules, state, row, plan, cranes)
    plan_zones(rules, plan, state.stays[row, : state.rows[row].stays], cranes, False)
    return _leftover(plan, cranes)
