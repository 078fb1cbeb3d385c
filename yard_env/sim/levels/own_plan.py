"""Planning a row with a user's zones, a user's sequencer, or both.

Their answers only say which crane takes a job, and in which order. The times come from the same
code as those of the built-in levels, which keeps the cranes clear of each other.
"""

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import integer
from yard_env.sim.levels.level2_time import plan_zones, schedule_zone
from yard_env.sim.levels.level3_scjf import scjf
from yard_env.sim.levels.level3_search import search
from yard_env.sim.levels.level3_zone import MAX_SEARCHED, note_extremes
from yard_env.sim.levels.plan import Plan, copy_records
from yard_env.sim.levels.seam import ORDER, ZONES, ask, is_in_use
from yard_env.sim.rules import Rules
from yard_env.sim.state import Records, State


@inlined
def _take_own_zones(rules: Rules, state: State, plan: Plan, cranes: int) -> None:
    """Ask for each job's crane. These zones hold from the plan's start to the window's end."""
    jobs = plan.jobs[: plan.marks[-1].jobs]
    answered = ask(rules, state, plan.seam, integer(ZONES), jobs, plan.cranes[0, :cranes])
    for index in range(len(jobs)):
        plan.zoning[index].crane = plan.seam.answer[index] if answered else 0
        plan.zoning[index].mark = 0
    note_extremes(plan.space.zone, jobs)
    plan.space.effort[0].nodes = rules.search_nodes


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
    if not seam.question[0].has_sequencer:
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


@compiled
def plan_row(rules: Rules, state: State, row: int, plan: Plan, cranes: int) -> None:
    """Plan a loaded row by Levels 2 and 3, built in or the user's. The stops go into `plan`."""
    stays, question = state.stays[row, : state.rows[row].stays], plan.seam.question[0]
    asks = is_in_use(plan.seam) and plan.marks[-1].jobs > 0
    if not (asks and question.has_zones):
        plan_zones(rules, plan, stays, cranes)
    if asks:
        question.row, question.now = row, plan.marks[0].time
        if question.has_zones:
            _take_own_zones(rules, state, plan, cranes)
        _order_and_time(rules, state, plan, stays, cranes)
