"""A row's plan for the rest of a window, and what planners may know when they make it."""

from typing import NamedTuple

import numpy as np

from yard_env.sim.compiling import allocating, compiled, inlined, integer
from yard_env.sim.knowledge import expected_arrival, expected_free
from yard_env.sim.levels.level2_space import CRANE, Space, new_space
from yard_env.sim.levels.level3_zone import TASK
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, STOP, Ints, Records, State, record

# A boundary between sub-windows: when, and the tasks, stops and wait that come before it.
MARK = record("time", "tasks", "stops", "wait")


class Plan(NamedTuple):
    """Room to plan one row. The first mark holds the start of a plan and the last its end."""

    tasks: Records  # TASK, in order of arrival
    by_position: Ints  # task indices from left to right
    marks: Records  # (sub-windows + 1,) MARK
    cranes: Records  # (sub-windows + 2, cranes) CRANE at each mark, and a spare line
    stops: Records  # STOP: committed ones that still bind, then the planned ones
    spare_stops: Records
    space: Space


@inlined
def _most_tasks(rules: Rules, cranes: int) -> int:
    """Bounds the work of a plan, yet always holds twice what the cranes can start in a window."""
    return max(rules.jobs_per_plan, 2 * cranes * (rules.window // rules.handling + 1))


@allocating
def new_plan(rules: Rules, state: State) -> Plan:
    """Allocate for any plan of this window. Nothing below this allocates."""
    tasks, closes = integer(1), (state.tally[0].window + 1) * rules.window
    most = _most_tasks(rules, rules.max_per_row)
    for row in state.rows:
        place = row.tail
        while place < row.end and state.jobs[place].known <= closes:
            place += 1
        tasks = max(tasks, min(place - row.head, most))
    leaves = 1 << rules.time_splits
    return Plan(
        np.empty(tasks, TASK),
        np.empty(tasks, np.int64),
        np.empty(leaves + 1, MARK),
        np.empty((leaves + 2, rules.max_per_row), CRANE),
        np.empty(state.stops.shape[1], STOP),
        np.empty(state.stops.shape[1], STOP),
        new_space(rules, tasks, rules.max_per_row),
    )


@compiled
def load_tasks(rules: Rules, state: State, row: int, now: int, tasks: Records) -> int:
    """List the row's known jobs that no crane is committed to, by expected arrival."""
    counts, count = state.rows[row], 0
    most = _most_tasks(rules, counts.cranes)
    for index in state.queue[counts.head : counts.tail]:
        job = state.jobs[index]
        if job.start != NEVER:
            continue
        due, place = expected_arrival(job, now), count
        while place and tasks[place - 1].arrives > due:
            tasks[place] = tasks[place - 1]
            place -= 1
        task = tasks[place]
        task.arrives, task.position, task.job = due, job.position, index
        task.handling, task.weight = job.expected, job.weight
        count += 1
        if count == most:
            break
    return count


@compiled
def load_cranes(rules: Rules, state: State, row: int, now: int, cranes: Records) -> int:
    """List the cranes that belong to the row from left to right, those on their way included."""
    count = 0
    for index in range(state.rows[row].stays):
        stay = state.stays[row, index]
        if stay.leave == NEVER:
            crane, count = cranes[count], count + 1
            crane.free = expected_free(rules, state, row, index, now)
            crane.position, crane.stay = stay.position, index
    return count


@inlined
def copy_records(source: Records, target: Records, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
