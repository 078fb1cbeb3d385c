"""A shift's moves, real or simulated, and the measures that both are held to."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.workloads.work_lists import ROAD, Ints

Seconds = NDArray[np.float64]

TWIN_SECONDS = 120  # Two boxes that one truck takes within this time share its trip.
_LONGEST_ROUND = 2_700  # seconds; a truck that is away for longer has had a break


class Shift(NamedTuple):
    """Each array has an entry for each job, and times are seconds from the episode's start.

    A *spell* is a part of a quay crane's work list that has one ship and no pause.
    """

    yard_time: Seconds  # when the job ended in the yard
    quay_time: Seconds  # when its lift ended; NaN for a job that is no ship's
    is_sound: NDArray[np.bool_]  # It is a ship's move, and its two times fit each other.
    quay_crane: Ints  # ROAD for a job that is no ship's, as are the next three
    ship: Ints
    truck: Ints  # ROAD also if it is not known
    spell: Ints
    is_load: NDArray[np.bool_]

    @property
    def is_for_a_ship(self) -> NDArray[np.bool_]:
        return self.quay_crane != ROAD

    @property
    def listed_time(self) -> Seconds:
        """The time that goes into a job log's `arrival`. For a ship's move it gives the order."""
        return np.where(self.is_for_a_ship, self.quay_time, self.yard_time)

    def part(self, chosen: Any) -> "Shift":
        """The jobs that a mask or an array of indices picks."""
        return Shift._make(column[chosen] for column in self)

    def spells(self) -> tuple[Ints, Seconds]:
        """Each spell's number of moves, and the time from its first lift to its last."""
        own = self.part(self.is_for_a_ship)
        _, which, counts = np.unique(own.spell, return_inverse=True, return_counts=True)
        first, last = np.full(len(counts), np.inf), np.full(len(counts), -np.inf)
        np.minimum.at(first, which, own.quay_time)
        np.maximum.at(last, which, own.quay_time)
        return counts, last - first

    def rate(self) -> float:
        """The moves in a quay crane's working hour, or NaN if no spell has two moves."""
        counts, seconds = self.spells()
        return float(3_600 * (counts - 1).sum() / seconds.sum()) if seconds.sum() else np.nan

    def trips(self) -> tuple[Ints, Seconds]:
        """The moves that follow another of the same truck, and the time between their lifts."""
        known = np.flatnonzero(self.is_sound & (self.truck != ROAD))
        order = known[np.lexsort((self.quay_time[known], self.truck[known]))]
        same = np.diff(self.truck[order]) == 0
        return order[1:][same], np.diff(self.quay_time[order])[same]

    def round_seconds(self) -> float:
        """A truck's mean time from one lift to its next, without twin lifts and breaks."""
        _, gaps = self.trips()
        return mean_of(gaps[(gaps > TWIN_SECONDS) & (gaps <= _LONGEST_ROUND)])

    def transit_seconds(self, loads: bool) -> Seconds:
        """For the sound loads or discharges, the time between the lift and the job in the yard."""
        return np.abs(self.quay_time - self.yard_time)[self.is_sound & (self.is_load == loads)]


def mean_of(values: Seconds) -> float:
    """The mean, or NaN if there is no value."""
    return float(values.mean()) if len(values) else np.nan
