"""The compiled calls that Python makes. Each works on a batch of yards, or on one yard of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.sim.compiling import allocating, entry, inlined, integer
from yard_env.sim.levels.blocks import by_block
from yard_env.sim.levels.features import describe
from yard_env.sim.levels.level1 import apportion, redistribute
from yard_env.sim.levels.plan import Plan, copy_records, expected_end, new_plan
from yard_env.sim.levels.window import admit, closing_allocation, has_room, plan_row, play_window
from yard_env.sim.spacing import commit
from yard_env.sim.state import ENTER, NEVER, Ints, Records, Rules, State

# What `advance` is to do with a yard. It sets DONE, unless the yard's arrays must grow first.
DONE, OBSERVE, STEP = 0, 1, 2
ADDED = 8


class Exchange(NamedTuple):
    """What goes into `advance` and what comes out, with a line for each yard."""

    request: NDArray[np.int8]  # (yards,) DONE, OBSERVE or STEP
    action: Ints  # (yards, rows)
    allocation: Ints  # (yards, rows) the action as carried out
    observation: NDArray[np.float32]  # (yards, rows, features)
    added: Ints  # (yards, ADDED) the step's figures, in the order of `_hand_over`
    over: NDArray[np.bool_]  # (yards,) the episode has ended
    typical: NDArray[np.float64]  # (features,)


@allocating
def _yard(batch: State, index: int) -> State:
    return State(
        batch.tally[index],
        batch.rows[index],
        batch.jobs[index],
        batch.queue[index],
        batch.stays[index],
        batch.stops[index],
        batch.lanes[index],
        batch.staffing[index],
        batch.events[index],
    )


@entry
def begin(rules: Rules, batch: State, index: int, jobs: Records, rows: Ints) -> None:
    """Start a yard's episode, with the cranes spread evenly. `jobs` are in the order of `known`."""
    state = _yard(batch, index)
    for row in rows:
        state.rows[row].end += 1
    place = 0
    for counts in state.rows:
        counts.head = counts.tail = place
        place += counts.end
        counts.end = counts.head
    for job in range(len(jobs)):
        state.jobs[state.rows[rows[job]].end] = jobs[job]
        state.rows[rows[job]].end += 1
    number, zero = 0, integer(0)
    for row in range(rules.rows):
        cranes = rules.cranes // rules.rows + (row < rules.cranes % rules.rows)
        state.rows[row].cranes = state.rows[row].stays = cranes
        for stay in range(cranes):
            crane = state.stays[row, stay]
            crane.crane = crane.number = number
            crane.enter, crane.leave, crane.block = -1, NEVER, -1
            position = rules.first_lane + rules.blocks * rules.pitch * (2 * stay + 1) // (
                2 * cranes
            )
            crane.position = position
            commit(state, row, stay, integer(ENTER), position, (zero, zero, zero))
            number += 1
        admit(state, row, zero)


@allocating
def _step(rules: Rules, state: State, action: Ints, allocation: Ints, plan: Plan) -> bool:
    """Play a window, and after the last as many more as its leftover jobs need.

    Returns False if it needs more room first; a second call then goes on from there.
    """
    tally = state.tally[0]
    while not tally.over:
        if not has_room(rules, state):
            return False
        wanted = allocation
        if tally.window < tally.windows:
            apportion(rules, action, wanted)
        else:
            wanted = np.empty_like(allocation)
            closing_allocation(rules, state, wanted)
        play_window(rules, state, wanted, plan)
        if tally.window < tally.windows:
            break
        tally.over = 1
        for row in state.rows:
            tally.over &= row.head == row.end
    return True


@inlined
def _hand_over(state: State, exchange: Exchange, index: int) -> None:
    """Report the step's figures, and start the next step's from zero."""
    tally, added = state.tally[0], exchange.added[index]
    added[0], added[1], added[2] = tally.wait, tally.weighted_wait, tally.late
    added[3], added[4], added[5] = tally.gantry, tally.overflow, tally.transfers - tally.reported
    added[6], added[7] = tally.searches, tally.unfinished
    tally.all_overflow += tally.overflow
    tally.all_gantry += tally.gantry
    tally.reported = tally.transfers
    tally.wait = tally.weighted_wait = tally.late = tally.gantry = 0
    tally.overflow = tally.searches = tally.unfinished = 0
    exchange.over[index], exchange.request[index] = tally.over, DONE


@entry
def advance(rules: Rules, batch: State, exchange: Exchange, first: int, last: int) -> bool:
    """Step and observe the yards from `first` up to `last`. Returns whether all were done."""
    all_done = True
    for index in range(first, last):
        if exchange.request[index] == DONE:
            continue
        state = _yard(batch, index)
        plan = new_plan(rules, state)
        if exchange.request[index] == STEP:
            done = _step(rules, state, exchange.action[index], exchange.allocation[index], plan)
            state.tally[0].searches += plan.space.work[0].searches
            state.tally[0].unfinished += plan.space.work[0].unfinished
            if not done:
                all_done = False
                continue
        values = np.zeros((rules.rows, len(exchange.typical)))
        describe(rules, state, plan, values)
        for row in range(rules.rows):
            for column, typical in enumerate(exchange.typical):
                value = values[row, column]
                exchange.observation[index, row, column] = value / (abs(value) + typical)
        _hand_over(state, exchange, index)
    return all_done


@entry
def preview(
    rules: Rules, batch: State, index: int, actions: Ints, asked: NDArray[np.bool_], out: Ints
) -> bool:
    """Plan the coming window under each action, for the rows `asked`, and change nothing.

    `out`, (2, actions, rows), gets the planned wait and the crane time past the window's end.
    Returns False if the yard's arrays must grow first.
    """
    real = _yard(batch, index)
    if not has_room(rules, real):
        return False
    tally, rows, stays, stops = (
        real.tally.copy(),
        real.rows.copy(),
        real.stays.copy(),
        real.stops.copy(),
    )
    lanes, allocation = real.lanes.copy(), np.empty(rules.rows, np.int64)
    trial = State(
        tally, rows, real.jobs, real.queue, stays, stops, lanes, real.staffing, real.events[:0]
    )
    plan, now = new_plan(rules, real), tally[0].window * rules.window
    for option in range(len(actions)):
        tally[0] = real.tally[0]
        for row in range(rules.rows):
            rows[row] = real.rows[row]
            copy_records(real.stays[row], stays[row], rows[row].stays)
            copy_records(real.stops[row], stops[row], rows[row].stops)
            for lane in range(rules.blocks + 1):
                lanes[lane, row] = real.lanes[lane, row]
            for stop in stops[row, : rows[row].stops]:
                if stays[row, stop.stay].free == stop.end:
                    stays[row, stop.stay].free = expected_end(real, stop, now)
                stop.end = expected_end(real, stop, now)
        apportion(rules, actions[option], allocation)
        redistribute(rules, trial, allocation)
        for row in range(rules.rows):
            if not asked[option, row]:
                continue
            plan_row(rules, trial, row, now, plan, by_block(trial, row))
            end = plan.marks[-1]
            wait, leftover = end.wait, 0
            for crane in plan.cranes[-2, : rows[row].cranes]:
                leftover += max(0, crane.free - end.time)
            if rows[row].cranes == 0:
                for task in plan.tasks[: end.tasks]:
                    wait += task.weight * (end.time - task.arrives)
                    leftover += task.handling
            out[0, option, row], out[1, option, row] = wait, leftover
    return True
