"""Level 1: turn an allocation of cranes to rows into cross gantries (the paper's Figure 4)."""

from yard_env.sim.compiling import compiled, inlined, integer
from yard_env.sim.spacing import commit, earliest_start, traffic_in
from yard_env.sim.state import ENTER, LEAVE, NEVER, Ints, Rules, State


@compiled
def apportion(rules: Rules, weights: Ints, allocation: Ints) -> None:
    """Share out the fleet in proportion to `weights`, by largest remainder within the row limits.

    A feasible allocation comes out unchanged. Weights that are all zero count as equal, and ties
    favour the first row. With jobs as the weights, this is the paper's Figure 3.
    """
    total = 0
    for weight in weights:
        total += weight
    extra = 1 if total == 0 else 0
    total += extra * rules.rows
    spare = rules.cranes
    for row in range(rules.rows):
        share = (weights[row] + extra) * rules.cranes // total
        allocation[row] = min(max(share, rules.min_per_row), rules.max_per_row)
        spare -= allocation[row]
    while spare:
        change = 1 if spare > 0 else -1
        chosen, strongest = -1, -NEVER
        for row in range(rules.rows):
            claim = change * ((weights[row] + extra) * rules.cranes - allocation[row] * total)
            allowed = rules.min_per_row <= allocation[row] + change <= rules.max_per_row
            if allowed and (claim > strongest or (claim == strongest and change < 0)):
                chosen, strongest = row, claim
        allocation[chosen] += change
        spare -= change


@inlined
def lane_position(rules: Rules, lane: int) -> int:
    return rules.first_lane + lane * rules.pitch


@inlined
def crossing_time(rules: Rules, source: int, destination: int) -> int:
    return rules.cross + (abs(destination - source) - 1) * rules.further_row


@inlined
def _first_to_leave(
    rules: Rules, state: State, source: int, destination: int, opens: int
) -> tuple[int, int, int]:
    """The crane and lane by which one can leave first, and when. All lanes are equally long."""
    traffic = traffic_in(rules, state, source)
    best_stay, best_lane, best_time = -1, -1, NEVER
    for lane in range(rules.blocks + 1):
        position, lane_free = lane_position(rules, lane), 0
        for stretch in range(min(source, destination), max(source, destination)):
            lane_free = max(lane_free, state.lanes[lane, stretch])
        for stay in range(len(traffic.stays)):
            crane = traffic.stays[stay]
            time = max(max(crane.free, opens) + abs(crane.position - position), lane_free)
            if crane.leave == NEVER and time < best_time:
                time = earliest_start(traffic, stay, position, time, integer(0))
                if time < best_time:
                    best_stay, best_lane, best_time = stay, lane, time
    return best_stay, best_lane, best_time


@inlined
def _open_stay(state: State, row: int, position: int) -> int:
    """Make a place in the row's order for a crane that enters at `position`."""
    counts, stays = state.rows[row], state.stays[row]
    place = 0
    for stay in range(counts.stays):
        place += stays[stay].position < position
    for stay in range(counts.stays, place, -1):
        stays[stay] = stays[stay - 1]
    for stop in state.stops[row, : counts.stops]:
        stop.stay += stop.stay >= place
    counts.stays += 1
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
def _transfer(rules: Rules, state: State, source: int, destination: int) -> None:
    tally = state.tally[0]
    now = tally.window * rules.window
    opens = now - rules.early_departure
    stay, lane, leave = _first_to_leave(rules, state, source, destination, opens)
    position = lane_position(rules, lane)
    commit(state, source, stay, integer(LEAVE), position, (opens, leave, leave))
    leaving = state.stays[source, stay]
    leaving.leave = leave

    stay = _open_stay(state, destination, position)
    entering = state.stays[destination, stay]
    entering.crane, entering.number = leaving.crane, rules.cranes + tally.transfers
    entering.position, entering.leave, entering.block = position, NEVER, -1
    arrival = max(now, leave + crossing_time(rules, source, destination))
    enter = _entry_time(rules, state, destination, stay, arrival)
    commit(state, destination, stay, integer(ENTER), position, (enter, enter, enter))

    for stretch in range(min(source, destination), max(source, destination)):
        state.lanes[lane, stretch] = enter
    state.rows[source].cranes -= 1
    state.rows[destination].cranes += 1
    tally.transfers += 1
    tally.gantry += crossing_time(rules, source, destination)


@compiled
def redistribute(rules: Rules, state: State, allocation: Ints) -> None:
    """Figure 4: each surplus crane goes straight to the first row that still needs one."""
    destination = integer(0)
    for source in range(rules.rows):
        while state.rows[source].cranes > allocation[source]:
            while state.rows[destination].cranes >= allocation[destination]:
                destination += 1
            _transfer(rules, state, source, destination)
