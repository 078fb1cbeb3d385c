"""A row's waiting jobs, kept so that a step is as quick in a swamped row as in a quiet one.

Open jobs that are left over from earlier windows are *old*. They lie at the front of the row's
part of `queue`, where the started ones have made room, and the accounts know only their totals.
"""

from typing import Any

from yard_env.compiling import compiled, inlined
from yard_env.sim.accounts import add_waiting
from yard_env.sim.episode import admit, first_job_of
from yard_env.sim.intrinsics import as_index, integer
from yard_env.sim.rules import Rules
from yard_env.sim.state import State


@inlined
def is_open(job: Any) -> bool:
    """Whether no crane has taken the job."""
    return job.crane == -1


@inlined
def queued(state: State, row: int) -> int:
    """How many of the row's known jobs have not started."""
    return state.rows[row].old + state.rows[row].tail - state.rows[row].head


@inlined
def queued_at(state: State, row: int, place: int) -> int:
    """The index of the job at a place among the row's `queued` ones. The old ones come first."""
    row_state = state.rows[row]
    since = first_job_of(state, row) if place < row_state.old else row_state.head - row_state.old
    return integer(state.queue[as_index(since + place)])


@inlined
def _count_as_old(row_state: Any, job: Any, sign: int) -> None:
    """Add a job to the totals of the row's old jobs, or with a `sign` of −1 take it off."""
    row_state.old += sign
    row_state.old_weight += sign * job.weight
    row_state.old_work += sign * job.expected
    if job.allowed >= 0:
        row_state.old_late += sign


@inlined
def _set_old_jobs_aside(state: State, row: int, now: int) -> None:
    """Make the row's open jobs that have arrived old.

    A job that is yet to fall due stays in the queue, where `add_waiting` sees when it does.
    """
    row_state, queue = state.rows[row], state.queue
    for place in range(row_state.head, row_state.tail):
        index = queue[place]
        job = state.jobs[index]
        if is_open(job) and job.arrival + max(1, job.allowed) <= now:
            for earlier in range(place, row_state.head, -1):
                queue[earlier] = queue[earlier - 1]
            row_state.head += 1
            queue[first_job_of(state, row) + row_state.old] = index
            _count_as_old(row_state, job, 1)


@compiled
def requeue_if_old(rules: Rules, state: State, row: int, index: int) -> None:
    """If a job that is being taken is old, put it back into the queue."""
    row_state, first, found = state.rows[row], first_job_of(state, row), False
    if state.jobs[index].arrival >= state.tally[0].window * rules.window:
        return
    old = state.queue[first : first + row_state.old]
    for place in range(len(old)):
        if old[place] == index:
            for later in range(place, len(old) - 1):
                old[as_index(later)] = old[as_index(later + 1)]
            found = True
            break
    if found:
        _count_as_old(row_state, state.jobs[index], -1)
        row_state.head -= 1
        state.queue[row_state.head] = index


@inlined
def run_clock(rules: Rules, state: State, turn: Any, until: int) -> None:
    """Let time pass `until` a moment: jobs become known, and their waiting is counted."""
    tally = state.tally[0]
    while turn.now < until:
        window_ends = (tally.window + 1) * rules.window
        closes = min(until, window_ends)
        for row in range(rules.rows):
            row_state, time = state.rows[row], closes - turn.now
            admit(state, row, closes)
            add_waiting(rules, state, row, turn.now, closes)
            tally.wait += row_state.old * time
            tally.weighted_wait += row_state.old_weight * time
            tally.late += row_state.old_late * time
            row_state.waited += row_state.old_weight * time
            if closes == window_ends:
                _set_old_jobs_aside(state, row, closes)
        turn.now = closes
        tally.window += closes == window_ends
