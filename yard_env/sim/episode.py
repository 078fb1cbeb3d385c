"""An episode under either task: how it begins, when its jobs become known, and its accounts."""

from typing import Any, NamedTuple

from yard_env.sim.compiling import allocating, compiled, entry, inlined, integer
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import commit
from yard_env.sim.state import ENTER, NEVER, Ints, State

# What `advance` is to do with a yard. It sets DONE, unless the yard's arrays must grow first.
DONE, OBSERVE, STEP = 0, 1, 2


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
