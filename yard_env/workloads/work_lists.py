"""Work lists: which quay crane makes each of a ship's moves, and in what order."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.scenarios.model import Scenario

Ints = NDArray[np.int64]

ROAD = -1  # as a job's quay crane and ship: it has none
LOAD, DISCHARGE = "load", "discharge"  # the values of the column `move`

_PER_JOB = ("quay_crane", "ship", "is_load", "rank", "after_pause", "lift")
_SHORTEST_LIFT = 1.0  # seconds


class WorkLists(NamedTuple):
    """The quay's side of an episode's jobs. No policy changes any of it.

    The first five arrays, and `lift`, have an entry for each job.
    """

    quay_crane: Ints  # an index into `crane_names`, or ROAD
    ship: Ints  # an index into `ship_names`, or ROAD
    is_load: NDArray[np.bool_]
    rank: Ints  # A quay crane takes its moves in the order of these.
    after_pause: NDArray[np.bool_]  # The move is not begun before the job's `arrival`.
    crane_names: tuple[str, ...]
    ship_names: tuple[str, ...]
    # Each ship's time and berth. Without them, a ship begins at its first job's `arrival`.
    ship_times: NDArray[np.float64] | None = None
    berths: Ints | None = None
    lift: NDArray[np.float64] | None = None  # seconds; the env draws them

    def of_jobs(self, chosen: Any) -> "WorkLists":
        """The lists of the jobs that a slice or an array of indices picks."""
        own = {name: getattr(self, name) for name in _PER_JOB}
        return self._replace(**{name: one[chosen] for name, one in own.items() if one is not None})


def loads_last(rank: Ints, counts: Any, scenario: Scenario) -> NDArray[np.bool_]:
    """Say which moves are loads, if lists of so many moves each have their discharges first."""
    return rank >= np.rint(counts * (1 - scenario.quay.load_share))


def with_lifts(
    lists: WorkLists, scenario: Scenario, rng: np.random.Generator, day: int
) -> WorkLists:
    """Draw each move's lift time. `rng` is not advanced, so a quay changes no later day's ships."""
    own_rng = np.random.Generator(rng.bit_generator.jumped(2**35 + day % 2**32))  # type: ignore[attr-defined]
    variance = np.log1p(scenario.quay.lift_cv**2)
    factors = np.exp(np.sqrt(variance) * own_rng.standard_normal(len(lists.rank)) - variance / 2)
    return lists._replace(lift=np.maximum(_SHORTEST_LIFT, scenario.quay.lift_seconds * factors))
