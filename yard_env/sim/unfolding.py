"""Drawn handling times: the committed stops unfold as the clock runs.

Nobody knows how long such a job takes until it has ended. So the state holds each stop's times as
they are known at the clock, and all that plans or observes can read them as they stand. What a
commitment fixes is an order: of two stops in each other's way, the one that was expected first goes
first. When the clock moves on, each open stop is timed again, as early as those before it allow.

With other handling times the expected times come true, and none of this runs.
"""

import numpy as np

from yard_env.compiling import allocating, compiled, inlined
from yard_env.sim.intrinsics import integer
from yard_env.sim.knowledge import known_end
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import start_after, traffic_in
from yard_env.sim.state import BROKEN, ENTER, LEAVE, NEVER, Records, State, record
from yard_env.sim.transfers import transfer_time

# A stop that has not ended: where the state and its history keep it, and its place in the order.
OPEN_STOP = record("row", "index", "event", "rank", "begun")


@allocating
def new_open_stops(rules: Rules, stops_per_row: int) -> Records:
    """Room for `list_open_stops`. It is empty where handling times are not drawn."""
    return np.empty(rules.rows * stops_per_row if rules.drawn else 0, OPEN_STOP)


@inlined
def _event_of(state: State, row: int, index: int) -> int:
    """The place of a stop in the history, or −1 if none is kept."""
    stop = state.stops[row, index]
    number, later = state.stays[row, stop.stay].number, 0
    for other in state.stops[row, index + 1 : state.rows[row].stops]:
        later += other.stay == stop.stay
    for place in range(min(state.tally[0].events, len(state.events)) - 1, -1, -1):
        later -= state.events[place].stay == number
        if later < 0:
            return place
    return -1


@compiled
def list_open_stops(rules: Rules, state: State, clock: int, listed: Records) -> int:
    """List the yard's stops that have not ended at the clock, in their order, and count them."""
    count = 0
    for row in range(rules.rows):
        for index in range(state.rows[row].stops):
            stop = state.stops[row, index]
            if stop.end <= clock:
                continue
            # A crane that enters frees its lane for one that leaves at the same moment.
            rank, place = 2 * stop.start + (stop.job != ENTER), count
            while place and listed[place - 1].rank > rank:
                listed[place] = listed[place - 1]
                place -= 1
            entry = listed[place]
            entry.row, entry.index, entry.event = row, index, _event_of(state, row, index)
            entry.rank, entry.begun = rank, stop.start <= clock
            count += 1
    return count


@inlined
def _forget_times(rules: Rules, state: State, open_stops: Records, clock: int) -> None:
    """Take the stops that have not begun out of everyone's way, until each is timed again."""
    for entry in open_stops:
        stop = state.stops[entry.row, entry.index]
        if not entry.begun:
            stop.start = NEVER
        if stop.job == ENTER:
            state.stays[entry.row, stop.stay].enter = NEVER
        elif stop.job == LEAVE:
            state.stays[entry.row, stop.stay].leave = NEVER
    for lane in range(rules.blocks + 1):
        for row in range(rules.rows):
            state.lanes[lane, row] = min(state.lanes[lane, row], clock)


@inlined
def _after_its_drive(state: State, row: int, index: int) -> int:
    """When a stop's crane can be there, coming from its previous stop or from another row."""
    stop = state.stops[row, index]
    for earlier in range(index - 1, -1, -1):
        before = state.stops[row, earlier]
        if before.stay == stop.stay:
            return max(before.end, stop.opens) + abs(stop.position - before.position)
    return stop.opens


@inlined
def _entering(state: State, later: Records, crane: int) -> int:
    """The place among the `later` open stops at which the crane next enters a row."""
    for place in range(len(later)):
        stop = state.stops[later[place].row, later[place].index]
        if stop.job == ENTER and state.stays[later[place].row, stop.stay].crane == crane:
            return place
    return -1


@inlined
def _time_the_start(rules: Rules, state: State, rest: Records, clock: int) -> None:
    """Start the first of the `rest` of the open stops as early as all before it allow."""
    row, index = rest[0].row, rest[0].index
    stop, traffic = state.stops[row, index], traffic_in(rules, state, row)
    stay, lane = traffic.stays[stop.stay], (stop.position - rules.first_lane) // rules.pitch
    start = max(clock, _after_its_drive(state, row, index))
    onward = rest[_entering(state, rest, stay.crane) if stop.job == LEAVE else 0]
    for stretch in range(min(row, onward.row), max(row, onward.row)):
        start = max(start, state.lanes[lane, stretch])
    stop.start = start = start_after(traffic, integer(stop.stay), stop.position, start, NEVER - 1)
    if stop.job == LEAVE:
        stay.leave = start
        state.stops[onward.row, onward.index].opens = start + transfer_time(rules, row, onward.row)
    elif stop.job == ENTER:
        stay.enter = start
        for stretch in range(min(row, stay.source), max(row, stay.source)):
            state.lanes[lane, stretch] = start
    elif stop.job >= 0:
        state.jobs[stop.job].start = start


@compiled
def retime(rules: Rules, state: State, open_stops: Records, clock: int, now: int) -> None:
    """Give the stops that were open at the `clock` the times that are known `now`.

    With NEVER for `now`, those are the true times.
    """
    _forget_times(rules, state, open_stops, clock)
    for place in range(len(open_stops)):
        entry = open_stops[place]
        stop = state.stops[entry.row, entry.index]
        if not entry.begun:
            _time_the_start(rules, state, open_stops[place:], clock)
        if stop.job >= 0:
            stop.end = known_end(state.jobs[stop.job], stop.start, now)
        elif stop.job != BROKEN:  # Its repair ends that one.
            stop.end = stop.start
        state.stays[entry.row, stop.stay].free = stop.end
        if entry.event >= 0:
            state.events[entry.event].start, state.events[entry.event].end = stop.start, stop.end


@compiled
def unfold(rules: Rules, state: State, clock: int, now: int, scratch: Records) -> None:
    """Move the stops' times on from what was known at the `clock` to what is known `now`."""
    if rules.drawn:
        retime(rules, state, scratch[: list_open_stops(rules, state, clock, scratch)], clock, now)
