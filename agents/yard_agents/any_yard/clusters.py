"""How a row's known jobs cluster along the row, as an input of the network.

A *cluster* is a chain of jobs, each within the safety distance of the next. Level 2 gives a cluster
to one crane, so a row gains little from more cranes than it has clusters. Where jobs come in runs,
the clusters at a window's end are also those that the next window begins with.
"""

import numpy as np

from yard_agents.layers import Floats
from yard_env import Scenario
from yard_env.base.job_view import KnownJobs
from yard_env.compiling import compiled_entry

LARGEST = 3  # The network is given the work of so many clusters.


@compiled_entry
def _clusters(position: Floats, handling: Floats, safety: float) -> Floats:
    """Do the work of `clusters` for (rows, jobs) arrays. A job without handling is left out."""
    result = np.zeros((1 + LARGEST, len(position)))
    for row in range(len(position)):
        jobs = np.flatnonzero(handling[row])
        work, count, previous = np.zeros(len(jobs) + LARGEST), 0, -np.inf
        for job in jobs[position[row][jobs].argsort()]:
            if position[row, job] - previous >= safety:
                count += 1
            work[count - 1] += handling[row, job]
            previous = position[row, job]
        result[0, row], result[1:, row] = count, np.sort(work)[::-1][:LARGEST]
    return result


def clusters(known: KnownJobs, scenario: Scenario, since: float, until: float) -> Floats:
    """Find the clusters among the jobs that arrive between two times.

    The result is (1 + LARGEST, ..., rows): the number of clusters, and then the seconds of handling
    in each of the largest ones.
    """
    handling = np.where((since <= known.arrival) & (known.arrival < until), known.handling, 0)
    position, shape = known.position.round(), handling.shape
    position, handling = (one.reshape(-1, shape[-1]).copy() for one in (position, handling))
    return _clusters(position, handling, float(scenario.fleet.safety_bays)).reshape(-1, *shape[:-1])
