"""The one-window planner. Through `what_if` it sees the coming window's forecast, and no more."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.balanced import CHANGES, STAY, allowed_changes, best_changes
from yard_baselines.policies.policy import Allocation, Planner
from yard_env import Rows, decode

Costs = NDArray[np.float64]


@dataclass(frozen=True)
class Charges:
    """Seconds of waiting charged for the state that a plan leaves, tuned on training seeds."""

    leftover: float = 0.6  # for each second of work after the window's end
    imbalance: float = 2.5  # later waiting: this × work × utilisation ** power
    power: float = 2.5
    persistence: float = 0.5  # how much of a row's lead over the mean load is expected to last
    transfer: float = 40.0
    stranded: float = 800.0  # for each job in a row without a crane


class Lookahead(Planner):
    """Rows are nearly independent, so plan each row's options once and combine them.

    What they do share is when a crane arrives. So the best few combinations are planned in full.
    """

    def __init__(self, env: Any, charges: Charges | None = None, shortlist: int = 6) -> None:
        super().__init__(env)
        self._charges, self._shortlist = charges or Charges(), shortlist
        # The charges are for jobs of weight 1, so they are scaled to the kinds' mean.
        self._weight = float(np.mean([kind.weight for kind in self._scenario.all_kinds]))

    def on(self, env: Any) -> "Lookahead":
        return Lookahead(env, self._charges, self._shortlist)

    def plan(self, observation: NDArray[np.float32]) -> Allocation:
        return self.ranked(observation)[0][0]

    def row_costs(self, rows: Rows) -> Costs:
        """(rows, changes): each row's cost with each change in its cranes; ∞ if there is no way."""
        size = len(rows.cranes)
        options = [
            (row, option, change)
            for row, option in np.argwhere(allowed_changes(rows)).tolist()
            if (change := _with_nearest_rows(rows, row, CHANGES[option])) is not None
        ]
        row, option, changes = (np.array(part) for part in zip(*options, strict=True))
        planned = self._costs(rows, changes, np.eye(size, dtype=bool)[row])
        costs = np.full((size, len(CHANGES)), np.inf)
        costs[row, option] = planned[np.arange(len(row)), row]
        return costs

    def ranked(self, observation: NDArray[np.float32]) -> tuple[Allocation, Costs]:
        """A shortlist of actions with their costs, best first. Staying is always on it."""
        rows = decode(observation, self._env.scenario)
        costs = self.row_costs(rows)
        best, index = best_changes(-costs), np.arange(len(costs))
        # What one more transfer on top of the best combination costs, from each row to each other.
        padded = np.pad(costs, ((0, 0), (1, 1)), constant_values=np.inf)
        fewer, same, more = (padded[index, best + STAY + step] for step in range(3))
        extra = (fewer - same)[:, None] + (more - same)
        extra[index, index] = np.inf
        cheapest = extra.argsort(None, kind="stable")[: self._shortlist - 1]
        sources, destinations = np.divmod(cheapest[np.isfinite(extra.flat[cheapest])], len(costs))
        others = best - (index == sources[:, None]) + (index == destinations[:, None])
        changes = np.vstack([0 * best, *(c for c in (best, *others) if c.any())])
        moved = changes != 0
        totals = np.where(moved, self._costs(rows, changes, moved), costs[:, STAY]).sum(1)
        order = totals.argsort(kind="stable")
        return rows.cranes + changes[order], totals[order]

    def _costs(self, rows: Rows, changes: Allocation, asked: NDArray[np.bool_]) -> Costs:
        scenario, charges = self._env.scenario, self._charges
        cranes = rows.cranes + changes
        wait, leftover = self._env.what_if(cranes, asked)
        coming = rows.jobs - rows.backlog
        known, handling = self._env.known_work, scenario.fleet.handling_seconds
        if known is not None and rows.jobs.any():
            handling = known.sum() / rows.jobs.sum()
        work = handling * (charges.persistence * coming + (1 - charges.persistence) * coming.mean())
        utilisation = work / (np.maximum(cranes, 0.5) * scenario.time.window_seconds)
        later = charges.imbalance * work * np.minimum(utilisation, 2) ** charges.power
        fixed = charges.transfer * np.abs(changes) / 2
        fixed += charges.stranded * rows.jobs * (cranes == 0)
        after = (rows.windows_left > 1) * (charges.leftover * leftover + later)
        return wait + self._weight * fixed + self._weight * after


def _with_nearest_rows(rows: Rows, row: int, change: int) -> Allocation | None:
    """All rows' changes, if the nearest that can make up for this row's do so."""
    room = (rows.can_give if change > 0 else rows.can_take).tolist()
    changes, needed = [0] * len(room), abs(change)
    for other in sorted(range(len(room)), key=lambda other: abs(other - row))[1:] if change else ():
        share = min(needed, room[other])
        changes[other], needed = -share if change > 0 else share, needed - share
    changes[row] = change
    return None if needed else np.array(changes)
