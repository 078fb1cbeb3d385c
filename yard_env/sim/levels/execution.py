"""Carrying a row's plan out. Here the true arrivals and handling times meet the expected ones."""

from yard_env.compiling import compiled
from yard_env.sim.breakdowns import can_reach, fail_in_row
from yard_env.sim.intrinsics import integer
from yard_env.sim.knowledge import known_end
from yard_env.sim.levels.plan import Plan
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import (
    cleared_by,
    commit,
    earliest_start,
    start_after,
    traffic_in,
    traffic_of,
)
from yard_env.sim.state import NEVER, PAUSE, Records, State


@compiled
def run_as_planned(state: State, row: int, plan: Plan) -> None:
    """Commit the plan's stops as they are, where one plan holds for the whole window."""
    for stop in plan.stops[plan.marks[0].stops : plan.marks[-1].stops]:
        times = stop.opens, stop.start, stop.end
        commit(state, row, integer(stop.stay), integer(stop.job), stop.position, times)


@compiled
def run_on_the_truth(
    rules: Rules, state: State, row: int, stops: Records, spare: Records, until: int
) -> None:
    """Follow a plan's `stops` until the next is made, with the vehicles as they really come.

    `spare` is room to sort them. Each crane keeps its order of jobs, and of two stops in each
    other's way the one planned first goes first. So a crane only ever waits for what it can see:
    its vehicle, or another crane.
    """
    for index in range(1, len(stops)):
        spare[0], place = stops[index], index
        while place and stops[place - 1].start > spare[0].start:
            stops[place] = stops[place - 1]
            place -= 1
        stops[place] = spare[0]

    for index in range(len(stops)):
        stop = stops[index]
        stay, number, place = integer(stop.stay), integer(stop.job), stop.position
        crane, job = state.stays[row, stop.stay], state.jobs[stop.job]
        if rules.repair:  # Nobody sets out as if a crane that has failed by then still worked.
            fail_in_row(rules, state, row, min(max(crane.free, stop.opens), until))
        traffic = traffic_in(rules, state, row)
        if rules.repair and not can_reach(rules, traffic.stays, stay, place):
            stop.end = -NEVER  # It is dropped, and holds nothing up.
            continue
        stop.end = NEVER  # Unless it is served below, it holds up all that comes after it.
        sets_out = max(crane.free, stop.opens)
        earlier = traffic_of(rules, traffic.stays, stops[:index])
        ready = max(
            sets_out + abs(stop.position - crane.position),
            cleared_by(earlier, stop.stay, stop.position),
        )
        if sets_out >= until or ready >= NEVER:
            continue
        if rules.drawn:  # Nothing of unknown length may slip in before a stop that has begun.
            ready = start_after(traffic, stay, place, ready, until)
        if job.arrival < until:
            start = max(ready, job.arrival)
            start = earliest_start(traffic, stay, place, start, integer(job.expected))
            stop.end = known_end(job, start, until)
            commit(state, row, stay, number, place, (stop.opens, start, stop.end))
        elif crane.position != stop.position:  # The crane has driven there and waits in vain.
            ready = earliest_start(traffic, stay, place, ready, integer(0))
            commit(state, row, stay, integer(PAUSE), place, (stop.opens, ready, ready))
