"""Level 1's default observation: a summary of what is known of each row when a window opens."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import compiled, inlined
from yard_env.scenarios.model import Scenario
from yard_env.sim.breakdowns import is_cut_off
from yard_env.sim.intrinsics import integer
from yard_env.sim.knowledge import awaits_a_plan, known_arrival
from yard_env.sim.levels.plan import Plan, copy_records, load_cranes, load_jobs, whole_row
from yard_env.sim.quay.expectations import count_trucks
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, TICKS, Records, State
from yard_env.sim.transfers import transfer_time

Values = NDArray[np.float64]

TIME_SLICES = 8  # parts of a window, for `jobs_by_time`
CHANGES = (-2, -1, 1, 2)  # in a row's cranes, for which `rough_change` gives an estimate
_LOOK_BACK = 6  # earlier jobs that each is checked against for clashes
_NEAR = 3  # rows to either side, from which `first_arrival` expects a crane

# Each feature's typical size, in its own unit: first those that are one number, then the lists.
# `yard_env.Rows` says what they mean.
_NUMBERS = {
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
}
_LISTS = {
    "rough_change": 300,
    "jobs_by_time": 4,
    "jobs_by_block": 8,
    "cranes_by_block": 2,
    "free_by_block": 600,
}
TYPICAL = _NUMBERS | _LISTS
# These follow, each as one number, in a scenario that has what they describe.
_OF_THE_QUAY = {"ships_trucks": 8, "urgent_trucks": 4, "urgent_share": 1}
_OF_BREAKDOWNS = {"broken": 1, "cut_off": 4}
OPTIONAL = _OF_THE_QUAY | _OF_BREAKDOWNS

_NUMBERS_RECORD = np.dtype((np.record, [(name, "f8") for name in _NUMBERS]))
_LISTS_AT = len(_NUMBERS)
_BY_TIME_AT = _LISTS_AT + len(CHANGES)
_BY_BLOCK_AT = _BY_TIME_AT + TIME_SLICES


class _Lists(NamedTuple):
    """A row's features that are lists, as views of its line of values."""

    rough_change: Values
    jobs_by_time: Values
    jobs_by_block: Values
    cranes_by_block: Values
    free_by_block: Values


def widths(blocks: int) -> dict[str, int]:
    """How many numbers each feature has, in the order of a row's observation."""
    lists = {"rough_change": len(CHANGES), "jobs_by_time": TIME_SLICES}
    return {name: blocks if name.endswith("_by_block") else lists.get(name, 1) for name in TYPICAL}


@cache
def typical_sizes(blocks: int, optional: tuple[str, ...] = ()) -> NDArray[np.float64]:
    """The typical size of each number in a row's observation, up to its outlook."""
    usual = np.repeat(np.array(list(TYPICAL.values()), float), list(widths(blocks).values()))
    return np.append(usual, [OPTIONAL[name] for name in optional])


def optional_features(scenario: Scenario) -> tuple[str, ...]:
    """The names of the `OPTIONAL` features that a scenario's observation has, in their order."""
    of_the_quay = tuple(_OF_THE_QUAY) if scenario.has_quay else ()
    return of_the_quay + (tuple(_OF_BREAKDOWNS) if scenario.has_breakdowns else ())


@inlined
def _numbers_in(line: Values) -> Any:
    """A row's features that are one number, as a record over its line of values."""
    return line[:_LISTS_AT].view(_NUMBERS_RECORD)[0]


@inlined
def _lists_in(line: Values, blocks: int) -> _Lists:
    cranes_at, free_at = _BY_BLOCK_AT + blocks, _BY_BLOCK_AT + 2 * blocks
    return _Lists(
        rough_change=line[_LISTS_AT:_BY_TIME_AT],
        jobs_by_time=line[_BY_TIME_AT:_BY_BLOCK_AT],
        jobs_by_block=line[_BY_BLOCK_AT:cranes_at],
        cranes_by_block=line[cranes_at:free_at],
        free_by_block=line[free_at : free_at + blocks],
    )


