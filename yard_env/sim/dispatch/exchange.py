"""The arrays through which Python and the compiled step of dispatching talk to each other.

They also hold what dispatching keeps beside the yard's state. Times and positions are in ticks.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.sim.state import Ints, Records, record

# The actions: take one of the candidates, wait, or transfer to one of the destinations.
CANDIDATES, DESTINATIONS = 8, 4
WAIT = CANDIDATES
CROSS = WAIT + 1
ACTIONS = CROSS + DESTINATIONS

CLAIMED = -2  # as a job's crane: one has gone to meet its vehicle

CRANE_STATUS = record(
    "wakes",  # when it is next asked
    "row",
    "job",  # the index of the one that it took with its last decision, or −1
    "expected_start",  # when its next stop should start, by what was known as it set out
    "waits",  # whether its last decision was to wait
)

# The decision that a yard is waiting for.
TURN = record(
    "now",
    "before",  # the time of the last decision
    *("crane", "row", "stay"),  # who is asked
    "left",  # jobs that no crane is committed to
    "steps",  # decisions in the episode so far
    "episode",  # counts the resets
    "notice",  # how long before its forecast a job becomes known, or NO_NOTICE
    "masked",  # whether the last action was a masked one
)

# What an action would do.
OPTION = record(
    "target",  # the index of the job to take or the row to transfer to; −1 if there is none
    "start",  # of the job, as far as that is known
)


class Exchange(NamedTuple):
    """What goes into `advance` and what comes out, with a line for each yard."""

    request: NDArray[np.int8]  # (yards,) DONE, OBSERVE or STEP
    action: Ints  # (yards,)
    observation: NDArray[np.float32]  # (yards, SIZE)
    masks: NDArray[np.bool_]  # (yards, ACTIONS)
    measures: Ints  # (yards, MEASURES) the step's `StepMeasures`
    row_wait: NDArray[np.float64]  # (yards, rows) the step's weighted wait, in seconds
    over: NDArray[np.bool_]  # (yards,) the episode has ended
    turn: Records  # (yards,) TURN
    cranes: Records  # (yards, most cranes) CRANE_STATUS
    options: Records  # (yards, ACTIONS) OPTION
    typical: NDArray[np.float64]  # (SIZE,) each feature's typical size
    weighted_second: float  # the simulator's
