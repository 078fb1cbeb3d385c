"""The accounts of both tasks: waiting, lateness and travel add up until a step reports them."""

from typing import Any, NamedTuple

from yard_env.compiling import inlined
from yard_env.sim.intrinsics import as_index
from yard_env.sim.rules import Rules
from yard_env.sim.state import Ints, State


class StepMeasures(NamedTuple):
    """What one step added up, in ticks and counts. Arrays hold them in this order."""

    wait: int
    weighted_wait: int
    late: int
    gantry: int
    overflow: int
    transfers: int
    searches: int
    unfinished_searches: int
    quay_idle: int


MEASURES = len(StepMeasures._fields)


@inlined
def job_at(state: State, place: int) -> Any:
    """The job at a place in the `queue`."""
    return state.jobs[as_index(state.queue[as_index(place)])]


@inlined
def _first_still_to_come(rules: Rules, state: State, row: int, time: int) -> int:
    """A place in the row's queue from which on no vehicle comes before `time`.

    If all times are certain, the queue is in order of arrival, and most of it lies in the future.
    """
    row_state = state.rows[row]
    place = row_state.tail if rules.uncertain else row_state.head
    while place < row_state.tail and job_at(state, place).arrival < time:
        place += 1
    return place


@inlined
def add_waiting(rules: Rules, state: State, row: int, opens: int, closes: int) -> None:
    """Count a row's waiting from `opens` to `closes`, which lie within one window.

    Jobs that have started by then leave the row's queue.
    """
    row_state, tally = state.rows[row], state.tally[0]
    head, window_opens = (
        _first_still_to_come(rules, state, row, closes),
        tally.window * rules.window,
    )
    is_last, waited, weighted = closes == window_opens + rules.window, 0, 0
    for place in range(head - 1, row_state.head - 1, -1):
        job = job_at(state, place)
        wait = max(0, min(job.start, closes) - max(job.arrival, opens))
        waited += wait
        weighted += job.weight * wait
        if job.allowed >= 0:
            until = job.start + job.handling if job.start < closes else closes
            tally.late += max(0, until - max(job.arrival + job.allowed, opens))
        if job.start >= closes:
            tally.overflow += is_last and window_opens <= job.arrival < closes
            head -= 1
            state.queue[as_index(head)] = state.queue[as_index(place)]
    row_state.head = head
    row_state.waited += weighted
    tally.wait += waited
    tally.weighted_wait += weighted


@inlined
def close_if_done(state: State) -> None:
    """Mark the episode as over if its last window has passed and every job has started."""
    tally = state.tally[0]
    tally.over = tally.window >= tally.windows
    for row in state.rows:
        tally.over &= row.head == row.end


@inlined
def report_step(state: State, out: Ints) -> None:
    """Write the step's `StepMeasures` into `out`, and start the next step's from zero."""
    tally = state.tally[0]
    measures = StepMeasures(
        wait=tally.wait,
        weighted_wait=tally.weighted_wait,
        late=tally.late,
        gantry=tally.gantry,
        overflow=tally.overflow,
        transfers=tally.transfers - tally.reported,
        searches=tally.searches,
        unfinished_searches=tally.unfinished,
        quay_idle=tally.quay_idle,
    )
    for place in range(MEASURES):
        out[place] = measures[place]
    tally.all_overflow += tally.overflow
    tally.all_gantry += tally.gantry
    tally.reported = tally.transfers
    tally.wait = tally.weighted_wait = tally.late = tally.gantry = 0
    tally.overflow = tally.searches = tally.unfinished = tally.quay_idle = 0
