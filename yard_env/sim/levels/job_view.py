"""The known jobs and the cranes one by one, for the observation "jobs"."""

import numpy as np

from yard_env.sim.compiling import compiled_entry, inlined
from yard_env.sim.episode import yard_of
from yard_env.sim.knowledge import known_arrival
from yard_env.sim.levels.level2_space import PLAN_CRANE
from yard_env.sim.levels.plan import load_cranes
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, Records, State, record

# In ticks, with times from the window's opening. The fields are those of `JOB` and of `PLAN_CRANE`.
LISTED_JOB = record("arrival", "position", "weight", "expected", "allowed")
LISTED_CRANE = record("free", "position")
LIST_LENGTHS = record("jobs", "cranes")


@inlined
def _list_jobs(state: State, row: int, now: int, listed: Records) -> int:
    """List the row's earliest jobs that no crane has, by arrival, and count them."""
    count = 0
    for index in state.queue[state.rows[row].head : state.rows[row].tail]:
        job = state.jobs[index]
        arrival = known_arrival(job, now) - now
        if job.start != NEVER or (count == len(listed) and listed[-1].arrival <= arrival):
            continue
        count = min(count + 1, len(listed))
        place = count - 1
        while place and listed[place - 1].arrival > arrival:
            listed[place] = listed[place - 1]
            place -= 1
        line = listed[place]
        line.arrival, line.position, line.weight = arrival, job.position, job.weight
        line.expected, line.allowed = job.expected, job.allowed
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
            length.jobs = _list_jobs(state, row, now, jobs[yard, row])
            length.cranes = load_cranes(state, row, loaded)
            for index in range(length.cranes):
                line = cranes[yard, row, index]
                line.free, line.position = loaded[index].free - now, loaded[index].position
