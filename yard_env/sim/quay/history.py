"""What has happened on the quay, job by job, in the units of files and pictures."""

from typing import Any

import numpy as np

from yard_env.sim.rules import Rules
from yard_env.sim.state import NEVER, TICKS, Ints, State
from yard_env.workloads.work_lists import DISCHARGE, LOAD, WorkLists


class QuayHistory:
    """Each array has an entry for each job, in the order of `moves`, which indexes the state's.

    Quay cranes, ships and trucks count from 0, and times are seconds. What has not happened is NaN.
    """

    def __init__(
        self, batch: State, yard: int, moves: Ints, rules: Rules, lists: WorkLists | None
    ) -> None:
        own, ships = batch.moves[yard].take(moves), batch.ships[yard]
        self._moves, self.rank = own, moves.astype(np.int64)
        self.is_for_a_ship, self.is_load = own["quay_crane"] >= 0, own["is_load"] > 0
        self.quay_crane, self.ship = own["quay_crane"], own["ship"]
        self.truck = own["quay_crane"] * rules.trucks + own["truck"]
        available = np.maximum(own["earliest"], ships["begins"][own["ship"]])
        self.available, self.taken, self.start, self.end = (
            np.where(times < NEVER, times / TICKS, np.nan)
            for times in (available, own["taken"], own["quay_start"], own["quay_end"])
        )
        numbers = [str(one + 1) for one in range(max(len(ships), batch.quay_cranes.shape[1]))]
        self.crane_names = lists.crane_names if lists else numbers
        self.ship_names = lists.ship_names if lists else numbers

    def given(self) -> list[Any]:
        """The columns that no policy and no number of trucks changes, for a checksum."""
        names = "quay_crane", "ship", "is_load", "earliest", "lift", "drive", "error"
        return [self.rank, *(self._moves[name] * self.is_for_a_ship for name in names)]

    def columns(self) -> dict[str, Any]:
        """The quay's columns of jobs.csv. A road truck's are empty."""
        has_truck = self.is_for_a_ship & ~np.isnan(self.taken)
        return {
            "ship": np.array([*self.ship_names, ""])[self.ship],
            "quay_crane": np.array([*self.crane_names, ""])[self.quay_crane],
            "truck": np.where(has_truck, (self.truck + 1).astype("U8"), ""),
            "move": np.where(self.is_for_a_ship, np.where(self.is_load, LOAD, DISCHARGE), ""),
            "quay_start": self.start,
            "quay_end": self.end,
        }
