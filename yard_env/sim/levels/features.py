"""What a policy may know of each row when a window opens."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.sim.compiling import compiled, inlined
from yard_env.sim.crossing import crossing_time
from yard_env.sim.levels.plan import Plan, copy_records, expected_arrival, load_cranes, load_tasks
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, TICKS, Records, State

TIME_SLICES = 8
CHANGES = (-2, -1, 1, 2)  # in a row's cranes, for which `rough_change` gives an estimate
_LOOK_BACK = 6  # earlier jobs that each is checked against for clashes
_NEAR = 3  # rows to either side, from which `first_arrival` expects a crane

# Each feature's typical size, in its own unit. `yard_env.observation.Rows` says what they mean.
TYPICAL = {
    "cranes": 8,
    "can_give": 2,
    "can_take": 2,
    "jobs": 32,
    "backlog": 4,
    "backlog_wait": 1_000,
    "working_blocks": 8,
    "gantry_distance": 2_048,
    "clashes": 4,
    "close_calls": 8,
    "busy_time": 300,
    "first_departure": 300,
    "second_departure": 300,
    "first_arrival": 900,
    "rough_wait": 1_000,
    "windows_left": 8,
    "rough_change": 300,
    "jobs_by_time": 4,
    "jobs_by_block": 8,
    "cranes_by_block": 2,
    "free_by_block": 600,
}
_SINGLE = np.dtype((np.record, [(name, "f8") for name in list(TYPICAL)[:16]]))
_ROUGH = _SINGLE.itemsize // 8
_BY_TIME = _ROUGH + len(CHANGES)
_BY_BLOCK = _BY_TIME + TIME_SLICES


def widths(blocks: int) -> dict[str, int]:
    """How many numbers each feature has, in the order of a row's observation."""
    lists = {"rough_change": len(CHANGES), "jobs_by_time": TIME_SLICES}
    return {name: blocks if name.endswith("_by_block") else lists.get(name, 1) for name in TYPICAL}


@cache
def typical_sizes(blocks: int) -> NDArray[np.float64]:
    return np.repeat(np.array(list(TYPICAL.values()), float), list(widths(blocks).values()))


@inlined
def _at_lane(rules: Rules, crane: Any, now: int) -> int:
    """When the crane could be at a lane, ready to leave its row."""
    past = abs(crane.position - rules.first_lane) % rules.pitch
    return max(crane.free, now - rules.early_departure) + min(past, rules.pitch - past)


