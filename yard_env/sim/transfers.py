"""Transfers: a crane's move to another row, which the paper calls a cross gantry.

A crane drives to a lane between two blocks, has that lane to itself, and enters the other row.
"""

from yard_env.compiling import compiled, inlined
from yard_env.sim.intrinsics import integer
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import commit, earliest_start, traffic_in
from yard_env.sim.state import ENTER, LEAVE, NEVER, State


@inlined
def lane_position(rules: Rules, lane: int) -> int:
    """Where a lane meets the rows. Lane 0 is left of the first block."""
    return rules.first_lane + lane * rules.pitch


@inlined
def last_bay(rules: Rules) -> int:
    """The position of a row's last bay. It lies as far inside the last lane as the first does."""
    return 2 * rules.first_lane + rules.blocks * rules.pitch


@inlined
def transfer_time(rules: Rules, source: int, destination: int) -> int:
    """How long a crane takes from one row to another, without the drive to the lane."""
    return rules.cross + (abs(destination - source) - 1) * rules.further_row


@inlined
def _first_to_leave(
    rules: Rules, state: State, source: int, destination: int, opens: int, only: int
) -> tuple[int, int, int]:
    """Which stay can leave `source` first, by which lane, and when.

    No crane sets out before `opens`. Unless `only` is −1, that stay alone is considered.
    """
    traffic = traffic_in(rules, state, source)
    best_stay, best_lane, best_time = -1, -1, NEVER
    for lane in range(rules.blocks + 1):
        position, lane_free = lane_position(rules, lane), 0
        for stretch in range(min(source, destination), max(source, destination)):
            lane_free = max(lane_free, state.lanes[lane, stretch])
        for stay in range(len(traffic.stays)):
            crane = traffic.stays[stay]
            time = max(max(crane.free, opens) + abs(crane.position - position), lane_free)
            if crane.leave == NEVER and time < best_time and (only < 0 or only == stay):
                time = earliest_start(traffic, stay, position, time, integer(0))
                if time < best_time:
                    best_stay, best_lane, best_time = stay, lane, time
    return best_stay, best_lane, best_time


@inlined
def _open_stay(state: State, row: int, position: int) -> int:
    """Make a place in the row's order for a crane that enters at `position`, and return it."""
    row_state, stays = state.rows[row], state.stays[row]
    place = 0
    for stay in range(row_state.stays):
        place += stays[stay].position < position
    for stay in range(row_state.stays, place, -1):
        stays[stay] = stays[stay - 1]
    for stop in state.stops[row, : row_state.stops]:
        stop.stay += stop.stay >= place
    row_state.stays += 1
    return place


@inlined
def _entry_time(rules: Rules, state: State, row: int, stay: int, time: int) -> int:
    """When the crane can enter: clear of all stops, and squeezing no two that are yet to start."""
    traffic = traffic_in(rules, state, row)
    crane = traffic.stays[stay]
    while True:
        time = crane.enter = earliest_start(traffic, stay, crane.position, time, integer(0))
        for stop in traffic.stops:
            if stop.start > time:
                duration = stop.end - stop.start
                if (
                    earliest_start(traffic, integer(stop.stay), stop.position, stop.start, duration)
                    > stop.start
                ):
                    time = stop.start
                    break
        if time == crane.enter:
            return time


@compiled
def transfer(
    rules: Rules, state: State, source: int, destination: int, times: tuple[int, int], only: int
) -> int:
    """Send the stay `only` to another row, or with −1 the first that can go.

    `times` are the earliest at which it may set out, and at which it may enter. Returns when it
    enters.
    """
    tally, (opens, now) = state.tally[0], times
    stay, lane, leave = _first_to_leave(rules, state, source, destination, opens, only)
    position = lane_position(rules, lane)
    commit(state, source, stay, integer(LEAVE), position, (opens, leave, leave))
    leaving = state.stays[source, stay]
    leaving.leave = leave

    stay = _open_stay(state, destination, position)
    entering = state.stays[destination, stay]
    entering.crane, entering.number = leaving.crane, rules.cranes + tally.transfers
    entering.position, entering.leave, entering.block = position, NEVER, -1
    entering.source = source
    arrival = max(now, leave + transfer_time(rules, source, destination))
    enter = _entry_time(rules, state, destination, stay, arrival)
    commit(state, destination, stay, integer(ENTER), position, (arrival, enter, enter))

    for stretch in range(min(source, destination), max(source, destination)):
        state.lanes[lane, stretch] = enter
    state.rows[source].cranes -= 1
    state.rows[destination].cranes += 1
    tally.transfers += 1
    tally.gantry += transfer_time(rules, source, destination)
    return enter
