"""x"""

from typing import NamedTuple

from yard_env.sim.compiling import inlined, integer, ix
from yard_env.sim.state import NEVER, Records, record

TASK = record("job", "arrives", "position", "handling", "weight", "greedy_start")
# A node has one of these for each crane, from left to right.
LAST = record("begins", "free", "position", "free_before", "position_before")


class Row(NamedTuple):
    tasks: Records  # TASK
    safety: int
    last_bay: int  # its position; the first bay's is 0
    until: int  # the end of what is known


@inlined
def start_on_crane(row: Row, node: Records, crane: int, task: int, limit: int) -> int:
    """When a crane of a node can start a task; or else some time from `limit` on."""
    own = row.tasks[ix(task)]
    place, last = own.position, node[ix(crane)]
    start = max(own.arrives, last.free + abs(last.position - place))
    for index in range(len(node) * (start < limit)):
        other, side = node[ix(index)], max(-1, min(crane - index, 1))
        clear = place - row.safety * (crane - index)
        excess = (other.position_before - clear) * side
        start = max(start, other.free_before + excess if excess > 0 else 0)
        excess = (other.position - clear) * side
        if excess > 0 and start + own.handling + excess > other.begins:
            start = max(start, other.free + excess)
    return start


@inlined
def serve(row: Row, node: Records, crane: int, task: int, start: int) -> None:
    last, own = node[ix(crane)], row.tasks[ix(task)]
    last.free_before, last.position_before = last.free, last.position
    last.begins, last.free, last.position = start, start + own.handling, own.position


@inlined
def copy_node(source: Records, target: Records) -> None:
    for crane in range(len(source)):
        target[ix(crane)] = source[ix(crane)]


@inlined
def first_crane(row: Row, node: Records, task: int) -> tuple[int, int]:
    """Who can start a task first, and when. A long drive counts against a crane a little."""
    own, best, least = row.tasks[ix(task)], integer(0), integer(NEVER)
    for crane in range(len(node)):
        drive = abs(node[ix(crane)].position - own.position)
        unhindered = max(own.arrives, node[ix(crane)].free + drive) + (drive >> 2)
        best, least = (crane if unhindered < least else best), min(unhindered, least)
    soonest = start_on_crane(row, node, best, task, integer(NEVER))
    charged = soonest + (abs(node[ix(best)].position - own.position) >> 2)
    for crane in range(len(node) * (charged > least)):  # Only if it is held up can another win.
        charge = abs(node[ix(crane)].position - own.position) >> 2
        start = start_on_crane(row, node, crane, task, charged - charge) if crane != best else NEVER
        if start + charge < charged:
            best, soonest, charged = crane, start, start + charge
    return best, soonest
