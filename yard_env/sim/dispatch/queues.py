"""A row's waiting jobs, kept so that a step is as quick in a swamped row as in a quiet one.

Open jobs that are left over from earlier windows are *old*. They lie at the front of the row's
part of `queue`, where the started ones have made room, and the accounts know only their totals.
"""

from typing import Any

from yard_env.sim.accounts import settle
from yard_env.sim.compiling import compiled, inlined, integer, ix
from yard_env.sim.episode import admit
from yard_env.sim.rules import Rules
from yard_env.sim.state import State


@inlined
def is_open(job: Any) -> bool:
    """Whether no crane has taken it."""
    return job.crane == -1


@inlined
def first_of(state: State, row: int) -> int:
    return state.rows[row - 1].end if row else 0


@inlined
def queued(state: State, row: int) -> int:
    """How many known jobs have not started."""
    return state.rows[row].old + state.rows[row].tail - state.rows[row].head


@inlined
def queued_at(state: State, row: int, place: int) -> int:
    """The index of one of those; the old ones come first."""
    counts = state.rows[row]
    since = first_of(state, row) if place < counts.old else counts.head - counts.old
    return integer(state.queue[since + place])


@inlined
def _count(counts: Any, job: Any, sign: int) -> None:
    counts.old += sign
    counts.old_weight += sign * job.weight
    counts.old_work += sign * job.expected
    counts.old_late += sign * (job.allowed >= 0)


@inlined
def _age(state: State, row: int, now: int) -> None:
    """A job that is yet to fall due stays in the queue, where `settle` sees when it does."""
    counts, queue = state.rows[row], state.queue
    for place in range(counts.head, counts.tail):
        index = queue[place]
        job = state.jobs[index]
        if is_open(job) and job.arrival + max(1, job.allowed) <= now:
            for earlier in range(place, counts.head, -1):
                queue[earlier] = queue[earlier - 1]
            counts.head += 1
            queue[first_of(state, row) + counts.old] = index
            _count(counts, job, 1)


@compiled
def revive(rules: Rules, state: State, row: int, index: int) -> None:
    """If a job that is being taken is old, put it back into the queue."""
    counts, first, found = state.rows[row], first_of(state, row), False
    may_be_old = state.jobs[index].arrival < state.tally[0].window * rules.window
    old = state.queue[first : first + counts.old * may_be_old]
    for place in range(len(old)):
        if old[place] == index:
            for later in range(place, len(old) - 1):
                old[ix(later)] = old[ix(later + 1)]
            found = True
            break
    if found:
        _count(counts, state.jobs[index], -1)
        counts.head -= 1
        state.queue[counts.head] = index


@compiled
def run_clock(rules: Rules, state: State, turn: Any, until: int) -> None:
    tally = state.tally[0]
    while turn.now < until:
        window_ends = (tally.window + 1) * rules.window
        closes = min(until, window_ends)
        for row in range(rules.rows):
            counts, time = state.rows[row], closes - turn.now
            admit(state, row, closes)
            settle(rules, state, row, turn.now, closes)
            tally.wait += counts.old * time
            tally.weighted_wait += counts.old_weight * time
            tally.late += counts.old_late * time
            counts.waited += counts.old_weight * time
            if closes == window_ends:
                _age(state, row, closes)
        turn.now = closes
        tally.window += closes == window_ends
