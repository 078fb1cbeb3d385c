"""An episode's jobs, and the protocol of whatever supplies them."""

from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from yard_env.scenarios.model import Scenario


class Jobs(NamedTuple):
    """The jobs of one episode, in order of arrival. Rows, blocks and bays count from 0."""

    arrival: NDArray[np.float64]  # seconds from the start, used to the millisecond
    row: NDArray[np.int64]
    block: NDArray[np.int64]
    bay: NDArray[np.int64]
    windows: int  # the episode's length; every arrival lies within it
    forecast: NDArray[np.float64] | None = None  # set by the env; NaN if unannounced
    handling: NDArray[np.float64] | None = None  # seconds, which planners then know
    kind: NDArray[np.int64] | None = None  # by its place among the scenario's kinds


@runtime_checkable
class Workload(Protocol):
    """A source of episodes."""

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        """The jobs of one episode. `day` is the seed of the reset, plus the resets since."""


def sorted_jobs(
    arrival: NDArray[np.float64],
    place: NDArray[np.int64],
    scenario: Scenario,
    windows: int,
    **more: NDArray[Any],
) -> Jobs:
    """Jobs from their arrivals and places, (3, jobs), in an order that depends on nothing else."""
    last = windows * scenario.time.window_seconds - 0.001
    arrival = np.minimum(arrival, last).round(3)
    yard = scenario.yard
    sizes = yard.rows, yard.blocks_per_row, yard.bays_per_block
    slot = np.ravel_multi_index(tuple(place), sizes)
    order = (np.rint(arrival * 1_000).astype(np.int64) * np.prod(sizes) + slot).argsort(
        kind="stable"
    )
    if more:
        order = np.lexsort((*more.values(), slot, arrival))
    row, block, bay = place[:, order]
    return Jobs(arrival[order], row, block, bay, windows, **{k: v[order] for k, v in more.items()})
