"""A node of the beam search: a row's cranes after a partial plan, and what they can do next.

A node holds only the last two stops of each crane. Where an older one is in the way after all, the
yard falls behind the plan, and is planned anew. Cranes and jobs are given by their indices.
"""

from typing import NamedTuple

from yard_env.compiling import inlined
from yard_env.sim.intrinsics import as_index, integer
from yard_env.sim.state import NEVER, Records, record

# A job as the search expects it. `job` is its index in the state.
PLAN_JOB = record("job", "arrives", "position", "handling", "weight", "greedy_start")
# A node has one of these for each crane, from left to right: when its last stop begins and ends,
# and where; and the end and the place of the stop before that.
NODE_CRANE = record("begins", "free", "position", "free_before", "position_before")


class RowProblem(NamedTuple):
    """The jobs that are to be planned in a row, and its geometry, in ticks."""

    jobs: Records  # PLAN_JOB
    safety: int
    last_bay: int  # its position; the first bay's is 0
    until: int  # the end of what is known


@inlined
def start_on_crane(row: RowProblem, node: Records, crane: int, job: int, limit: int) -> int:
    """When a crane of the node can start a job. A result of `limit` or more is not exact."""
    planned = row.jobs[as_index(job)]
    place, last = planned.position, node[as_index(crane)]
    start = max(planned.arrives, last.free + abs(last.position - place))
    if start >= limit:
        return start
    for index in range(len(node)):
        other, side = node[as_index(index)], max(-1, min(crane - index, 1))
        clear = place - row.safety * (crane - index)
        excess = (other.position_before - clear) * side
        start = max(start, other.free_before + excess if excess > 0 else 0)
        excess = (other.position - clear) * side
        if excess > 0 and start + planned.handling + excess > other.begins:
            start = max(start, other.free + excess)
    return start


@inlined
def serve(row: RowProblem, node: Records, crane: int, job: int, start: int) -> None:
    """Change the node so that the crane's last stop is this job."""
    last, planned = node[as_index(crane)], row.jobs[as_index(job)]
    last.free_before, last.position_before = last.free, last.position
    last.begins, last.free, last.position = start, start + planned.handling, planned.position


@inlined
def copy_node(source: Records, target: Records) -> None:
    for crane in range(len(source)):
        target[as_index(crane)] = source[as_index(crane)]


@inlined
def first_crane(row: RowProblem, node: Records, job: int) -> tuple[int, int]:
    """Which crane can start a job first, and when. A long drive counts against a crane a little."""
    planned, best, least = row.jobs[as_index(job)], integer(0), integer(NEVER)
    for crane in range(len(node)):
        drive = abs(node[as_index(crane)].position - planned.position)
        unhindered = max(planned.arrives, node[as_index(crane)].free + drive) + (drive >> 2)
        best, least = (crane if unhindered < least else best), min(unhindered, least)
    soonest = start_on_crane(row, node, best, job, integer(NEVER))
    charged = soonest + (abs(node[as_index(best)].position - planned.position) >> 2)
    if charged <= least:  # Another crane can only win if this one is held up.
        return best, soonest
    for crane in range(len(node)):
        charge = abs(node[as_index(crane)].position - planned.position) >> 2
        start = start_on_crane(row, node, crane, job, charged - charge) if crane != best else NEVER
        if start + charge < charged:
            best, soonest, charged = crane, start, start + charge
    return best, soonest
