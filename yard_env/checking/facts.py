"""A schedule as the check sees it, and the yard's geometry, in seconds and bay lengths."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.scenarios.model import Scenario

Floats = NDArray[np.float64]

SLACK = 0.002  # seconds, as times are written to the millisecond


class Violation(NamedTuple):
    """A broken rule. It prints as a sentence.

    Attributes:
        rule: One of arrival, fleet, place, handling, travel, crossing, safety, tracks, quay and
            breakdown.
        time: The second at which it breaks.
        text: Which jobs or cranes break it, and how.
    """

    rule: str
    time: float
    text: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.text}"


class ServedJobs(NamedTuple):
    """The jobs that have a crane and a start, a column for each field.

    Rows and cranes count from 1.
    """

    name: NDArray[Any]
    arrival: Floats
    row: NDArray[np.int64]
    position: Floats
    crane: NDArray[np.int64]
    start: Floats
    end: Floats
    kind: NDArray[np.int64]

    def part(self, chosen: Any) -> "ServedJobs":
        """The jobs that an index, a slice or a mask picks."""
        return ServedJobs._make(column[chosen] for column in self)

    def by_crane(self) -> list["ServedJobs"]:
        """Each crane's jobs, in the order of their starts."""
        order = np.lexsort((self.start, self.crane))
        cuts = np.flatnonzero(np.diff(self.crane[order])) + 1
        return [self.part(own) for own in np.split(order, cuts) if len(own)]


def lanes(scenario: Scenario) -> NDArray[Any]:
    """The lanes' positions: midway between the blocks, and as far out beyond either end."""
    yard = scenario.yard
    return np.arange(yard.blocks_per_row + 1) * yard.pitch - (yard.gap_bays + 1) / 2


def transfer_seconds(scenario: Scenario, rows: Any) -> Any:
    """The least time to move by a number of `rows`, in one transfer or in several."""
    fleet = scenario.fleet
    further = min(fleet.further_row_seconds, fleet.cross_seconds)
    return fleet.cross_seconds + (np.abs(rows) - 1) * further


def in_seconds(seconds: Any) -> str:
    """A time for a message, such as "12.5 s"."""
    return f"{round(float(seconds), 3):.15g} s"
