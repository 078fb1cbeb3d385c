"""An episode's jobs, and the protocol of whatever supplies them."""

from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from yard_env.scenarios.model import Scenario
from yard_env.workloads.failures import Failures
from yard_env.workloads.work_lists import WorkLists


class Jobs(NamedTuple):
    """The jobs of one episode, in order of arrival. Each array has an entry for each job.

    Attributes:
        arrival: Seconds from the start, used to the millisecond.
        row: The job's row, from 0.
        block: Its block in that row, from 0.
        bay: Its bay in that block, from 0.
        windows: The episode's length. Every arrival lies within it.
        forecast: The expected arrival, or NaN if there is none. The env sets it, not a workload.
        handling: Seconds that the job takes, which planners then know. By default its kind's.
        kind: Its name or index among the scenario's kinds. By default it is drawn.
        lists: The quay cranes' work lists, which `vessels` and logs give in a scenario with a quay.
        failures: When the cranes break down. The env sets them, not a workload.
    """

    arrival: NDArray[np.float64]
    row: NDArray[np.int64]
    block: NDArray[np.int64]
    bay: NDArray[np.int64]
    windows: int
    forecast: NDArray[np.float64] | None = None
    handling: NDArray[np.float64] | None = None
    kind: NDArray[np.int64] | None = None
    lists: WorkLists | None = None
    failures: Failures | None = None


class OwnHandlingTable(np.recarray[Any, Any]):
    """A schedule's jobs, if their workload gave them handling times, which `check` then trusts."""


@runtime_checkable
class Workload(Protocol):
    """A source of episodes, for an env's argument `jobs`.

    Examples:
        >>> import yard_env
        >>> class OneTruck:
        ...     def episode(self, rng, day):
        ...         return Jobs(arrival=[600], row=[0], block=[0], bay=[18], windows=1)
        >>> env = yard_env.YardCraneEnv(jobs=OneTruck())
        >>> _ = env.reset(seed=0)
        >>> env.step([5, 5, 5, 5])[-1]["summary"]["mean_wait"]
        0.0
    """

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        """Give the jobs of one episode.

        Args:
            rng: The env's generator. Draw from it alone, so that a seed fixes the jobs.
            day: The seed of the last seeded reset, plus the resets since.

        Returns:
            The jobs, in order of arrival.
        """


def sorted_jobs(
    arrival: NDArray[np.float64],
    place: NDArray[np.int64],
    scenario: Scenario,
    windows: int,
    lists: WorkLists | None = None,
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
    columns: dict[str, Any] = {name: values[order] for name, values in more.items()}
    return Jobs(
        arrival[order], row, block, bay, windows, lists=lists and lists.of_jobs(order), **columns
    )
