"""x"""

from typing import NamedTuple

import numpy as np

from yard_env.sim.compiling import allocating, inlined
from yard_env.sim.state import NEVER, Ints, Records, record

MAX_SEARCHED = 56  # jobs: the search keeps a set of them and one index in a 64-bit integer

TASK = record("arrives", narrow=("position", "job", "handling", "weight"))  # as planners expect it
_EXTREMES = record("shortest", "lightest", "heaviest", "alike")  # among a plan's tasks

# The crane after some of the jobs. Of the jobs that may come next, it took `chosen` and has yet
# to try `options`, a set. `first` is the one that it could start soonest. `weight` is of all left.
_NODE = record("free", "position", "wait", "weight", "first", "options", "chosen")
_VISIT = record("key", "free", "wait")
VISIT_BITS = 11


class Zone(NamedTuple):
    """One crane's jobs, and room to work on them."""

    tasks: Records  # TASK, in order of arrival
    order: Ints  # the result: indices of tasks
    extremes: Records  # (1,) _EXTREMES
    by_urgency: Ints  # indices of tasks, from the most weight for a tick of handling to the least
    lead: Ints  # of each task: see `_options`
    starts: Ints  # of each task, if it came next after the node that was bounded last
    neighbours: Ints  # (room + 2, 2) for `scjf_of_many`
    path: Records  # _NODE, one for each depth of the search
    visits: Records  # _VISIT, a hash table


@allocating
def new_zone(room: int) -> Zone:
    return Zone(
        np.empty(room, TASK),
        np.empty(room, np.int64),
        np.empty(1, _EXTREMES),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty(MAX_SEARCHED, np.int64),
        np.empty((room + 2, 2), np.int64),
        np.empty(MAX_SEARCHED + 1, _NODE),
        np.empty(1 << VISIT_BITS, _VISIT),
    )


@inlined
def survey(zone: Zone, tasks: Records) -> None:
    """Note the extremes of all the tasks from which zones will be made."""
    shortest, longest, lightest, heaviest = NEVER, 0, NEVER, 0
    for task in tasks:
        shortest, longest = min(shortest, task.handling), max(longest, task.handling)
        lightest, heaviest = min(lightest, task.weight), max(heaviest, task.weight)
    found = zone.extremes[0]
    found.shortest, found.lightest, found.heaviest = shortest, lightest, heaviest
    found.alike = shortest == longest and lightest == heaviest
