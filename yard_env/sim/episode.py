"""How an episode of either task begins, and how its jobs join their rows' queues."""

from typing import NamedTuple

from yard_env.compiling import allocating, compiled, compiled_entry, inlined
from yard_env.sim.intrinsics import as_index, integer
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import commit
from yard_env.sim.state import ENTER, NEVER, Ints, State

# What `advance` is to do with a yard. It sets DONE, unless the yard's arrays must grow first.
DONE, OBSERVE, STEP = 0, 1, 2


class JobWork(NamedTuple):
    """The fields of `JOB` that depend on the kind. If all jobs are alike, each has one entry."""

    handling: Ints
    expected: Ints
    weight: Ints
    allowed: Ints
    kind: Ints


class NewJobs(NamedTuple):
    """An episode's jobs in order of arrival, with the fields of `JOB`."""

    order: Ints  # the jobs' numbers, in the order in which they become known
    arrival: Ints
    forecast: Ints
    known: Ints
    row: Ints
    block: Ints
    position: Ints
    work: JobWork


def _yard_of(batch: State, index: int) -> State:
    """One yard of a batch. Its arrays are views, so changing them changes the batch."""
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
        batch.moves[index],
        batch.quay_cranes[index],
        batch.trucks[index],
        batch.ships[index],
        batch.failures[index],
    )


yard_of = allocating(_yard_of)
uncounted_yard_of = inlined(_yard_of)  # for `compiled` and `inlined` callers


@compiled_entry
def begin(rules: Rules, batch: State, index: int, new_jobs: NewJobs) -> None:
    """Start an episode in yard `index`: sort the jobs by row, and spread the cranes evenly."""
    state = yard_of(batch, index)
    for row in new_jobs.row:
        state.rows[row].end += 1
    place = 0
    for row_state in state.rows:
        row_state.head = row_state.tail = place
        place += row_state.end
        row_state.end = row_state.head
    for number in new_jobs.order:
        row_state = state.rows[new_jobs.row[number]]
        job = state.jobs[row_state.end]
        row_state.end += 1
        job.arrival, job.forecast = new_jobs.arrival[number], new_jobs.forecast[number]
        job.known, job.start, job.crane, job.number = new_jobs.known[number], NEVER, -1, number
        job.block, job.position = new_jobs.block[number], new_jobs.position[number]
        work, at = new_jobs.work, number if len(new_jobs.work.kind) > 1 else 0
        job.handling, job.expected = work.handling[at], work.expected[at]
        job.weight, job.allowed, job.kind = work.weight[at], work.allowed[at], work.kind[at]
    stays, zero = 0, integer(0)
    for row in range(rules.rows):
        cranes = rules.cranes // rules.rows + (row < rules.cranes % rules.rows)
        state.rows[row].cranes = state.rows[row].stays = cranes
        for stay in range(cranes):
            crane = state.stays[row, stay]
            crane.crane = crane.number = stays
            crane.enter, crane.leave, crane.block, crane.repaired = -1, NEVER, -1, 0
            position = rules.first_lane + rules.blocks * rules.pitch * (2 * stay + 1) // (
                2 * cranes
            )
            crane.position = position
            commit(state, row, stay, integer(ENTER), position, (zero, zero, zero))
            stays += 1
        admit(state, row, zero)


@inlined
def first_job_of(state: State, row: int) -> int:
    """The index of the row's first job. It is also where the row's part of `queue` begins."""
    return state.rows[row - 1].end if row else 0


@compiled
def admit(state: State, row: int, now: int) -> None:
    """Queue the row's jobs that have become known."""
    row_state = state.rows[row]
    while row_state.tail < row_state.end and state.jobs[as_index(row_state.tail)].known <= now:
        state.queue[row_state.tail] = row_state.tail
        row_state.open_work += state.jobs[row_state.tail].expected
        row_state.tail += 1
