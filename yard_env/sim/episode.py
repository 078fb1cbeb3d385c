"""An episode under either task: how it begins, when its jobs become known, and its accounts."""

from typing import Any, NamedTuple

from yard_env.sim.compiling import allocating, compiled, entry, inlined, integer
from yard_env.sim.spacing import commit
from yard_env.sim.state import ENTER, NEVER, Ints, Rules, State

# What `advance` is to do with a yard. It sets DONE, unless the yard's arrays must grow first.
DONE, OBSERVE, STEP = 0, 1, 2
ADDED = 8  # figures of a step, in the order of `hand_over`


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


@compiled
def admit(state: State, row: int, now: int) -> None:
    """Queue the row's jobs that have become known."""
    counts = state.rows[row]
    while counts.tail < counts.end and state.jobs[counts.tail].known <= now:
        state.queue[counts.tail] = counts.tail
        counts.tail += 1


@inlined
def expected_arrival(job: Any, now: int) -> int:
    """All that a planner knows of an arrival: it has happened, or it is forecast, or it is late."""
    return now if job.arrival <= now else max(job.forecast, now)


@inlined
def settle(rules: Rules, state: State, row: int, opens: int, closes: int) -> None:
    """Do the accounts of some time within one window, and take the started jobs off the queue."""
    counts, tally = state.rows[row], state.tally[0]
    head, window_opens = counts.tail, tally.window * rules.window
    is_last = closes == window_opens + rules.window
    for place in range(counts.tail - 1, counts.head - 1, -1):
        job = state.jobs[state.queue[place]]
        wait = max(0, min(job.start, closes) - max(job.arrival, opens))
        tally.wait += wait
        tally.weighted_wait += job.weight * wait
        counts.waited += job.weight * wait
        if job.allowed >= 0:
            until = job.start + job.handling if job.start < closes else closes
            tally.late += max(0, until - max(job.arrival + job.allowed, opens))
        if job.start >= closes:
            tally.overflow += is_last and window_opens <= job.arrival < closes
            head -= 1
            state.queue[head] = state.queue[place]
    counts.head = head


@inlined
def close_if_done(state: State) -> None:
    """The episode is over once its last window has passed and every job has started."""
    tally = state.tally[0]
    tally.over = tally.window >= tally.windows
    for row in state.rows:
        tally.over &= row.head == row.end


@inlined
def hand_over(state: State, added: Ints) -> None:
    """Report the step's figures, and start the next step's from zero."""
    tally = state.tally[0]
    added[0], added[1], added[2] = tally.wait, tally.weighted_wait, tally.late
    added[3], added[4], added[5] = tally.gantry, tally.overflow, tally.transfers - tally.reported
    added[6], added[7] = tally.searches, tally.unfinished
    tally.all_overflow += tally.overflow
    tally.all_gantry += tally.gantry
    tally.reported = tally.transfers
    tally.wait = tally.weighted_wait = tally.late = tally.gantry = 0
    tally.overflow = tally.searches = tally.unfinished = 0
