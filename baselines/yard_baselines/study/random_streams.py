"""Seeding the process's global random streams for a while, and putting them back afterwards."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

# A process has one of each stream, so its threads take turns. The lock is re-entrant because a
# user's policy may itself call `simulate`, `benchmark` or `train`.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def seeded_streams(seed: int) -> Iterator[None]:
    """A context in which `random` and `numpy.random` start from this seed."""
    with _ONE_AT_A_TIME:
        before = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed % 2**32)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])  # noqa: NPY002
