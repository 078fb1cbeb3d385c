"""The known jobs and the cranes one by one, for the observation "jobs"."""

import numpy as np

from yard_env.compiling import compiled_entry, inlined
from yard_env.sim.episode import yard_of
from yard_env.sim.intrinsics import integer
from yard_env.sim.job_lists import list_job
from yard_env.sim.levels.level2_space import PLAN_CRANE
from yard_env.sim.levels.plan import load_cranes
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, Records, State


@inlined
def _list_jobs(rules: Rules, state: State, row: int, now: int, listed: Records) -> int:
    """List the row's earliest jobs that no crane has, by arrival, and count them."""
    count = integer(0)
    for index in state.queue[state.rows[row].head : state.rows[row].tail]:
        if state.jobs[index].start == NEVER:
            count = list_job(rules, state, state.jobs[index], now, listed, count)
    return count


@compiled_entry
def list_known(
    rules: Rules, batch: State, jobs: Records, cranes: Records, lengths: Records
) -> None:
    """Fill `jobs` and `cranes`, both (yards, rows, capacity), and `lengths`, (yards, rows)."""
    loaded = np.empty(rules.max_per_row, PLAN_CRANE)
    for yard in range(len(jobs)):
        state = yard_of(batch, yard)
        now = state.tally[0].window * rules.window
        for row in range(rules.rows):
            length = lengths[yard, row]
            length.jobs = _list_jobs(rules, state, row, now, jobs[yard, row])
            length.cranes = load_cranes(state, row, now, loaded)
            for index in range(length.cranes):
                line = cranes[yard, row, index]
                line.free, line.position = loaded[index].free - now, loaded[index].position
