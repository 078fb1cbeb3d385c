"""The arrays through which Python and the compiled step of Level 1 talk to each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.sim.state import Ints


class Exchange(NamedTuple):
    """What goes into `advance` and what comes out, with a line for each yard."""

    request: NDArray[np.int8]  # (yards,) DONE, OBSERVE or STEP
    action: Ints  # (yards, rows)
    allocation: Ints  # (yards, rows) the action as carried out
    observation: NDArray[np.float32]  # (yards, rows, features)
    measures: Ints  # (yards, MEASURES) the step's `StepMeasures`
    over: NDArray[np.bool_]  # (yards,) the episode has ended
    typical: NDArray[np.float64]  # (features,) each one's typical size
    ships_outlook: NDArray[np.float32]  # (yards, rows, windows) a quay's expected jobs
