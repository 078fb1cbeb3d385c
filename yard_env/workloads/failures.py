"""When each yard crane fails, and for how long. The seed fixes both, whatever a policy does."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario

_AT_ONCE = 16  # failures that are drawn for each crane, until all have passed the episode's end


class Failures(NamedTuple):
    """An episode's failures in order of time, for the largest fleet that fits. In seconds."""

    time: NDArray[np.float64]
    repair: NDArray[np.float64]
    crane: NDArray[np.int64]


def draw_failures(windows: int, scenario: Scenario, rng: np.random.Generator, day: int) -> Failures:
    """Draw the failures of an episode's windows. `rng` is not advanced, so they change no job.

    A crane's time between a repair and its next failure is exponential.
    """
    cranes = min(scenario.yard.rows * scenario.max_per_row, limits.MAX_CRANES)
    end, (low, high) = windows * scenario.time.window_seconds, scenario.breakdowns.repair_minutes
    between = 3_600 * (scenario.breakdowns.hours_between or np.inf)
    if cranes * end / (between + 30 * (low + high)) > limits.MAX_JOBS:
        raise InputError(
            f"breakdowns.hours_between gives an episode more than {limits.MAX_JOBS:,} failures."
        )
    own_rng = np.random.Generator(rng.bit_generator.jumped(2**36 + day % 2**32))  # type: ignore[attr-defined]
    repaired, times, repairs = np.zeros(cranes), [], []
    while repaired.min() < end:
        first, second = own_rng.random((2, _AT_ONCE, cranes))
        repairs.append(60 * (low + (high - low) * second))
        ends = repaired + np.cumsum(-between * np.log1p(-first) + repairs[-1], 0)
        times.append(ends - repairs[-1])
        repaired = ends[-1]
    time, repair = np.ravel(times), np.ravel(repairs)
    order = time.argsort(kind="stable")[: np.count_nonzero(time < end)]
    return Failures(time[order], repair[order], order % cranes)
