"""The loop of each quay crane's trucks, event by event.

For a discharge, a truck waits at the quay, the crane lifts, the truck drives to the yard, is
handled, and drives back. For a load it drives to the yard first, and the lift comes last. A truck
that is free takes the next move of its crane's list.

All that happens on the quay up to some time depends only on yard jobs that have ended by then. So
Level 1 and dispatching can each advance the yard first and let the quay catch up, and the result is
exact. `state.py` explains the fields of a `MOVE`, a `QUAY_CRANE` and a `SHIP`.

A job is *released* when it becomes known. Only then does it get its arrival, and its place among
its row's jobs.
"""

from typing import Any

from yard_env.compiling import compiled, inlined
from yard_env.sim.episode import admit
from yard_env.sim.intrinsics import integer
from yard_env.sim.quay.expectations import note_due_times
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, State

TO_THE_END = NEVER - 1  # as `until`: all that is still to happen

_TAKE, _LIFT, _RELEASE = 0, 1, 2  # the events: a truck takes a move, a lift begins, a job is known


@inlined
def _available(state: State, move: Any) -> int:
    """When work on a move may begin, or NEVER while its ship's berth is in use."""
    return max(move.earliest, state.ships[move.ship].begins)


@inlined
def _back_at_the_quay(state: State, move: Any) -> int:
    """When a move's truck is back from the yard, or NEVER while its job has no crane."""
    job = state.jobs[move.job]
    return min(NEVER, job.start + job.handling + move.drive)


@inlined
def _sets_out(move: Any) -> int:
    """When a move's truck leaves the quay for the yard, or NEVER if that is not yet fixed."""
    return move.taken if move.is_load else move.quay_end


@inlined
def _consider(crane: Any, time: int, event: int, index: int) -> None:
    """Make this the crane's next event, if it comes before all that have been considered."""
    if time < crane.next_time:
        crane.next_time, crane.next_event, crane.next_index = time, event, index


@compiled
def _find_next_event(rules: Rules, state: State, number: int) -> None:
    """Note a quay crane's next event: its time, its kind, and the truck or the move concerned."""
    crane = state.quay_cranes[number]
    crane.next_time = NEVER
    for truck in range(rules.trucks if crane.end > crane.first else 0):
        free, index = 0, state.trucks[number, truck]
        if index >= 0:
            move = state.moves[index]
            free = move.quay_end if move.is_load else _back_at_the_quay(state, move)
            if not move.released:
                # A job without a forecast is unannounced, and so is known only on its arrival.
                until_known = move.drive if move.error == NEVER else 0
                _consider(crane, _sets_out(move) + until_known, _RELEASE, index)
        if crane.untaken < crane.end:
            available = max(crane.last_taken, _available(state, state.moves[crane.untaken]))
            _consider(crane, max(free, available), _TAKE, truck)
    for index in range(crane.head, min(crane.untaken, crane.head + rules.load_slack + 1)):
        move = state.moves[index]
        if move.quay_start == NEVER and (move.is_load or index == crane.head):
            ready = _back_at_the_quay(state, move) if move.is_load else move.taken
            _consider(crane, max(ready, crane.free), _LIFT, index)


@inlined
def _count_idle(state: State, crane: Any, until: int) -> None:
    """Count the time up to `until` in which the crane has had work, and no truck to do it with."""
    if crane.head < crane.end:
        since = max(crane.counted, crane.free, _available(state, state.moves[crane.head]))
        idle = max(0, until - since)
        crane.idle, crane.counted = crane.idle + idle, max(crane.counted, until)
        state.tally[0].quay_idle += idle


@inlined
def _lift(state: State, crane: Any, move: Any, now: int) -> bool:
    """Begin a move's lift. Returns whether it is its ship's last, which frees the berth."""
    _count_idle(state, crane, now)
    move.quay_start, move.quay_end = now, now + move.lift
    crane.lift_start, crane.free = now, move.quay_end
    crane.lifts, crane.lifting = crane.lifts + 1, crane.lifting + move.lift
    while crane.head < crane.end and state.moves[crane.head].quay_start != NEVER:
        crane.head += 1
    ship = state.ships[move.ship]
    ship.left, ship.ends = ship.left - 1, max(ship.ends, move.quay_end)
    if ship.left == 0 and ship.follower >= 0:
        follower = state.ships[ship.follower]
        follower.begins = max(follower.time, ship.ends)
    return ship.left == 0


@inlined
def _release(state: State, move: Any, now: int) -> None:
    """Make a move's job known, and swap it to the place after its row's other known jobs."""
    place, spare = state.rows[move.row].tail, len(state.jobs) - 1  # The last place holds no job.
    state.jobs[spare] = state.jobs[place]
    state.jobs[place] = state.jobs[move.job]
    state.jobs[move.job] = state.jobs[spare]
    state.moves[state.jobs[spare].move].job = move.job
    move.job, move.released, job = place, 1, state.jobs[place]
    job.known = now
    if move.quay_crane >= 0:
        job.arrival = _sets_out(move) + move.drive
        job.forecast = NEVER if move.error == NEVER else max(now, job.arrival + move.error)
    admit(state, integer(move.row), now)


@compiled
def run_quay(rules: Rules, state: State, until: int, stops_at_a_job: bool) -> int:
    """Carry out the quay's events up to the time `until`, in order, and return −1.

    If it `stops_at_a_job`, it instead returns as soon as a job becomes known, with the index of
    that job's move. It must then be called again.
    """
    tally, cranes = state.tally[0], state.quay_cranes
    renews_all = True  # At first and when a berth is freed, any crane's next event may change.
    while True:
        soonest, now = -1, NEVER  # the crane whose event comes first, or −1 for a road truck
        if tally.next_road < tally.moves:  # The road trucks' moves come last, in order of time.
            now = state.moves[tally.next_road].earliest
        for number in range(len(cranes)):
            if renews_all:
                _find_next_event(rules, state, number)
            if cranes[number].next_time < now:
                soonest, now = number, cranes[number].next_time
        if now > until:
            break
        released, renews_all = -1, False
        if soonest < 0:
            released, tally.next_road = tally.next_road, tally.next_road + 1
        else:
            crane = cranes[soonest]
            if crane.next_event == _RELEASE:
                released = crane.next_index
            elif crane.next_event == _LIFT:
                renews_all = _lift(state, crane, state.moves[crane.next_index], now)
            else:
                move = state.moves[crane.untaken]
                move.taken, move.truck, crane.last_taken = now, crane.next_index, now
                state.trucks[soonest, move.truck], crane.untaken = crane.untaken, crane.untaken + 1
        if released >= 0:
            _release(state, state.moves[released], now)
            if stops_at_a_job:
                return released
        if soonest >= 0:
            _find_next_event(rules, state, integer(soonest))
    for number in range(len(cranes)):
        _count_idle(state, cranes[number], until)
        note_due_times(rules, state, number, until)
    return -1
