"""The compiled side of `what_if`: planning the coming window in a trial copy of the yard."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.compiling import compiled, compiled_entry, inlined
from yard_env.sim.episode import yard_of
from yard_env.sim.intrinsics import as_index, wrapped_product
from yard_env.sim.levels.level1 import apportion, redistribute
from yard_env.sim.levels.plan import Plan, copy_records, new_plan
from yard_env.sim.levels.row_plan import plan_row
from yard_env.sim.levels.seam import Seam
from yard_env.sim.levels.window import has_room, load_row
from yard_env.sim.rules import Rules
from yard_env.sim.state import Ints, Records, State, record

# A plan that has been made, by a hash of all that went into it. Different actions, and different
# branches of a search, often leave a row the same.
MEMO = record("key", "wait", "leftover")
_MIX = 0x9E37_79B9_7F4A_7C15 - 2**64


@inlined
def _mixed(key: int, one: int, other: int) -> int:
    """A hash with two more numbers mixed in."""
    key = wrapped_product(key ^ one, _MIX)
    key = wrapped_product((key ^ key >> 29) ^ other, _MIX)
    return key ^ key >> 32


@inlined
def _plan_key(plan: Plan, stays: Records, cranes: int) -> int:
    """A hash of everything that a row's plan depends on."""
    key = _mixed(plan.marks[0].time + 1, cranes, plan.marks[-1].jobs)
    for job in plan.jobs[: plan.marks[-1].jobs]:
        key = _mixed(_mixed(key, job.arrives, job.position), job.handling, job.weight)
    for stop in plan.stops[: plan.marks[0].stops]:
        key = _mixed(_mixed(key, stop.start, stop.end), stop.position, stop.stay)
    for crane in plan.cranes[0, :cranes]:
        key = _mixed(_mixed(key, crane.free, crane.position), crane.stay, 0)
    for stay in stays:
        key = _mixed(key, stay.enter, stay.leave)
    return key


@compiled
def _row_outcome(rules: Rules, state: State, row: int, plan: Plan, memos: Records) -> Any:
    """The row's planned wait, and its cranes' work past the window's end."""
    cranes = load_row(rules, state, row, state.tally[0].window * rules.window, plan)
    stays, end = state.stays[row, : state.rows[row].stays], plan.marks[-1]
    key = _plan_key(plan, stays, cranes)
    memo = memos[as_index(key & (len(memos) - 1))]
    if memo.key != key or rules.own_levels:  # A user's function sees more than the key holds.
        wait, leftover = 0, 0
        if cranes:
            leftover = plan_row(rules, state, row, plan, cranes)
            wait = end.wait
        for job in plan.jobs[: 0 if cranes else end.jobs]:
            wait += job.weight * (end.time - job.arrives)
            leftover += job.handling
        memo.key, memo.wait, memo.leftover = key, wait, leftover
    return memo.wait, memo.leftover


@compiled
def _reset_row(real: State, trial: State, row: int) -> None:
    """Make a row of the trial yard as the real one is, whose stops show only what is known."""
    trial.rows[row] = real.rows[row]
    copy_records(real.stays[row], trial.stays[row], real.rows[row].stays)
    copy_records(real.stops[row], trial.stops[row], real.rows[row].stops)


@compiled_entry
def preview(
    rules: Rules,
    batch: State,
    seam: Seam,
    actions: Ints,
    asked: NDArray[np.bool_],
    memos: Records,
    waits: Ints,
    leftovers: Ints,
) -> bool:
    """Plan the rows `asked` under each action, in every yard of the batch.

    `actions`, `asked` and the results, `waits` and `leftovers`, are (yards, options, rows). Returns
    False if the state's arrays must grow first.
    """
    allocation = np.empty(rules.rows, np.int64)
    for index in range(len(actions)):
        real = yard_of(batch, index)
        if not has_room(rules, real):
            return False
        trial = State(
            np.empty_like(real.tally),
            np.empty_like(real.rows),
            real.jobs,
            real.queue,
            np.empty_like(real.stays),
            np.empty_like(real.stops),
            np.empty_like(real.lanes),
            real.staffing,
            real.events[:0],
            real.moves,
            real.quay_cranes,
            real.trucks,
            real.ships,
            real.failures,
        )
        plan = new_plan(rules, real, seam)
        for row in range(rules.rows):
            trial.rows[row].cranes = -1
        for option in range(actions.shape[1]):
            wanted = False
            for row in range(rules.rows):
                wanted |= asked[index, option, row]
            if not wanted:
                continue
            trial.tally[0] = real.tally[0]
            for row in range(rules.rows):
                if trial.rows[row].cranes != real.rows[row].cranes:  # The last action changed it.
                    _reset_row(real, trial, row)
                for lane in range(rules.blocks + 1):
                    trial.lanes[lane, row] = real.lanes[lane, row]
            apportion(rules, actions[index, option], allocation)
            redistribute(rules, trial, allocation)
            for row in range(rules.rows):
                if asked[index, option, row]:
                    wait, leftover = _row_outcome(rules, trial, row, plan, memos)
                    waits[index, option, row], leftovers[index, option, row] = wait, leftover
    return True
