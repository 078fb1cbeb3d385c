"""The simulator's data: plain arrays of named records, so that a snapshot is a copy.

Times are whole ticks (milliseconds), so sums are exact and ties fall the same way everywhere. A
position is in ticks too: the time to drive there from the row's first bay.

Two words are the simulator's own. A *stay* is the time that a crane spends in one row. A *stop* is
a time for which it stands still. Paths between stops are not stored: `tracks` derives them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Ints = NDArray[np.int64]

TICKS = 1_000  # in a second
NEVER = 2**60  # a time later than any other

# What a stop is for, if it is no job.
PAUSE, ENTER, LEAVE, BROKEN = -1, -2, -3, -4

# The end of a broken crane's stop until its repair is over, since nobody knows when that will be.
# A stop that would have to wait for it starts no sooner, and so is never committed.
UNREPAIRED = 2**58


def ticks(seconds: NDArray[np.float64]) -> Ints:
    """Seconds as whole ticks."""
    return np.rint(seconds * TICKS).astype(np.int64)


def record(*wide: str, narrow: tuple[str, ...] = ()) -> np.dtype[Any]:
    """A record type of `wide` 64-bit and `narrow` 32-bit integers, read as attributes."""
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
        "move",  # its index in `State.moves`, if there is a quay
    ),
)

# With a quay, each job has one of these. A road truck's has only `earliest`, `job` and `row`.
MOVE = record(
    "earliest",  # No truck takes it before. For a road truck, when it becomes known.
    *("lift", "drive"),  # how long they take; the drive is one way
    "error",  # of the job's forecast; NEVER if it is unannounced
    *("taken", "quay_start", "quay_end"),  # NEVER until a truck has it, and until it is lifted
    "due",  # when its job should end, by what is known; NEVER if nothing will wait for its truck
    narrow=("job", "row", "ship", "quay_crane", "truck", "is_load", "released"),
)

# A quay crane's moves lie together in `State.moves`, in the order of its work list.
QUAY_CRANE = record(
    *("first", "end"),  # its first move, and the place after its last
    *("head", "untaken"),  # its first move that is not lifted, and its first without a truck
    *("lifts", "lift_start", "free"),  # how many it has begun, and the times of the latest
    "last_taken",  # when a truck last took a move
    *("lifting", "idle"),  # its time in lifts so far, and in waiting for trucks
    "counted",  # the time up to which `idle` is counted
    *("next_time", "next_event", "next_index"),  # see `quay.loop._find_next_event`
)

SHIP = record(
    "time",  # when it is ready to be worked
    "begins",  # NEVER while the ship before it at its berth has moves to lift
    "ends",  # the end of its latest lift
    "left",  # moves that are not lifted
    "follower",  # the next ship at its berth, or −1
)

# A crane's time in one row. A row's stays are in left-to-right order, which never changes.
STAY = record(
    "free",  # when its last stop ends
    "position",  # of its last stop
    "enter",
    "leave",  # NEVER while it belongs to the row
    "repaired",  # when its repair is expected to end; 0 unless it is broken
    # number: unique in the episode; block: ILCH only; source: the row that it has come from
    narrow=("crane", "number", "block", "source"),
)

# A crane standing still: at a job, at a lane that it enters or leaves by, or in a pause.
STOP = record(
    "opens",  # the crane sets out for it no earlier; for ENTER, when it has arrived
    "start",
    "end",
    "position",
    narrow=("stay", "job"),  # stay: index in the row; job: index, or PAUSE, ENTER, LEAVE or BROKEN
)

# A stop as history keeps it. `stay` and `left` (the neighbour on entering) are stay numbers.
EVENT = record("opens", "start", "end", "position", narrow=("row", "crane", "stay", "left", "job"))

# A row's jobs lie together in `State.jobs`, and have the same range of places in `State.queue`.
ROW = record(
    "head",  # the place in the queue of its first job that has not started
    "tail",  # the place of its first job that is not yet known
    "end",  # the place after its last job
    "stays",  # how many it holds, those of cranes that have just left included
    "stops",
    "cranes",  # that belong to it, those on their way included
    "broken",  # how many of those are broken
    "waited",  # its weighted wait in the episode so far
    # Dispatching only: the count, weight, handling and overdue count of the jobs set aside as old.
    *("old", "old_weight", "old_work", "old_late"),
    *("load_until", "load", "load_before"),  # likewise: the last result of `loads`, and its time
    "open_work",  # likewise: the expected handling of its known jobs that no crane is committed to
    "waited_before",  # likewise: `waited` as the last step reported it
)

# A crane's failure. It goes from COMING over STANDING to REPAIRED.
FAILURE = record("time", "repair", narrow=("crane", "status", "row", "event"))
COMING, STANDING, REPAIRED = 0, 1, 2

# An episode's progress and accounts.
TALLY = record(
    "window",  # the present one, from 0
    "windows",  # the episode's length
    "events",  # how many have been recorded
    "over",  # 1 once the episode has ended
    "shortest",  # the least handling time of any job, true or expected
    "unequal",  # 1 if the jobs have kinds or handling times of their own
    *("wait", "weighted_wait", "late", "gantry"),  # of the present step: see `StepMeasures`
    *("overflow", "searches", "unfinished"),  # likewise
    *("all_overflow", "all_gantry", "transfers"),  # of the episode
    "reported",  # the transfers that earlier steps have reported
    "quay_idle",  # of the present step
    *("next_road", "moves"),  # the next road truck's place in `State.moves`, and that array's end
    *("first_failure", "failures"),  # the first that is not REPAIRED, and how many there are
)


class State(NamedTuple):
    """All that changes in one yard. With a leading axis on each array, it is a batch of yards."""

    tally: Records  # (1,) TALLY
    rows: Records  # (rows,) ROW
    jobs: Records  # (capacity,) JOB, by row and then by when they become known
    queue: NDArray[np.int32]  # (capacity,) indices of jobs
    stays: Records  # (rows, capacity) STAY
    stops: Records  # (rows, capacity) STOP, those that can still be in a crane's way
    lanes: Ints  # (blocks + 1, rows) until when a lane is in use between a row and the next
    staffing: Ints  # (rows, blocks) cranes of each block in the coming window; ILCH only
    events: Records  # (capacity,) EVENT; empty unless history is kept
    # These are empty without a quay.
    moves: Records  # (capacity,) MOVE: the work lists, and then the road trucks
    quay_cranes: Records  # (capacity,) QUAY_CRANE; those that are not needed have no moves
    trucks: Ints  # (capacity, trucks of a quay crane) the move that each took last, or −1
    ships: Records  # (capacity,) SHIP
    failures: Records  # (capacity,) FAILURE, in order of time; empty without breakdowns
