"""Cranes that fail, stand, and are repaired. Both tasks call this as their clocks move on.

What was committed before a failure is carried out. So the crane first finishes the job or the
transfer that it has set out for, and moves aside if a neighbour's committed stop needs its place.
Then it gets a BROKEN stop, whose end stays UNREPAIRED until the repair is over.

A row's broken cranes cut it into *stretches*, each with the working cranes that lie in it.
"""

from typing import Any

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import integer
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import commit, earliest_start, pushed_to, room_between_stops, traffic_in
from yard_env.sim.state import BROKEN, COMING, NEVER, REPAIRED, STANDING, UNREPAIRED, Records, State


@compiled
def stay_of(state: State, row: int, crane: int) -> int:
    """The place of a crane among a row's stays, or −1 if it does not belong to that row."""
    for index in range(state.rows[row].stays):
        if state.stays[row, index].crane == crane and state.stays[row, index].leave == NEVER:
            return index
    return -1


@inlined
def _place_to_stand(rules: Rules, state: State, row: int, stay: int, now: int) -> tuple[int, int]:
    """Where and when a crane that has failed can come to stand, from `now` on."""
    traffic = traffic_in(rules, state, row)
    here = pushed_to(traffic, stay, now)
    left, right = room_between_stops(traffic, stay, now, now)
    if left > right:  # It must give way to both sides in turn, and stands once those have passed.
        for other in traffic.stays:
            now = max(now, other.leave if other.leave != NEVER else now)
        left, right = room_between_stops(traffic, stay, now, integer(UNREPAIRED))
    place = min(max(here, left), right)
    crane = traffic.stays[stay]
    start = max(now + abs(place - here), crane.free + abs(place - crane.position))
    return place, earliest_start(traffic, stay, place, start, integer(UNREPAIRED))


@compiled
def fail_in_row(rules: Rules, state: State, row: int, until: int) -> bool:
    """Break down the row's cranes that have failed by `until`. Returns whether there was one.

    A crane that fails again before its repair is over is left for a later call.
    """
    tally, any_failed = state.tally[0], False
    for failure in state.failures[state.tally[0].first_failure : state.tally[0].failures]:
        if failure.time > until:
            break
        stay = stay_of(state, row, integer(failure.crane)) if failure.status == COMING else -1
        if stay < 0 or state.stays[row, stay].repaired:
            continue
        crane, gantry = state.stays[row, stay], tally.gantry
        place, start = _place_to_stand(rules, state, row, stay, max(failure.time, crane.free))
        failure.status, failure.row, failure.event = STANDING, row, tally.events
        times = start - abs(place - crane.position), start, integer(UNREPAIRED)
        commit(state, row, stay, integer(BROKEN), place, times)
        crane.repaired, tally.gantry = failure.time + rules.repair, gantry  # Giving way is free.
        state.rows[row].broken += 1
        any_failed = True
    return any_failed


@compiled
def _stop_of(state: State, failure: Any) -> int:
    """The place among its row's stops of a STANDING failure's."""
    stay, stops = (
        stay_of(state, integer(failure.row), integer(failure.crane)),
        state.stops[failure.row],
    )
    index = state.rows[failure.row].stops - 1
    while stops[index].stay != stay:
        index -= 1
    return index


@inlined
def _repair_ends(state: State, failure: Any) -> int:
    return state.stops[failure.row, _stop_of(state, failure)].start + failure.repair


@compiled
def repair(state: State, until: int) -> bool:
    """End the repairs that are over by `until`. Returns whether there was one."""
    tally, any_repaired = state.tally[0], False
    for failure in state.failures[state.tally[0].first_failure : state.tally[0].failures]:
        if failure.time > until:
            break
        if failure.status != STANDING or _repair_ends(state, failure) > until:
            continue
        stop = state.stops[failure.row, _stop_of(state, failure)]
        crane = state.stays[failure.row, stop.stay]
        stop.end = crane.free = stop.start + failure.repair
        if len(state.events):
            state.events[failure.event].end = stop.end
        failure.status, crane.repaired, any_repaired = REPAIRED, 0, True
        state.rows[failure.row].broken -= 1
    while (
        tally.first_failure < tally.failures
        and state.failures[tally.first_failure].status == REPAIRED
    ):
        tally.first_failure += 1
    return any_repaired


@compiled
def catch_up(rules: Rules, state: State, until: int) -> None:
    """Let all the failures and the ends of repairs happen that are due by `until`."""
    while True:
        for row in range(rules.rows):
            fail_in_row(rules, state, row, until)
        if not repair(state, until):
            return


@compiled
def next_change(state: State, now: int) -> int:
    """The true time of the next failure after `now` or of the next repair's end, or NEVER."""
    soonest = NEVER
    for failure in state.failures[state.tally[0].first_failure : state.tally[0].failures]:
        if failure.time > now:
            return min(soonest, failure.time)
        if failure.status == STANDING:
            soonest = min(soonest, _repair_ends(state, failure))
    return soonest


@compiled
def failures_until(state: State, time: int) -> int:
    """How many stops the failures up to a time may yet add."""
    count = 0
    for failure in state.failures[state.tally[0].first_failure : state.tally[0].failures]:
        if failure.time > time:
            break
        count += failure.status == COMING
    return count


@compiled
def stretch_around(rules: Rules, stays: Records, stay: int) -> tuple[int, int, int]:
    """The stretch that lies at a place among a row's stays, before any crane at that place.

    Returns the first and the last position that a crane can reach in it, and its working cranes.
    """
    left, right, working = -NEVER, NEVER, 0
    for index in range(len(stays)):
        if not stays[index].repaired:
            working += stays[index].leave == NEVER
        elif index < stay:
            left, working = stays[index].position + rules.safety, 0
        else:
            right = stays[index].position - rules.safety
            break
    return left, right, working


@compiled
def has_room_at(rules: Rules, stays: Records, neighbours: tuple[int, int], position: int) -> bool:
    """Whether a crane between two stays can stand at a position, as far as broken cranes go.

    The working cranes between it and a broken one need their room too.
    """
    for side in (-1, 1):
        index, room = neighbours[0] if side < 0 else neighbours[1], rules.safety
        while 0 <= index < len(stays) and not stays[index].repaired:
            room += rules.safety if stays[index].leave == NEVER else 0
            index += side
        if 0 <= index < len(stays) and side * (stays[index].position - position) < room:
            return False
    return True


@inlined
def can_reach(rules: Rules, stays: Records, stay: int, position: int) -> bool:
    """Whether a crane works, and no broken one keeps it from a position."""
    return not stays[stay].repaired and has_room_at(rules, stays, (stay - 1, stay + 1), position)


@compiled
def is_cut_off(rules: Rules, stays: Records, position: int) -> bool:
    """Whether none of a row's working cranes can reach a position."""
    for stay in range(len(stays)):
        if stays[stay].leave == NEVER and can_reach(rules, stays, stay, position):
            return False
    return True
