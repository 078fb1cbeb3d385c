"""What the rules are shown where the coming window's jobs are only partly known.

The paper's rules count a window's jobs. Given only the few that short notice reveals, they would
move cranes after mere noise. So the outlook fills in the rest, spread evenly over the row.
"""

from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env import Rows, Scenario


def unknown_jobs(rows: Rows, scenario: Scenario) -> NDArray[np.float64]:
    """How many more jobs than are known the outlook expects in the coming window.

    The shape is (..., rows).
    """
    if scenario.known_share == 1 or not scenario.forecast.outlook_windows:
        return np.zeros(rows.jobs.shape)
    return np.maximum(0, rows.outlook[..., 0] - (rows.jobs - rows.backlog))


def with_unknown_jobs(rows: Rows, scenario: Scenario) -> Rows:
    """The rows with `unknown_jobs` added to the features that the rules read."""
    unknown, yard = unknown_jobs(rows, scenario), scenario.yard
    if not unknown.any():
        return rows
    idle_blocks = yard.blocks_per_row - rows.working_blocks
    still_idle = idle_blocks * (1 - 1 / yard.blocks_per_row) ** unknown
    expected: dict[str, Any] = {
        "jobs": rows.jobs + np.rint(unknown).astype(np.int64),
        "working_blocks": yard.blocks_per_row - still_idle,
        "gantry_distance": rows.gantry_distance + unknown * yard.length / 3,  # of two random bays
        "jobs_by_block": rows.jobs_by_block + unknown[..., None] / yard.blocks_per_row,
    }
    return rows._replace(**expected)


def with_unknown_work(
    work: NDArray[np.float64], rows: Rows, scenario: Scenario
) -> NDArray[np.float64]:
    """The known jobs' handling by block, (..., rows, blocks), plus that of `unknown_jobs`."""
    each_block = unknown_jobs(rows, scenario) / scenario.yard.blocks_per_row
    return work.reshape(rows.jobs_by_block.shape) + each_block[..., None] * fmean(
        scenario.mean_handling
    )
