"""A row's known jobs and its cranes one by one, which both tasks' `job_view` shows."""

from typing import Any

from yard_env.compiling import inlined
from yard_env.sim.knowledge import known_arrival
from yard_env.sim.quay.expectations import known_due
from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, Records, State, record

# In ticks, with times from the present. A job's fields are those of `JOB`.
LISTED_JOB = record("arrival", "position", "weight", "expected", "allowed")
LISTED_CRANE = record("free", "position")
LIST_LENGTHS = record("jobs", "cranes")


@inlined
def list_job(rules: Rules, state: State, job: Any, now: int, listed: Records, count: int) -> int:
    """Add a job to the `count` in a list that keeps the earliest by arrival, and count again."""
    arrival = known_arrival(job, now) - now
    if count == len(listed) and listed[-1].arrival <= arrival:
        return count
    count = min(count + 1, len(listed))
    place = count - 1
    while place and listed[place - 1].arrival > arrival:
        listed[place] = listed[place - 1]
        place -= 1
    line = listed[place]
    line.arrival, line.position, line.weight = arrival, job.position, job.weight
    due = known_due(rules, state, job, now)
    line.expected = job.expected
    line.allowed = max(0, due - now - arrival) if due < NEVER else job.allowed
    return count
