"""Transfers: a crane's move to another row, which the paper calls a cross gantry.

A crane drives to a lane between two blocks, has that lane to itself, and enters the other row.
"""

from yard_env.compiling import compiled, inlined
from yard_env.sim.breakdowns import has_room_at, stretch_around
from yard_env.sim.episode import first_job_of
from yard_env.sim.intrinsics import integer
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import commit, earliest_start, traffic_in
from yard_env.sim.state import ENTER, LEAVE, NEVER, UNREPAIRED, Records, State

_JOBS_OF_A_ROW = 4  # that are taken to come soon, beside the known ones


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
def _place_in_the_order(stays: Records, position: int) -> int:
    """The place among a row's stays of a crane that enters at `position`."""
    place = 0
    for stay in stays:
        place += stay.position < position
    return place


@compiled
def _need_at(rules: Rules, state: State, row: int, position: int) -> float:
    """How much a row with broken cranes needs one more at a lane, or −1 if it has no room there.

    That is the stretch's known jobs and its share of the row, for each crane that works in it.
    """
    row_state = state.rows[row]
    stays = state.stays[row, : row_state.stays]
    place = _place_in_the_order(stays, position)
    if not has_room_at(rules, stays, (place - 1, place), position):
        return -1.0
    left, right, working = stretch_around(rules, stays, place)
    need = (
        _JOBS_OF_A_ROW
        * max(0, min(right, last_bay(rules)) - max(left, 0))
        / (rules.blocks * rules.pitch)
    )
    for since, until in (
        (first_job_of(state, row), first_job_of(state, row) + row_state.old),
        (row_state.head, row_state.tail),
    ):
        for index in state.queue[since:until]:
            job = state.jobs[index]
            need += job.start == NEVER and left <= job.position <= right
    return need / (working + 0.25)


@inlined
def first_to_leave(
    rules: Rules, state: State, source: int, destination: int, opens: int, only: int
) -> tuple[int, int, int]:
    """Which stay can leave `source` first, by which lane, and when.

    No crane sets out before `opens`. Unless `only` is −1, that stay alone is considered. If the
    destination has broken cranes, the lanes at which it needs a crane most go first. The stay is −1
    if broken cranes leave no way.
    """
    traffic = traffic_in(rules, state, source)
    best_stay, best_lane, best_time, best_need = -1, -1, UNREPAIRED, 0.0
    for lane in range(rules.blocks + 1):
        position, lane_free = lane_position(rules, lane), 0
        need = 0.0
        if rules.repair and state.rows[destination].broken:
            need = _need_at(rules, state, destination, position)
        if need < best_need:
            continue
        limit = best_time if need == best_need else UNREPAIRED
        for stretch in range(min(source, destination), max(source, destination)):
            lane_free = max(lane_free, state.lanes[lane, stretch])
        for stay in range(len(traffic.stays)):
            crane = traffic.stays[stay]
            time = max(max(crane.free, opens) + abs(crane.position - position), lane_free)
            if crane.leave == NEVER and time < limit and (only < 0 or only == stay):
                time = earliest_start(traffic, stay, position, time, integer(0))
                if time < limit:
                    best_stay, best_lane, best_time, best_need, limit = stay, lane, time, need, time
    return best_stay, best_lane, best_time


@inlined
def _open_stay(state: State, row: int, position: int) -> int:
    """Make a place in the row's order for a crane that enters at `position`, and return it."""
    row_state, stays = state.rows[row], state.stays[row]
    place = _place_in_the_order(stays[: row_state.stays], position)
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
    enters, or NEVER if broken cranes leave it no way.
    """
    tally, (opens, now) = state.tally[0], times
    stay, lane, leave = first_to_leave(rules, state, source, destination, opens, only)
    if stay < 0:
        return NEVER
    position = lane_position(rules, lane)
    commit(state, source, stay, integer(LEAVE), position, (opens, leave, leave))
    leaving = state.stays[source, stay]
    leaving.leave = leave

    stay = _open_stay(state, destination, position)
    entering = state.stays[destination, stay]
    entering.crane, entering.number = leaving.crane, rules.cranes + tally.transfers
    entering.position, entering.leave, entering.block = position, NEVER, -1
    entering.source, entering.repaired = source, 0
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
