"""Reading the observation of `YardDispatch-v0`."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box, Discrete
from numpy.typing import ArrayLike

from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario
from yard_env.sim.dispatch import features
from yard_env.sim.dispatch.exchange import ACTIONS
from yard_env.sim.dispatch.features import PARTS, SIZE, typical_sizes

# In the flat observation: where the jobs and the rows begin, and each one's size.
JOBS_AT, ROWS_AT = features.JOBS_AT, features.ROWS_AT
JOB_SIZE, ROW_SIZE = len(features.JOB), len(features.ROW)
_LAYOUT = np.dtype(
    [
        (part, [(name, "f8") for name in names], (count,))
        for part, (count, names) in zip(("crane", "neighbours", "jobs", "rows"), PARTS, strict=True)
    ]
)
_typical = lru_cache(16)(typical_sizes)


class Turn(NamedTuple):
    """Structured arrays with times and distances in seconds, such as `jobs["starts_in"]`."""

    crane: Any  # (...,) the one that is asked
    neighbours: Any  # (..., 4) the nearest to the left, to the right, and the next on either side
    jobs: Any  # (..., 8) the candidates, by their actions
    rows: Any  # (..., 5) its own, and then the destinations by their actions


def spaces() -> tuple[Box, Discrete[Any]]:
    return Box(-1, 1, (SIZE,), np.float32), Discrete(ACTIONS)


def decode(observation: ArrayLike, scenario: Scenario) -> Turn:
    """An observation, or a batch of them, by name. What never comes is infinitely far off."""
    shown = np.asarray(observation, float, order="C")
    if shown.shape[-1:] != (SIZE,):
        raise InputError(f"An observation of YardDispatch has {SIZE} numbers, not {shown.shape}.")
    with np.errstate(divide="ignore"):
        values = shown * _typical(min(scenario.mean_handling)) / (1 - np.abs(shown))
    named = values.view(_LAYOUT)[..., 0]
    return Turn(named["crane"][..., 0], named["neighbours"], named["jobs"], named["rows"])
