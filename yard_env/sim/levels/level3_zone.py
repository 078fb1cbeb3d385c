"""What Level 3 works on: the jobs of one crane's zone, and memory for ordering them.

A crane may drive to a job before the vehicle comes: start = max(arrival, free + travel). All waits
are weighted.
"""

from typing import NamedTuple

import numpy as np

from yard_env.compiling import allocating, inlined
from yard_env.sim.state import NEVER, Ints, Records, record

MAX_SEARCHED = 56  # jobs: the search keeps a set of them and one index in a 64-bit integer

# A job as planners expect it. `job` is its index in the state.
PLAN_JOB = record("arrives", narrow=("position", "job", "handling", "weight"))
_EXTREMES = record("shortest", "lightest", "heaviest", "alike")  # among a plan's jobs

# The crane after some of the jobs. Of the jobs that may come next, it took `chosen` and has yet
# to try `options`, a set. `first` is the one that it could start soonest. `weight` is of all left.
_NODE = record("free", "position", "wait", "weight", "first", "options", "chosen")
# A set of jobs that the search has served before, and how well.
_VISIT = record("key", "free", "wait")
VISIT_BITS = 11


class Zone(NamedTuple):
    """One crane's jobs, and working memory for them."""

    jobs: Records  # PLAN_JOB, in order of arrival
    order: Ints  # the result: indices of jobs
    extremes: Records  # (1,) _EXTREMES
    by_urgency: Ints  # indices of jobs, from the most weight for a tick of handling to the least
    lead: Ints  # of each job: see `next_options`
    starts: Ints  # of each job, if it came next after the node that was bounded last
    neighbours: Ints  # (capacity + 2, 2) for `scjf_of_many`
    path: Records  # _NODE, one for each depth of the search
    visits: Records  # _VISIT, a hash table


@allocating
def new_zone(capacity: int) -> Zone:
    """Allocate for zones of up to `capacity` jobs."""
    return Zone(
        np.empty(capacity, PLAN_JOB),
        np.empty(capacity, np.int64),
        np.empty(1, _EXTREMES),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty((capacity + 2, 2), np.int64),
        np.empty(MAX_SEARCHED + 1, _NODE),
        np.empty(1 << VISIT_BITS, _VISIT),
    )


@inlined
def note_extremes(zone: Zone, jobs: Records) -> None:
    """Note the extreme handling times and weights of all the jobs that zones will be made from."""
    shortest, longest, lightest, heaviest = NEVER, 0, NEVER, 0
    for job in jobs:
        shortest, longest = min(shortest, job.handling), max(longest, job.handling)
        lightest, heaviest = min(lightest, job.weight), max(heaviest, job.weight)
    found = zone.extremes[0]
    found.shortest, found.lightest, found.heaviest = shortest, lightest, heaviest
    found.alike = shortest == longest and lightest == heaviest
