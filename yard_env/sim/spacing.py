"""Cranes are solid: when a crane can stand somewhere without meeting the others in its row.

For cranes v left of w, stopping at p and q, let the excess be p + safety × (1 + cranes between
them) − q. If it is positive, the later stop starts no sooner than the earlier one's end plus the
time to drive the excess. When that holds for every pair of stops, safe tracks exist (`tracks.py`).

A broken crane's stop has no known end. So a stop that would be in its way cannot be made at all.

Where only zones keep the cranes apart, no stop has an excess.
"""

from typing import Any, NamedTuple

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import only_if
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, UNREPAIRED, Records, State


class Traffic(NamedTuple):
    """A row's cranes and their stops, which a new stop must keep clear of."""

    stays: Records  # STAY, left to right
    stops: Records  # STOP
    safety: int
    solid: bool


@inlined
def traffic_of(rules: Rules, stays: Records, stops: Records) -> Traffic:
    return Traffic(stays, stops, rules.safety, rules.solid)


@inlined
def traffic_in(rules: Rules, state: State, row: int) -> Traffic:
    """The row's cranes and committed stops, as views of the state."""
    row_state = state.rows[row]
    return traffic_of(
        rules, state.stays[row, : row_state.stays], state.stops[row, : row_state.stops]
    )


@inlined
def excess_of(traffic: Traffic, other: Any, stay: int, position: int) -> int:
    """By how much a stop of `stay` at `position` would be in the way of the stop `other`.

    It counts room for every crane between the two, and is zero for a crane's own stops.
    """
    apart = stay - other.stay
    return (other.position - position + traffic.safety * apart) * max(-1, min(apart, 1))


@inlined
def _cranes_away_between(traffic: Traffic, other: Any, stay: int, start: int, end: int) -> int:
    """How many cranes between the two are out of the row during either stop.

    These need no room here: each has a stop at its lane, which both stops keep clear of.
    """
    count = 0
    for between in range(min(stay, other.stay) + 1, max(stay, other.stay)):
        crane = traffic.stays[between]
        count += crane.enter >= min(end, other.end) or crane.leave <= max(start, other.start)
    return count


@compiled
def _clear_of_a_broken_crane(
    traffic: Traffic, other: Any, stay: int, excess: int, start: int
) -> int:
    """The first time from `start` at which a stop has no `excess` over the broken crane's, `other`.

    Only the cranes between the two that leave the row can make room. Else it is UNREPAIRED.
    """
    last_to_leave, left_over = start, excess
    for between in range(min(stay, other.stay) + 1, max(stay, other.stay)):
        leave = traffic.stays[between].leave
        if leave <= start:
            excess -= traffic.safety
        if leave != NEVER:
            left_over -= traffic.safety
            last_to_leave = max(last_to_leave, leave)
    if excess <= 0:
        return start
    return last_to_leave if left_over <= 0 else UNREPAIRED


@inlined
def earliest_start(traffic: Traffic, stay: int, position: int, start: int, duration: int) -> int:
    """The first time from `start` at which a stop fits before or after each of the others.

    It is UNREPAIRED if a broken crane is in the way.
    """
    while traffic.solid:
        tried = start
        for index in range(len(traffic.stops)):
            other = traffic.stops[index]
            excess = excess_of(traffic, other, stay, position)
            apart = max(start - other.end, other.start - start - duration, 0)
            if excess > only_if(other.end != UNREPAIRED, apart):
                if other.end == UNREPAIRED:
                    start = _clear_of_a_broken_crane(traffic, other, stay, excess, start)
                    if start == UNREPAIRED:
                        return start
                    continue
                excess -= traffic.safety * _cranes_away_between(
                    traffic, other, stay, start, start + duration
                )
                if excess > apart:
                    start = other.end + excess
        if start == tried:
            break
    return start


@compiled
def start_after(traffic: Traffic, stay: int, position: int, start: int, begun_by: int) -> int:
    """The first time from `start` that is after all stops in the way that have begun by then.

    It passes over broken cranes, which `earliest_start` has kept each stop clear of.
    """
    if not traffic.solid:
        return start
    for other in traffic.stops:
        excess = excess_of(traffic, other, stay, position)
        if excess > 0 and other.start <= begun_by and start < other.end + excess < UNREPAIRED:
            excess -= traffic.safety * _cranes_away_between(traffic, other, stay, start, NEVER)
            start = max(start, other.end + excess) if excess > 0 else start
    return start


