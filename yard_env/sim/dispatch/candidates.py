"""What a free crane may choose from: its candidate jobs, the rows to transfer to, and the masks."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import allocating, compiled, inlined
from yard_env.sim.breakdowns import can_reach
from yard_env.sim.dispatch.exchange import ACTIONS, CANDIDATES, CLAIMED, CROSS, WAIT
from yard_env.sim.dispatch.queues import is_open, queued, queued_at
from yard_env.sim.intrinsics import as_index, integer, only_if
from yard_env.sim.knowledge import (
    all_later_are_to_come,
    copy_row_as_known,
    expected_arrival,
    known_arrival,
)
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import Traffic, earliest_start, excess_of, write_stop
from yard_env.sim.state import NEVER, STAY, STOP, UNREPAIRED, Records, State
from yard_env.sim.transfers import first_to_leave

# Candidates come from the open jobs that have been known longest. This many are considered.
_CONSIDERED_AT_LEAST, _CONSIDERED_PER_CRANE = 32, 8


class AskedRow(NamedTuple):
    """The asked crane's row, arranged for trying many jobs in it.

    A new stop can only come after one that has begun. That takes one pass without branches, and
    leaves the search for a gap to the few others.
    """

    begun: Records  # STOP
    later: Traffic  # with all other stops


@allocating
def new_scratch(stays: int, stops: int) -> Traffic:
    """Allocate the arrays into which `copy_asked_row` copies a row's stays and stops."""
    return Traffic(np.empty(stays, STAY), np.empty(stops + 1, STOP), 0, False)


@compiled
def copy_asked_row(rules: Rules, state: State, cranes: Records, turn: Any, scratch: Traffic) -> int:
    """Write the asked crane's row into `scratch` as it is known, and count its stops.

    A crane that has gone to meet a vehicle is expected to serve it, so it gets a stop for that.
    """
    now, stays, stops = turn.now, scratch.stays[: state.rows[turn.row].stays], scratch.stops
    copy_row_as_known(rules, state, turn.row, now, cranes["expected_start"], stays, stops)
    count = state.rows[turn.row].stops
    for index in range(len(stays) if rules.uncertain else 0):
        stay = stays[index]
        crane = cranes[stay.crane]
        if stay.leave == NEVER and crane.job >= 0 and state.jobs[crane.job].crane == CLAIMED:
            job, start = state.jobs[crane.job], max(now, crane.expected_start)
            stay.free, stay.position = start + job.expected, job.position
            write_stop(stops[count], index, crane.job, stay.position, (now, start, stay.free))
            count += 1
    return count


@inlined
def put_begun_stops_first(traffic: Traffic, now: int, ordered: Records) -> int:
    """Copy a row's stops into `ordered` for an `AskedRow`, and count those that go into `begun`.

    While a crane comes or goes, the room that it needs depends on the time, and so none does.
    `ordered` may be the traffic's own array.
    """
    last_entry, steady = -1, traffic.solid
    for crane in traffic.stays:
        last_entry, steady = max(last_entry, crane.enter), steady & (crane.leave == NEVER)
    steady &= last_entry <= now
    for index in range(len(traffic.stops)):
        ordered[index] = traffic.stops[index]
        steady &= last_entry < ordered[index].end < UNREPAIRED
    begun, spare = 0, len(traffic.stops)
    if not steady:
        return begun
    for index in range(len(traffic.stops)):
        if ordered[index].start <= now:
            ordered[spare] = ordered[begun]
            ordered[begun] = ordered[index]
            ordered[index] = ordered[spare]
            begun += 1
    return begun


@inlined
def soonest_start(row: AskedRow, stay: int, job: Any, now: int) -> int:
    """When a crane could start a job, if that were its next."""
    crane, place = row.later.stays[stay], integer(job.position)
    ready = max(max(crane.free, now) + abs(crane.position - place), expected_arrival(job, now))
    for other in row.begun:
        excess = excess_of(row.later, other, stay, place)
        ready = max(ready, only_if(excess > 0, other.end + excess))
    return earliest_start(row.later, stay, place, ready, integer(job.expected))


