"""How a row's known jobs crowd together, as an input of `agent-v2`.

A *crowd* is a chain of jobs, each within the safety distance of the next. Level 2 gives a crowd to
one crane, so a row gains little from more cranes than it has crowds. Where jobs come in runs, the
crowds at a window's end are also those that the next one begins with.
"""

import numpy as np

from yard_agents.networks.layers import Floats
from yard_env import Scenario
from yard_env.base.job_view import KnownJobs
from yard_env.compiling import compiled_entry

LARGEST = 3  # so many crowds' work is given


@compiled_entry
def _crowds(position: Floats, handling: Floats, safety: float) -> Floats:
    """`crowds` for one list of rows. A job without handling is left out."""
    found = np.zeros((1 + LARGEST, len(position)))
    for row in range(len(position)):
        jobs = np.flatnonzero(handling[row])
        work, count, previous = np.zeros(len(jobs) + LARGEST), 0, -np.inf
        for job in jobs[position[row][jobs].argsort()]:
            count += position[row, job] - previous >= safety
            work[count - 1] += handling[row, job]
            previous = position[row, job]
        found[0, row], found[1:, row] = count, np.sort(work)[::-1][:LARGEST]
    return found


def crowds(known: KnownJobs, scenario: Scenario, since: float, until: float) -> Floats:
    """(1 + LARGEST, ..., rows): the count of crowds, and the largest ones' handling in seconds.

    They are of the jobs that arrive between two times.
    """
    handling = known.handling * ((since <= known.arrival) & (known.arrival < until))
    position, shape = known.position.round(), handling.shape
    lists = (np.ascontiguousarray(part.reshape(-1, shape[-1])) for part in (position, handling))
    return _crowds(*lists, float(scenario.fleet.safety_bays)).reshape(-1, *shape[:-1])