@compiled
def pushed_to(traffic: Traffic, stay: int, now: int) -> int:
    """Where an idle crane stands now, if it has given way no sooner and no further than it must."""
    position = traffic.stays[stay].position
    for other in traffic.stops:
        excess = excess_of(traffic, other, stay, position)
        apart = max(now - other.end, other.start - now, 0)
        if excess > apart:
            excess -= traffic.safety * _cranes_away_between(traffic, other, stay, now, now)
            position += max(0, excess - apart) * (1 if stay > other.stay else -1)
    return position


@compiled
def room_between_stops(traffic: Traffic, stay: int, now: int, least_end: int) -> tuple[int, int]:
    """From where to where a crane can stand from `now` on, clear of the stops that end so late."""
    left, right = -NEVER, NEVER
    for other in traffic.stops:
        if other.stay != stay and other.end >= least_end:
            away = _cranes_away_between(traffic, other, stay, now, NEVER)
            room = traffic.safety * (abs(stay - other.stay) - away)
            if other.stay < stay:
                left = max(left, other.position + room)
            else:
                right = min(right, other.position - room)
    return left, right


@compiled
def cleared_by(traffic: Traffic, stay: int, position: int) -> int:
    """When a crane's own stops are over, and all that block `position` have made room."""
    cleared = 0
    for other in traffic.stops:
        excess = excess_of(traffic, other, stay, position) if traffic.solid else 0
        if excess > 0 or other.stay == stay:
            cleared = max(cleared, other.end + excess)
    return cleared


@inlined
def write_stop(stop: Any, stay: int, job: int, position: int, times: tuple[int, int, int]) -> None:
    """Fill in a `STOP` or an `EVENT`. `times` are its `opens`, `start` and `end`."""
    stop.stay, stop.job, stop.position = stay, job, position
    stop.opens, stop.start, stop.end = times


@compiled
def copy_binding_stops(traffic: Traffic, since: int, kept: Records) -> int:
    """Copy the stops that can hold up a new one from `since` on into `kept`, and count them.

    Keeping clear of a crane's stop that has begun also keeps clear of all its earlier ones.
    `kept` may be the traffic's own array.
    """
    count = 0
    for index in range(len(traffic.stops)):
        stop = traffic.stops[index]
        superseded = False
        for later in range(index + 1, len(traffic.stops)):
            if traffic.stops[later].stay == stop.stay:
                superseded = traffic.stops[later].start <= since
                break
        if not superseded:
            kept[count] = stop
            count += 1
    return count


@compiled
def forget_the_past(rules: Rules, state: State, row: int, since: int) -> None:
    """Drop the stops, and the cranes long gone, that cannot be in anyone's way from `since` on."""
    row_state, stays, stops = state.rows[row], state.stays[row], state.stops[row]
    row_state.stops = copy_binding_stops(traffic_in(rules, state, row), since, stops)
    widest_excess = rules.blocks * rules.pitch + row_state.stays * rules.safety
    for gone in range(row_state.stays - 1, -1, -1):
        if stays[gone].leave == NEVER or stays[gone].leave + widest_excess > since:
            continue
        row_state.stays -= 1
        for stay in range(gone, row_state.stays):
            stays[stay] = stays[stay + 1]
        kept = 0
        for index in range(row_state.stops):
            if stops[index].stay != gone:
                stops[kept] = stops[index]
                stops[kept].stay -= stops[kept].stay > gone
                kept += 1
        row_state.stops = kept


@compiled
def commit(
    state: State, row: int, stay: int, job: int, place: int, times: tuple[int, int, int]
) -> None:
    """Make a stop final: the row's other cranes keep clear of it, and history records it.

    `times` are the stop's `opens`, `start` and `end`. `job` may be PAUSE, ENTER, LEAVE or BROKEN.
    """
    row_state, crane, tally = state.rows[row], state.stays[row, stay], state.tally[0]
    write_stop(state.stops[row, row_state.stops], stay, job, place, times)
    row_state.stops += 1
    tally.gantry += abs(place - crane.position)
    _, start, end = times
    crane.free, crane.position = end, place
    if job >= 0:
        state.jobs[job].start, state.jobs[job].crane = start, crane.crane
    if len(state.events):
        event = state.events[tally.events]
        write_stop(event, crane.number, state.jobs[job].number if job >= 0 else job, place, times)
        event.row, event.crane = row, crane.crane
        event.left = state.stays[row, stay - 1].number if stay else -1
        tally.events += 1
