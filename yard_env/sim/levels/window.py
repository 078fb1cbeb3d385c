"""One planning window of one yard: Level 1's moves, then each row's plan, then the accounts."""

from yard_env.compiling import compiled, inlined
from yard_env.sim.accounts import add_waiting
from yard_env.sim.breakdowns import catch_up, failures_until
from yard_env.sim.episode import admit
from yard_env.sim.intrinsics import integer
from yard_env.sim.levels.blocks import assign_blocks, is_staffed_by_block, plan_blocks
from yard_env.sim.levels.execution import run_as_planned, run_on_the_truth
from yard_env.sim.levels.level1 import redistribute
from yard_env.sim.levels.plan import Plan, copy_records, load_cranes, load_jobs, whole_row
from yard_env.sim.levels.row_plan import plan_row
from yard_env.sim.quay.loop import run_quay
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import copy_binding_stops, forget_the_past, traffic_in
from yard_env.sim.state import NEVER, Ints, State
from yard_env.sim.unfolding import unfold


@compiled
def load_row(rules: Rules, state: State, row: int, now: int, plan: Plan) -> int:
    """Load what is known of the row from `now` to the window's end, and count its cranes."""
    begin, end = plan.marks[0], plan.marks[-1]
    begin.time, begin.jobs, begin.wait = now, 0, 0
    begin.stops = end.stops = copy_binding_stops(traffic_in(rules, state, row), now, plan.stops)
    end.time, end.wait = (state.tally[0].window + 1) * rules.window, 0
    end.jobs = load_jobs(rules, state, row, now, whole_row(), plan.jobs)
    return load_cranes(state, row, now, plan.cranes[0])


@inlined
def _load_and_plan(rules: Rules, state: State, row: int, now: int, plan: Plan) -> None:
    """Plan the row from `now` to the window's end, by zones or under ILCH by blocks."""
    cranes = load_row(rules, state, row, now, plan)
    if is_staffed_by_block(state, row):
        plan_blocks(rules, plan, state.stays[row, : state.rows[row].stays], cranes)
    elif cranes:
        plan_row(rules, state, row, plan, cranes)


@inlined
def _play_until_the_next_plan(rules: Rules, state: State, now: int, until: int, plan: Plan) -> None:
    """Plan each row, and follow the plans.

    With drawn handling times, one row's delays reach others through their cranes' transfers. So all
    rows are planned first, and then the clock moves on for all of them.
    """
    for row in range(rules.rows):
        _load_and_plan(rules, state, row, now, plan)
        stops = plan.stops[plan.marks[0].stops : plan.marks[-1].stops]
        if rules.drawn:
            copy_records(stops, plan.rows_stops[row], len(stops))
            plan.rows_stops[row, len(stops)].start = NEVER
        elif rules.replans:
            run_on_the_truth(rules, state, row, stops, plan.spare_stops, until)
        else:
            run_as_planned(state, row, plan)
    unfold(rules, state, now, until, plan.open_stops)
    for row in range(len(plan.rows_stops)):
        count = 0
        while plan.rows_stops[row, count].start != NEVER:
            count += 1
        run_on_the_truth(rules, state, row, plan.rows_stops[row, :count], plan.spare_stops, until)
    if rules.repair:
        catch_up(rules, state, until)
    unfold(rules, state, until, until, plan.open_stops)  # The new stops may hold up older ones.
    for row in range(rules.rows):
        admit(state, row, until)
    if rules.trucks:
        run_quay(rules, state, until, False)


@compiled
def play_window(rules: Rules, state: State, allocation: Ints, plan: Plan) -> None:
    """Move cranes to reach the allocation, then plan and serve each row for one window."""
    tally = state.tally[0]
    opens, closes = tally.window * rules.window, (tally.window + 1) * rules.window
    redistribute(rules, state, allocation)
    for row in range(rules.rows):
        if is_staffed_by_block(state, row):
            assign_blocks(rules, state, row)
    now = opens
    for part in range(1, rules.plans_per_window + 1):
        until = opens + rules.window * part // rules.plans_per_window
        _play_until_the_next_plan(rules, state, now, until, plan)
        now = until
    for row in range(rules.rows):
        for block in range(rules.blocks):
            state.staffing[row, block] = 0
        add_waiting(rules, state, row, opens, closes)
        forget_the_past(rules, state, row, closes - rules.early_departure)
    tally.window += 1


@inlined
def _needs_a_crane(state: State, row: int) -> bool:
    """Whether the row has a known job that no crane is committed to."""
    row_state, waiting = state.rows[row], False
    for index in state.queue[row_state.head : row_state.tail]:
        waiting |= state.jobs[index].start == NEVER
    return waiting


@compiled
def closing_allocation(rules: Rules, state: State, allocation: Ints) -> None:
    """The allocation after the last window, while leftover jobs are served.

    Cranes stay, but a row that has jobs and no crane gets the nearest one that can be spared.
    """
    for row in range(rules.rows):
        allocation[row] = state.rows[row].cranes
    for row in range(rules.rows):
        if allocation[row] or not _needs_a_crane(state, row):
            continue
        giver, nearest = integer(-1), rules.rows
        for other in range(rules.rows):
            if abs(other - row) < nearest and allocation[other] > _needs_a_crane(state, other):
                giver, nearest = other, abs(other - row)
        if giver >= 0:
            allocation[giver] -= 1
            allocation[row] += 1


@compiled
def has_room(rules: Rules, state: State) -> bool:
    """Whether the state's arrays can take all that one more window might add."""
    each_crane = rules.window // state.tally[0].shortest + rules.plans_per_window + 4
    if rules.repair:
        each_crane += failures_until(state, (state.tally[0].window + 1) * rules.window)
    fits, events = True, state.tally[0].events
    for row in state.rows:
        fits &= row.stays + rules.max_per_row <= state.stays.shape[1]
        fits &= row.stops + rules.max_per_row * each_crane <= state.stops.shape[1]
    return fits and (
        len(state.events) == 0 or events + rules.cranes * each_crane <= len(state.events)
    )
