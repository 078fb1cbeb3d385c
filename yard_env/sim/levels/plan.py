"""A row's plan for the rest of a window, and loading the known jobs and cranes into it."""

from typing import NamedTuple

import numpy as np

from yard_env.compiling import allocating, compiled, inlined
from yard_env.sim.intrinsics import integer
from yard_env.sim.knowledge import awaits_a_plan, expected_arrival, expected_free
from yard_env.sim.levels.level2_space import PLAN_CRANE, Space, new_space
from yard_env.sim.levels.level3_zone import PLAN_JOB
from yard_env.sim.levels.seam import Seam
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, STOP, Ints, Records, State, record
from yard_env.sim.unfolding import new_open_stops

# A boundary between sub-windows: when, and the jobs, stops and wait that come before it.
MARK = record("time", "jobs", "stops", "wait")
# The zone that a job has been put in: the index of its crane, and the mark at which the zone opens.
ZONING = record("crane", "mark")


class Plan(NamedTuple):
    """Working memory to plan one row.

    The first mark holds the plan's start, and the last its end.
    """

    jobs: Records  # PLAN_JOB, in order of arrival
    by_position: Ints  # job indices from left to right
    marks: Records  # (sub-windows + 1,) MARK
    cranes: Records  # (sub-windows + 2, cranes) PLAN_CRANE at each mark, and a spare line
    stops: Records  # STOP: committed ones that still bind, then the planned ones
    spare_stops: Records
    space: Space
    # Only where handling times are drawn, so that all rows must wait for each other:
    rows_stops: Records  # (rows, capacity) STOP, each row's planned ones; they end before a NEVER
    open_stops: Records  # OPEN_STOP
    # Only where a user's function takes part, or cranes are broken:
    seam: Seam
    zoning: Records  # ZONING, for each of `jobs`


def most_jobs(rules: Rules, cranes: int) -> int:
    """How many jobs a plan takes: at least twice what the cranes can start in a window."""
    return max(rules.jobs_per_plan, 2 * cranes * (rules.window // rules.handling + 1))


_most_jobs = inlined(most_jobs)  # for compiled callers


@allocating
def new_plan(rules: Rules, state: State, seam: Seam) -> Plan:
    """Allocate for any plan of the coming window, so that planning itself allocates nothing."""
    jobs, closes = integer(1), (state.tally[0].window + 1) * rules.window
    most = _most_jobs(rules, rules.max_per_row)
    for row in state.rows:
        place = row.end if rules.trucks else row.tail  # With a quay, any job may become known.
        while place < row.end and state.jobs[place].known <= closes:
            place += 1
        jobs = max(jobs, min(place - row.head, most))
    leaves = 1 << rules.time_splits
    return Plan(
        np.empty(jobs, PLAN_JOB),
        np.empty(jobs, np.int64),
        np.empty(leaves + 1, MARK),
        np.empty((leaves + 2, rules.max_per_row), PLAN_CRANE),
        np.empty(state.stops.shape[1], STOP),
        np.empty(state.stops.shape[1], STOP),
        new_space(rules, jobs, rules.max_per_row),
        np.empty((rules.rows if rules.drawn else 0, state.stops.shape[1] + 1), STOP),
        new_open_stops(rules, state.stops.shape[1]),
        seam,
        np.empty(jobs, ZONING),
    )


@inlined
def whole_row() -> tuple[int, int]:
    """The span of all positions."""
    return integer(-NEVER), integer(NEVER)


@compiled
def load_jobs(
    rules: Rules, state: State, row: int, now: int, span: tuple[int, int], jobs: Records
) -> int:
    """List the jobs that await a plan in this window, by expected arrival, and count them.

    `span` is the first and the last position of the row that is wanted.
    """
    row_state, count = state.rows[row], 0
    most, closes = _most_jobs(rules, row_state.cranes), (state.tally[0].window + 1) * rules.window
    for index in state.queue[row_state.head : row_state.tail]:
        job = state.jobs[index]
        if not (awaits_a_plan(job, now, closes) and span[0] <= job.position <= span[1]):
            continue
        due, place = expected_arrival(job, now), count
        while place and jobs[place - 1].arrives > due:
            jobs[place] = jobs[place - 1]
            place -= 1
        planned = jobs[place]
        planned.arrives, planned.position, planned.job = due, job.position, index
        planned.handling, planned.weight = job.expected, job.weight
        count += 1
        if count == most:
            break
    return count


@compiled
def load_cranes(state: State, row: int, now: int, cranes: Records) -> int:
    """List the cranes that belong to the row from left to right, those on their way included."""
    count = 0
    for index in range(state.rows[row].stays):
        stay = state.stays[row, index]
        if stay.leave == NEVER:
            crane, count = cranes[count], count + 1
            crane.free, crane.position, crane.stay = expected_free(stay, now), stay.position, index
    return count


@inlined
def copy_records(source: Records, target: Records, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
