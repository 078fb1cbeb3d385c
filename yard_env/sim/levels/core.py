"""The compiled calls that Python makes. Each works on a batch of yards, or on one yard of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.sim.compiling import allocating, entry, inlined, integer
from yard_env.sim.levels.features import describe
from yard_env.sim.levels.level1 import apportion
from yard_env.sim.levels.plan import new_plan
from yard_env.sim.levels.window import admit, closing_allocation, has_room, play_window
from yard_env.sim.spacing import commit
from yard_env.sim.state import ENTER, NEVER, Ints, Rules, State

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


class Coming(NamedTuple):
    """An episode's jobs, with the fields of `JOB`."""

    order: Ints  # of becoming known
    arrival: Ints
    forecast: Ints
    known: Ints
    row: Ints
    block: Ints
    position: Ints
    work: Ints  # (jobs or 1, 5) handling, expected, weight, allowed and kind


@allocating
def yard_of(batch: State, index: int) -> State:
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
def begin(rules: Rules, batch: State, index: int, coming: Coming) -> None:
    """Start a yard's episode, with the cranes spread evenly."""
    state = yard_of(batch, index)
    for row in coming.row:
        state.rows[row].end += 1
    place = 0
    for counts in state.rows:
        counts.head = counts.tail = place
        place += counts.end
        counts.end = counts.head
    for number in coming.order:
        counts = state.rows[coming.row[number]]
        job = state.jobs[counts.end]
        counts.end += 1
        job.arrival, job.forecast = coming.arrival[number], coming.forecast[number]
        job.known, job.start, job.crane, job.number = coming.known[number], NEVER, -1, number
        job.block, job.position = coming.block[number], coming.position[number]
        work = coming.work[number if len(coming.work) > 1 else 0]
        job.handling, job.expected, job.weight = work[0], work[1], work[2]
        job.allowed, job.kind = work[3], work[4]
    stays, zero = 0, integer(0)
    for row in range(rules.rows):
        cranes = rules.cranes // rules.rows + (row < rules.cranes % rules.rows)
        state.rows[row].cranes = state.rows[row].stays = cranes
        for stay in range(cranes):
            crane = state.stays[row, stay]
            crane.crane = crane.number = stays
            crane.enter, crane.leave, crane.block = -1, NEVER, -1
            position = rules.first_lane + rules.blocks * rules.pitch * (2 * stay + 1) // (
                2 * cranes
            )
            crane.position = position
            commit(state, row, stay, integer(ENTER), position, (zero, zero, zero))
            stays += 1
        admit(state, row, zero)


@inlined
def _close_if_done(state: State) -> bool:
    """Whether the step ends here. After the last window, that is once no job is left."""
    tally = state.tally[0]
    tally.over = tally.window >= tally.windows
    for row in state.rows:
        tally.over &= row.head == row.end
    return tally.over > 0 or tally.window < tally.windows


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
    """Step and observe the yards from `first` up to `last`. Returns whether all were done.

    A step is one window, and after the last as many more as its leftover jobs need. A yard that
    needs more room is left as it is, and a second call goes on from there.
    """
    all_done, closing = True, np.empty(rules.rows, np.int64)
    for index in range(first, last):
        if exchange.request[index] == DONE:
            continue
        state = yard_of(batch, index)
        plan, tally = new_plan(rules, state), state.tally[0]
        done = exchange.request[index] != STEP or tally.over > 0
        while not done and has_room(rules, state):
            allocation = exchange.allocation[index]
            if tally.window < tally.windows:
                apportion(rules, exchange.action[index], allocation)
            else:
                allocation = closing
                closing_allocation(rules, state, allocation)
            play_window(rules, state, allocation, plan)
            done = _close_if_done(state)
        tally.searches += plan.space.work[0].searches
        tally.unfinished += plan.space.work[0].unfinished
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
