"""What is expected of the quay, from the work lists and from what has happened so far.

A lift's true time is known only once it has ended, so nothing here reads it before.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import compiled, inlined
from yard_env.sim.knowledge import known_arrival
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, TICKS, State

URGENT = 300 * TICKS  # A quay crane is about to wait for a truck whose job is due within this.

_PRIOR_LIFTS = 10  # A crane's expected pace counts as so many lifts beside those that it has made.


@inlined
def _expected_free(rules: Rules, crane: Any, now: int) -> int:
    """When the quay crane is expected to be ready for its next lift."""
    return now if crane.free <= now else max(now, crane.lift_start + rules.lift)


@inlined
def _expected_lift(rules: Rules, state: State, crane: Any, index: int, now: int) -> int:
    """When the quay crane would begin to wait for a move, if all other trucks came in time."""
    move, before = state.moves[index], max(0, index - crane.untaken)
    for other in range(crane.head, min(index, crane.untaken)):
        before += state.moves[other].quay_start == NEVER
    if move.is_load:  # The loads just after it may be lifted in the meantime.
        for other in state.moves[index + 1 : min(crane.end, index + rules.load_slack + 1)]:
            before += other.is_load and other.quay_start == NEVER and other.ship == move.ship
    return max(move.earliest, _expected_free(rules, crane, now) + before * rules.lift)


@compiled
def note_due_times(rules: Rules, state: State, number: int, now: int) -> None:
    """Give the job of each of a quay crane's trucks the time by which it should end.

    A load is needed for its own lift. The truck of a discharge is needed for the move that it will
    take next, if the trucks come back in the order in which they left.
    """
    crane, trucks = state.quay_cranes[number], state.trucks[number]
    for index in trucks[: rules.trucks if crane.end > crane.first else 0]:
        move = state.moves[index]
        if index < 0 or (move.is_load and move.quay_start != NEVER):
            continue
        needed, drives = index, move.drive
        if not move.is_load:
            needed = crane.untaken
            for other in trucks:
                needed += other < index
            if needed < crane.end and state.moves[needed].is_load:  # It has to fetch that first.
                following = state.moves[needed]
                drives += 2 * following.drive + state.jobs[following.job].expected
        move.due = NEVER
        if needed < crane.end:
            move.due = _expected_lift(rules, state, crane, needed, now) - drives


@inlined
def known_due(rules: Rules, state: State, job: Any, now: int) -> int:
    """When a known job should end, for its kind or for its quay crane; NEVER if it need not."""
    due = known_arrival(job, now) + job.allowed if job.allowed >= 0 else NEVER
    return min(due, state.moves[job.move].due) if rules.trucks else due


@compiled
def count_trucks(state: State, row: int, now: int) -> tuple[int, int, float]:
    """Count the ships' trucks that a row is known to owe a start, and the urgent ones among them.

    The last result is the row's share of all rows' urgent trucks, or 0 if there are none.
    """
    trucks, urgent, all_urgent = 0, 0, 0
    for own in state.trucks:
        for index in own:
            move = state.moves[index]
            if index >= 0 and move.released and state.jobs[move.job].start > now:
                is_urgent = move.due <= now + URGENT
                all_urgent += is_urgent
                trucks += move.row == row
                urgent += move.row == row and is_urgent
    return trucks, urgent, urgent / max(1, all_urgent)


@inlined
def _expected_pace(rules: Rules, state: State, crane: Any, now: int) -> int:
    """The time from lift to lift that a quay crane is expected to keep up."""
    move = state.moves[crane.head]
    round_trip = rules.lift + 2 * move.drive + 2 * state.jobs[move.job].expected  # with a wait
    usual, lifts, worked = max(rules.lift, round_trip // rules.trucks), crane.lifts, crane.lifting
    if crane.free > now:
        lifts, worked = lifts - 1, worked - (crane.free - crane.lift_start)
    return (worked + crane.idle + _PRIOR_LIFTS * usual) // (lifts + _PRIOR_LIFTS)


@compiled
def count_expected_jobs(rules: Rules, state: State, now: int, counts: NDArray[np.float32]) -> None:
    """Fill `counts`, (rows, windows), with the ships' jobs that are expected from `now` on."""
    for row in range(counts.shape[0]):
        for window in range(counts.shape[1]):
            counts[row, window] = 0
    horizon = now + counts.shape[1] * rules.window
    for number in range(len(state.quay_cranes)):
        crane = state.quay_cranes[number]
        for index in state.trucks[number]:
            move = state.moves[index]
            if index >= 0 and move.released and state.jobs[move.job].arrival > now:
                arrival = known_arrival(state.jobs[move.job], now)
                if arrival < horizon:
                    counts[move.row, (arrival - now) // rules.window] += 1
        if crane.head == crane.end:
            continue
        sets_out, pace = now, _expected_pace(rules, state, crane, now)
        for index in range(max(crane.first, crane.head - 1), crane.end):
            move = state.moves[index]
            if not move.released:
                sets_out = max(sets_out, move.earliest)
                if sets_out >= horizon:
                    break
                if sets_out + move.drive < horizon:
                    counts[move.row, (sets_out + move.drive - now) // rules.window] += 1
                sets_out += pace
