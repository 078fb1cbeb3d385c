"""The lower levels of ILCH, the paper's rival scheme: each crane serves one block for a window."""

from typing import Any

import numpy as np

from yard_env.compiling import compiled, inlined
from yard_env.sim.breakdowns import can_reach
from yard_env.sim.intrinsics import integer
from yard_env.sim.levels.plan import Plan
from yard_env.sim.rules import Rules
from yard_env.sim.spacing import commit, earliest_start, traffic_in, traffic_of, write_stop
from yard_env.sim.state import NEVER, PAUSE, UNREPAIRED, Records, State


@inlined
def is_staffed_by_block(state: State, row: int) -> bool:
    """Whether the row's cranes, and no others, have been given blocks for this window."""
    staff = 0
    for cranes in state.staffing[row]:
        staff += cranes
    return staff > 0 and staff == state.rows[row].cranes


@compiled
def assign_blocks(rules: Rules, state: State, row: int) -> None:
    """Hand the row's blocks to its cranes from left to right, so that cranes shift along.

    A crane with a new block uses its idle time before the window to drive there.
    """
    now = state.tally[0].window * rules.window
    block, taken = 0, 0
    for stay in range(state.rows[row].stays):
        crane = state.stays[row, stay]
        if crane.leave != NEVER:
            continue
        while taken == state.staffing[row, block]:
            block, taken = block + 1, 0
        taken += 1
        left = block * rules.pitch
        right = left + rules.pitch + 2 * rules.first_lane  # The lanes lie midway between blocks.
        edge = min(max(crane.position, left), right)
        sets_out = crane.block != block and edge != crane.position and crane.free < now
        if rules.repair and sets_out:
            sets_out = can_reach(rules, traffic_in(rules, state, row).stays, stay, edge)
        if sets_out:
            opens = now - rules.early_departure
            time = max(crane.free, opens) + abs(edge - crane.position)
            time = earliest_start(traffic_in(rules, state, row), stay, edge, time, integer(0))
            commit(state, row, stay, integer(PAUSE), edge, (opens, time, time))
        crane.block = block


@inlined
def _rank(job: Any, free: int, start: int) -> float:
    """When the job would be finished, brought nearer by its weight. The lowest goes first."""
    return free + (start + job.handling - free) / job.weight


@compiled
def plan_blocks(rules: Rules, plan: Plan, stays: Records, cranes: int) -> None:
    """Plan a row by giving, again and again, the job of the lowest rank to a crane of its block."""
    begin, end = plan.marks[0], plan.marks[-1]
    end.stops, end.wait = begin.stops, 0
    while True:
        traffic = traffic_of(rules, stays, plan.stops[: end.stops])
        best_crane, best_task, best_start, least = -1, -1, NEVER, np.inf
        for index in range(cranes):
            crane = plan.cranes[0, index]
            free, block = max(crane.free, begin.time), stays[crane.stay].block
            if free >= end.time or stays[crane.stay].repaired:
                continue
            for candidate in range(end.jobs):
                job = plan.jobs[candidate]
                if job.arrives == NEVER or job.position // rules.pitch != block:
                    continue
                start = max(job.arrives, free + abs(job.position - crane.position))
                if _rank(job, free, start) < least:
                    start = earliest_start(
                        traffic, crane.stay, integer(job.position), start, integer(job.handling)
                    )
                    if start != UNREPAIRED and _rank(job, free, start) < least:
                        best_crane, best_task, best_start = index, candidate, start
                        least = _rank(job, free, start)
        if best_crane < 0:
            return
        crane, job = plan.cranes[0, best_crane], plan.jobs[best_task]
        crane.free, crane.position = best_start + job.handling, job.position
        times = (begin.time, best_start, crane.free)
        write_stop(
            plan.stops[end.stops], crane.stay, integer(job.job), integer(job.position), times
        )
        end.stops += 1
        end.wait += job.weight * (best_start - job.arrives)
        job.arrives = NEVER