@inlined
def _describe_cranes(rules: Rules, cranes: Records, now: int, named: Any, values: Any) -> None:
    first = second = now + rules.window
    for crane in cranes:
        block = min(max(0, (crane.position - rules.first_lane) // rules.pitch), rules.blocks - 1)
        free, count = (crane.free - now) / TICKS, _BY_BLOCK + rules.blocks + block
        if values[count] == 0 or free < values[count + rules.blocks]:
            values[count + rules.blocks] = free
        values[count] += 1
        named.busy_time += max(0.0, free)
        leaves = _at_lane(rules, crane, now)
        first, second = min(first, leaves), min(second, max(first, leaves))
    named.cranes = len(cranes)
    named.can_give = len(cranes) - rules.min_per_row
    named.can_take = rules.max_per_row - len(cranes)
    named.first_departure, named.second_departure = (first - now) / TICKS, (second - now) / TICKS


@inlined
def _describe_jobs(rules: Rules, state: State, row: int, named: Any, values: Any) -> None:
    counts, now = state.rows[row], state.tally[0].window * rules.window
    previous, distance = -1, 0
    for index in state.queue[counts.head : counts.tail]:
        job = state.jobs[index]
        if job.start != NEVER:
            continue
        named.jobs += 1
        if job.arrival < now:
            named.backlog += 1
            named.backlog_wait += (now - job.arrival) / TICKS
        else:
            values[_BY_TIME + (expected_arrival(job, now) - now) * TIME_SLICES // rules.window] += 1
        named.working_blocks += values[_BY_BLOCK + job.block] == 0
        values[_BY_BLOCK + job.block] += 1
        distance += abs(job.position - previous) if previous >= 0 else 0
        previous = job.position
    named.gantry_distance = distance / rules.bay


@inlined
def _count_clashes(rules: Rules, tasks: Records, named: Any) -> None:
    clashes, close_calls = 0, 0
    for index in range(len(tasks)):
        for earlier in range(max(0, index - _LOOK_BACK), index):
            apart = abs(tasks[index].position - tasks[earlier].position)
            slack = tasks[index].arrives - tasks[earlier].arrives - tasks[earlier].handling
            clashes += (apart < rules.safety) & (slack < 0)
            close_calls += (apart >= rules.safety) & (apart < rules.pitch) & (slack < apart)
    named.clashes, named.close_calls = clashes, close_calls


@inlined
def _rough_wait(rules: Rules, tasks: Records, cranes: Records, now: int) -> int:
    """The wait if each job in turn took the crane that could start it first, passing others.

    As under Level 2, a crane sets out only a little before the vehicle is due.
    """
    wait = 0
    for task in tasks:
        opens = max(now, task.arrives - rules.window // TIME_SLICES)
        best, soonest = 0, NEVER
        for index in range(len(cranes)):
            ready = max(cranes[index].free, opens) + abs(cranes[index].position - task.position)
            best = index if ready < soonest else best
            soonest = min(soonest, ready)
        start = max(soonest, task.arrives) if len(cranes) else now + rules.window + rules.cross
        wait += start - task.arrives
        if len(cranes):
            cranes[best].free, cranes[best].position = start + task.handling, task.position
    return wait


@inlined
def _estimate(rules: Rules, plan: Plan, tasks: Records, now: int, named: Any, values: Any) -> None:
    count, trial = int(named.cranes), plan.cranes[1]
    for option in range(len(CHANGES) + 1):
        change = CHANGES[option - 1] if option else 0
        if not -named.can_give <= change <= named.can_take:
            continue
        copy_records(plan.cranes[0], trial, count)
        for last in range(count - 1, count + change - 1, -1):
            leaver = last
            for index in range(last):
                if _at_lane(rules, trial[index], now) < _at_lane(rules, trial[leaver], now):
                    leaver = index
            trial[leaver] = trial[last]
        for extra in range(change):
            trial[count + extra].free = now + int(named.first_arrival * TICKS)
            trial[count + extra].position = rules.blocks * rules.pitch * (extra + 1) // (change + 1)
        wait = _rough_wait(rules, tasks, trial[: count + change], now) / TICKS
        if option:
            values[_ROUGH + option - 1] = wait - named.rough_wait
        else:
            named.rough_wait = wait


@compiled
def describe(rules: Rules, state: State, plan: Plan, values: NDArray[np.float64]) -> None:
    """Fill `values`, (rows, features) and all zero, with each row's features in their own units."""
    tally = state.tally[0]
    now = tally.window * rules.window
    for row in range(rules.rows):
        named = values[row, :_ROUGH].view(_SINGLE)[0]
        cranes = plan.cranes[0, : load_cranes(rules, state, row, now, plan.cranes[0])]
        _describe_cranes(rules, cranes, now, named, values[row])
        _describe_jobs(rules, state, row, named, values[row])
        named.windows_left = max(0, tally.windows - tally.window)
    for row in range(rules.rows):
        named = values[row, :_ROUGH].view(_SINGLE)[0]
        named.first_arrival = 2 * rules.window / TICKS
        for other in range(max(0, row - _NEAR), min(rules.rows, row + _NEAR + 1)):
            giver = values[other, :_ROUGH].view(_SINGLE)[0]
            if other != row and giver.can_give:
                arrival = giver.first_departure + crossing_time(rules, other, row) / TICKS
                named.first_arrival = min(named.first_arrival, max(0.0, arrival))
        tasks = plan.tasks[: load_tasks(rules, state, row, now, plan.tasks)]
        _count_clashes(rules, tasks, named)
        load_cranes(rules, state, row, now, plan.cranes[0])
        _estimate(rules, plan, tasks, now, named, values[row])