@inlined
def _list_jobs(rules: Rules, state: State, row: AskedRow, turn: Any, options: Records) -> int:
    """List the open jobs that the crane can start soonest, and count them.

    The job that arrives first is always among them, so that none is passed over for ever.
    """
    row_state, here = state.rows[turn.row], row.later.stays[turn.stay].position
    listed, considered, oldest, first = integer(0), 0, integer(-1), NEVER
    for rank in range(queued(state, turn.row)):
        index = queued_at(state, turn.row, rank)
        job = state.jobs[as_index(index)]
        if not is_open(job):
            continue
        if (
            rules.repair
            and row_state.broken
            and not can_reach(rules, row.later.stays, turn.stay, integer(job.position))
        ):
            continue
        arrival, drive = known_arrival(job, turn.now), abs(job.position - here)
        if arrival < first:
            oldest, first = integer(index), arrival
        limit = options[listed - 1].start if listed == CANDIDATES else NEVER
        if all_later_are_to_come(rules, job, limit):
            break
        if max(arrival, turn.now + drive) < limit:
            start, place = soonest_start(row, turn.stay, job, turn.now), listed
            while place and options[place - 1].start > start:
                if place < CANDIDATES:
                    options[place] = options[place - 1]
                place -= 1
            if place < CANDIDATES:
                options[place].target, options[place].start = index, start
                listed = min(listed + 1, CANDIDATES)
        considered += 1
        if considered == max(_CONSIDERED_AT_LEAST, _CONSIDERED_PER_CRANE * row_state.cranes):
            break
    missing = listed > 0
    for option in options[:listed]:
        missing &= option.target != oldest
    if missing:
        options[listed - 1].target = oldest
        options[listed - 1].start = soonest_start(row, turn.stay, state.jobs[oldest], turn.now)
    return listed


@inlined
def _is_overdue(rules: Rules, state: State, row: int, now: int) -> bool:
    """Whether an open job of the row has waited for a window's length."""
    for rank in range(queued(state, row)):
        job = state.jobs[as_index(queued_at(state, row, rank))]
        if is_open(job) and job.arrival + rules.window <= now:
            return True
        if all_later_are_to_come(rules, job, now - rules.window):
            break
    return False


@inlined
def _is_stranded(rules: Rules, state: State, row: int, now: int) -> bool:
    """Whether the row has an overdue job and no crane."""
    return state.rows[row].cranes == 0 and _is_overdue(rules, state, row, now)


@inlined
def _list_rows(rules: Rules, state: State, turn: Any, options: Records) -> None:
    """List the nearest rows, the lower of two first, and last the neediest of all the rest."""
    place, most = CROSS, -1.0
    for step in range(2, 2 * rules.rows):
        row = turn.row + step // 2 * (1 if step % 2 else -1)
        if not 0 <= row < rules.rows:
            continue
        if place < ACTIONS - 1:
            options[place].target = row
            place += 1
            continue
        need = queued(state, row) / (state.rows[row].cranes + 0.5)
        if _is_stranded(rules, state, row, turn.now):
            need += NEVER
        if need > most:
            options[place].target, most = row, need


@inlined
def _someone_works(state: State, turn: Any) -> bool:
    """Whether any crane of the asked one's row has a job that is not finished."""
    works = False
    for stop in state.stops[turn.row, : state.rows[turn.row].stops]:
        works |= stop.job >= 0 and stop.end > turn.now
    return works


@compiled
def _has_a_way(rules: Rules, state: State, turn: Any, row: int) -> bool:
    """Whether broken cranes leave the asked crane a lane to another row."""
    return first_to_leave(rules, state, turn.row, row, turn.now, turn.stay)[0] >= 0


@inlined
def list_options(
    rules: Rules,
    state: State,
    asked: AskedRow,
    turn: Any,
    options: Records,
    masks: NDArray[np.bool_],
) -> None:
    """List the asked crane's options.

    Two rules make every day end. Cranes are asked at least once a window, so in a row with an
    overdue job one of them always works, and a row without cranes gets one. A job that a
    broken crane cuts off waits for the repair.
    """
    for option in options:
        option.target = -1
    listed, own = _list_jobs(rules, state, asked, turn, options), state.rows[turn.row]
    _list_rows(rules, state, turn, options)
    overdue = _is_overdue(rules, state, turn.row, turn.now)
    masks[WAIT] = not overdue or _someone_works(state, turn) or (own.broken > 0 and not listed)
    may_leave, stranded_action = own.cranes > rules.min_per_row, -1
    for action in range(CANDIDATES):
        masks[action] = action < listed
    for action in range(CROSS, ACTIONS):
        row = options[action].target
        masks[action] = may_leave and masks[WAIT] and row >= 0
        masks[action] &= state.rows[row].cranes < rules.max_per_row
        if rules.repair and masks[action] and (own.broken or state.rows[row].broken):
            masks[action] = _has_a_way(rules, state, turn, row)
        if stranded_action < 0 and masks[action] and _is_stranded(rules, state, row, turn.now):
            stranded_action = action
    if stranded_action >= 0:
        for action in range(ACTIONS):
            masks[action] = action == stranded_action
