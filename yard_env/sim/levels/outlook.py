"""The outlook in the observation: each row's expected jobs in the next few windows.

It is fixed when an episode begins, except for the ships' jobs in a scenario with a quay. Its
numbers are a row's last.
"""

from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env.scenarios.model import Scenario
from yard_env.sim.state import Ints

TYPICAL_CRANES = 2  # A number is shown as one half if its jobs would keep so many cranes busy.

Outlooks = NDArray[np.float32]  # (yards, capacity, rows) by window, scaled; zero past the end
# With a quay it has twice the rows, and is not scaled: see `draw_outlook`.


def typical_jobs(scenario: Scenario) -> float:
    """The typical size of the outlook's numbers."""
    return TYPICAL_CRANES * scenario.time.window_seconds / fmean(scenario.mean_handling)


def _scaled(jobs: NDArray[Any], scenario: Scenario) -> NDArray[Any]:
    return jobs / (jobs + typical_jobs(scenario))


def with_episode(
    outlooks: Outlooks, yard: int, jobs: NDArray[np.float64], scenario: Scenario
) -> Outlooks:
    """Put in a yard's expected `jobs`, (windows, rows). The array is replaced if it must grow."""
    missing = len(jobs) + 1 - outlooks.shape[1]
    if missing > 0:
        outlooks = np.pad(outlooks, ((0, 0), (0, missing), (0, 0)))
    outlooks[yard] = 0
    outlooks[yard, : len(jobs)] = jobs if scenario.has_quay else _scaled(jobs, scenario)
    return outlooks


def coming(outlooks: Outlooks, windows: Ints, count: int) -> NDArray[np.float32]:
    """Give the outlook from each yard's present window on, as (yards, rows, windows)."""
    wanted = np.minimum(windows[:, None] + np.arange(count), outlooks.shape[1] - 1)
    return outlooks[np.arange(len(outlooks))[:, None], wanted].swapaxes(1, 2)


def with_ships(coming: Outlooks, ships: NDArray[np.float32], scenario: Scenario) -> NDArray[Any]:
    """The scaled outlook with a quay: the road trucks, and the `ships`' jobs times their errors."""
    road, factors = np.split(coming, 2, axis=1)
    return _scaled(road + factors * ships, scenario)
