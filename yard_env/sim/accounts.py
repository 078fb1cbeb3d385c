"""x"""

from yard_env.sim.compiling import inlined
from yard_env.sim.rules import Rules
from yard_env.sim.state import Ints, State

ADDED = 8  # figures of a step, in the order of `hand_over`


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
