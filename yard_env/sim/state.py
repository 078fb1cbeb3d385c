"""The simulator's data: plain arrays in named records, so a snapshot is a copy.

Times are whole ticks (milliseconds), so sums are exact and ties fall the same way everywhere.
A position is in ticks too: the time to drive there from the row's first bay.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Ints = NDArray[np.int64]

TICKS = 1_000  # in a second
NEVER = 2**60

# What a stop is for, if it is no job.
PAUSE, ENTER, LEAVE = -1, -2, -3


def record(*wide: str, narrow: tuple[str, ...] = ()) -> np.dtype[Any]:
    """A record of 64-bit and 32-bit integers, whose fields read as attributes, compiled or not."""
    fields = [(name, "i8") for name in wide] + [(name, "i4") for name in narrow]
    return np.dtype((np.record, np.dtype(fields, align=True)))


JOB = record(
    "arrival",
    "forecast",  # NEVER if unannounced
    "known",  # when planners learn of it: on arrival, or when its forecast's window opens
    "start",  # NEVER until a crane is committed to it
    narrow=(
        *("position", "block", "crane"),
        "number",  # its index in the workload
        "handling",
        "expected",  # the handling time as planners know it
        "weight",  # a whole number: see `whole_weights`
        "allowed",  # from its arrival until it is due to be finished; negative if it never is
        "kind",
    ),
)

# A crane's time in one row. A row's stays are in left-to-right order, which never changes.
STAY = record(
    "free",  # when its last stop ends
    "position",  # of its last stop
    "enter",
    "leave",  # NEVER while it belongs to the row
    narrow=("crane", "number", "block"),  # number: unique in the episode; block: ILCH only
)

# A crane standing still: at a job, at a lane that it enters or leaves by, or in a pause.
STOP = record(
    "opens",  # the crane sets out for it no earlier
    "start",
    "end",
    "position",
    narrow=("stay", "job"),  # stay: index in the row; job: index, or PAUSE, ENTER or LEAVE
)

# A stop as history keeps it. `stay` and `left` (the neighbour on entering) are stay numbers.
EVENT = record("opens", "start", "end", "position", narrow=("row", "crane", "stay", "left", "job"))

# A row's jobs lie together. Of their places in `queue`, head to tail are known but not yet started,
# and tail to end are not yet known. `waited` is the weighted wait of the episode so far.
ROW = record(
    *("head", "tail", "end", "stays", "stops", "cranes", "waited"),
    *("old", "old_weight", "old_work", "old_late"),  # dispatching only: see its `queues`
    *("load_until", "load", "load_before"),  # likewise: what `loads` last found
)

# An episode's progress.
TALLY = record(
    *("window", "windows", "events", "over"),
    "shortest",  # handling time of any job, true or expected
    "unequal",  # The jobs have kinds or handling times of their own.
    *("wait", "weighted_wait", "late", "gantry"),  # of the present step
    *("overflow", "searches", "unfinished"),  # likewise
    *("all_overflow", "all_gantry", "transfers"),  # of the episode
    "reported",  # earlier steps' transfers
)


class State(NamedTuple):
    """One yard. With a leading axis on each array, it is a batch of yards."""

    tally: Records  # (1,) TALLY
    rows: Records  # (rows,) ROW
    jobs: Records  # (room,) JOB, by row and then by when they become known
    queue: NDArray[np.int32]  # (room,) indices of jobs
    stays: Records  # (rows, room) STAY
    stops: Records  # (rows, room) STOP, those that can still be in a crane's way
    lanes: Ints  # (blocks + 1, rows) until when a lane is in use between a row and the next
    staffing: Ints  # (rows, blocks) cranes of each block in the coming window; ILCH only
    events: Records  # (room,) EVENT; no room unless history is kept