@inlined
def _at_lane(rules: Rules, crane: Any, now: int) -> int:
    """When the crane could be at a lane, ready to leave its row."""
    past = abs(crane.position - rules.first_lane) % rules.pitch
    return max(crane.free, now - rules.early_departure) + min(past, rules.pitch - past)


@inlined
def _describe_cranes(rules: Rules, cranes: Records, now: int, numbers: Any, lists: _Lists) -> None:
    """Fill in the features that come from a row's cranes."""
    first = second = now + rules.window
    for crane in cranes:
        block = min(max(0, (crane.position - rules.first_lane) // rules.pitch), rules.blocks - 1)
        free = (crane.free - now) / TICKS
        if lists.cranes_by_block[block] == 0 or free < lists.free_by_block[block]:
            lists.free_by_block[block] = free
        lists.cranes_by_block[block] += 1
        numbers.busy_time += max(0.0, free)
        leaves = _at_lane(rules, crane, now)
        first, second = min(first, leaves), min(second, max(first, leaves))
    numbers.cranes = len(cranes)
    numbers.can_give = len(cranes) - rules.min_per_row
    numbers.can_take = rules.max_per_row - len(cranes)
    numbers.first_departure, numbers.second_departure = (
        (first - now) / TICKS,
        (second - now) / TICKS,
    )


@inlined
def _describe_jobs(rules: Rules, state: State, row: int, numbers: Any, lists: _Lists) -> None:
    """Fill in the features that count a row's known jobs."""
    row_state, now = state.rows[row], state.tally[0].window * rules.window
    previous, distance = -1, 0
    for index in state.queue[row_state.head : row_state.tail]:
        job = state.jobs[index]
        if not awaits_a_plan(job, now, now + rules.window):
            continue
        numbers.jobs += 1
        arrival = known_arrival(job, now)
        if arrival < now:
            numbers.backlog += 1
            numbers.backlog_wait += (now - arrival) / TICKS
        else:
            lists.jobs_by_time[(arrival - now) * TIME_SLICES // rules.window] += 1
        numbers.working_blocks += lists.jobs_by_block[job.block] == 0
        lists.jobs_by_block[job.block] += 1
        distance += abs(job.position - previous) if previous >= 0 else 0
        previous = job.position
    numbers.gantry_distance = distance / rules.bay


@compiled
def _count_cut_off(rules: Rules, state: State, row: int, now: int) -> int:
    """How many of the jobs that await a plan no working crane of the row can reach."""
    row_state, count = state.rows[row], 0
    for index in state.queue[row_state.head : row_state.tail]:
        job = state.jobs[index]
        if awaits_a_plan(job, now, now + rules.window):
            count += is_cut_off(rules, state.stays[row, : row_state.stays], integer(job.position))
    return count


@inlined
def _describe_optional(rules: Rules, state: State, row: int, now: int, line: Values) -> None:
    """Fill in the features of a quay and of breakdowns. No broken crane can be given away."""
    numbers, optional = _numbers_in(line), line[_BY_BLOCK_AT + 3 * rules.blocks :]
    broken = state.rows[row].broken
    numbers.can_give = min(numbers.can_give, numbers.cranes - broken)
    if rules.trucks:
        optional[0], optional[1], optional[2] = count_trucks(state, row, now)
    if rules.repair and broken:
        optional[-2], optional[-1] = broken, _count_cut_off(rules, state, row, now)


@inlined
def _count_clashes(rules: Rules, jobs: Records, numbers: Any) -> None:
    """Count the pairs of jobs that are too close in time and place to be served on time."""
    clashes, close_calls = 0, 0
    for index in range(len(jobs)):
        for earlier in range(max(0, index - _LOOK_BACK), index):
            apart = abs(jobs[index].position - jobs[earlier].position)
            slack = jobs[index].arrives - jobs[earlier].arrives - jobs[earlier].handling
            clashes += (apart < rules.safety) & (slack < 0)
            close_calls += (apart >= rules.safety) & (apart < rules.pitch) & (slack < apart)
    numbers.clashes, numbers.close_calls = clashes, close_calls


@inlined
def _rough_wait(rules: Rules, jobs: Records, cranes: Records, now: int) -> int:
    """The wait if each job in turn took the crane that could start it first, passing others.

    As under Level 2, a crane sets out only a little before the vehicle is due.
    """
    wait = 0
    for job in jobs:
        opens = max(now, job.arrives - rules.window // TIME_SLICES)
        best, soonest = 0, NEVER
        for index in range(len(cranes)):
            ready = max(cranes[index].free, opens) + abs(cranes[index].position - job.position)
            best = index if ready < soonest else best
            soonest = min(soonest, ready)
        start = max(soonest, job.arrives) if len(cranes) else now + rules.window + rules.cross
        wait += start - job.arrives
        if len(cranes):
            cranes[best].free, cranes[best].position = start + job.handling, job.position
    return wait


@inlined
def _estimate_waits(
    rules: Rules, plan: Plan, jobs: Records, now: int, numbers: Any, lists: _Lists
) -> None:
    """Fill in `rough_wait`, and what each of `CHANGES` in the row's cranes would add to it.

    The cranes that leave are those that could be at a lane first. New ones come evenly spread.
    """
    count, trial = int(numbers.cranes), plan.cranes[1]
    for option in range(len(CHANGES) + 1):
        change = CHANGES[option - 1] if option else 0
        if not -numbers.can_give <= change <= numbers.can_take:
            continue
        copy_records(plan.cranes[0], trial, count)
        for last in range(count - 1, count + change - 1, -1):
            leaver = last
            for index in range(last):
                if _at_lane(rules, trial[index], now) < _at_lane(rules, trial[leaver], now):
                    leaver = index
            trial[leaver] = trial[last]
        for extra in range(change):
            trial[count + extra].free = now + int(numbers.first_arrival * TICKS)
            trial[count + extra].position = rules.blocks * rules.pitch * (extra + 1) // (change + 1)
        wait = _rough_wait(rules, jobs, trial[: count + change], now) / TICKS
        if option:
            lists.rough_change[option - 1] = wait - numbers.rough_wait
        else:
            numbers.rough_wait = wait


@compiled
def describe(rules: Rules, state: State, plan: Plan, values: NDArray[np.float64]) -> None:
    """Fill `values`, (rows, features) and all zero, with each row's features in their own units."""
    tally = state.tally[0]
    now = tally.window * rules.window
    for row in range(rules.rows):
        numbers, lists = _numbers_in(values[row]), _lists_in(values[row], rules.blocks)
        cranes = plan.cranes[0, : load_cranes(state, row, now, plan.cranes[0])]
        _describe_cranes(rules, cranes, now, numbers, lists)
        _describe_jobs(rules, state, row, numbers, lists)
        numbers.windows_left = max(0, tally.windows - tally.window)
        _describe_optional(rules, state, row, now, values[row])
    for row in range(rules.rows):
        numbers, lists = _numbers_in(values[row]), _lists_in(values[row], rules.blocks)
        numbers.first_arrival = 2 * rules.window / TICKS
        for other in range(max(0, row - _NEAR), min(rules.rows, row + _NEAR + 1)):
            giver = _numbers_in(values[other])
            if other != row and giver.can_give:
                arrival = giver.first_departure + transfer_time(rules, other, row) / TICKS
                numbers.first_arrival = min(numbers.first_arrival, max(0.0, arrival))
        jobs = plan.jobs[: load_jobs(rules, state, row, now, whole_row(), plan.jobs)]
        _count_clashes(rules, jobs, numbers)
        load_cranes(state, row, now, plan.cranes[0])
        _estimate_waits(rules, plan, jobs, now, numbers, lists)
