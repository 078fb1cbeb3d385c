"""Searching a window's actions, whatever tells their costs.

Rows are nearly independent, so each row's changes are costed once and then combined. What rows do
share is when a crane arrives. So the best few combinations are costed in full.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.balanced import CHANGES, STAY, allowed_changes, best_changes
from yard_baselines.policies.level1.base import Allocation
from yard_env import Rows

Costs = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Shortlist(ABC):
    """Finds the cheapest actions of a moment. A subclass says what an action costs.

    It serves a single env or a batch, whose axes then lead every array. `wanted` marks the members
    of a batch that are worth costing.
    """

    def __init__(self, rows: Rows, wanted: Any = True) -> None:
        self.rows, self._wanted = rows, np.asarray(wanted)
        self._row_costs: Costs | None = None

    @abstractmethod
    def costs(self, changes: Allocation, asked: Mask) -> Costs:
        """Each row's cost under each option; ∞ where it is not asked.

        The shape is (..., options, rows).
        """

    @property
    def row_costs(self) -> Costs:
        """Each row's cost with each change in its cranes; ∞ if impossible.

        The shape is (..., rows, changes).
        """
        if self._row_costs is None:  # In Python 3.11, `cached_property` makes threads take turns.
            self._row_costs = self._cost_rows()
        return self._row_costs

    def _cost_rows(self) -> Costs:
        *batch, size = self.rows.cranes.shape
        changes, possible = with_nearest_rows(self.rows)
        own = np.eye(size, dtype=bool)[:, None] & possible[..., None]
        costs = self.costs(changes.reshape(*batch, -1, size), own.reshape(*batch, -1, size))
        found = np.where(possible, np.einsum("...rcr->...rc", costs.reshape(own.shape)), np.inf)
        found[..., STAY] = np.where(self._wanted[..., None], found[..., STAY], 0)
        return found

    def ranked(self, length: int, near: Allocation | None = None) -> tuple[Allocation, Costs]:
        """Some actions with their costs, best first; ∞ fills the list. Staying is always on it.

        The others are within one transfer of `near`, by default the best combination.
        """
        costs, size = self.row_costs, self.rows.cranes.shape[-1]
        best = best_changes(-costs) if near is None else near - self.rows.cranes
        extra, index = one_more_transfer(costs, best), np.arange(size)
        cheapest = extra.argsort(-1, kind="stable")[..., : length - 1]
        sources, destinations = np.divmod(cheapest[..., None], size)
        others = best[..., None, :] - (index == sources) + (index == destinations)
        others *= np.isfinite(np.take_along_axis(extra, cheapest, -1))[..., None]
        changes = np.concatenate([0 * best[..., None, :], best[..., None, :], others], -2)
        moved = changes != 0
        totals = np.where(moved, self.costs(changes, moved), costs[..., None, :, STAY]).sum(-1)
        totals[..., 1:][~moved[..., 1:, :].any(-1)] = np.inf
        order = totals.argsort(-1, kind="stable")
        actions = self.rows.cranes[..., None, :] + np.take_along_axis(changes, order[..., None], -2)
        return actions, np.take_along_axis(totals, order, -1)

    def best(self, length: int, passes: int = 1) -> Allocation:
        """The cheapest action. Each further pass searches round the best one so far."""
        found = None
        for _ in range(passes):
            found = self.ranked(length, found)[0][..., 0, :]
        return self.rows.cranes if found is None else found


def one_more_transfer(costs: Costs, changes: Allocation) -> Costs:
    """What a transfer from each row to each other adds to `changes`' cost.

    The shape is (..., rows × rows).
    """
    edge, index = np.full_like(costs[..., :1], np.inf), np.arange(changes.shape[-1])
    around = (changes + STAY)[..., None] + np.arange(3)
    near = np.take_along_axis(np.concatenate([edge, costs, edge], -1), around, -1)
    extra = (near[..., 0] - near[..., 1])[..., None] + (near[..., 2] - near[..., 1])[..., None, :]
    extra[..., index, index] = np.inf
    return extra.reshape(*changes.shape[:-1], -1)


def with_nearest_rows(rows: Rows) -> tuple[Allocation, Mask]:
    """Complete each change in each row to a whole action, in which the nearest rows make up for it.

    Returns all rows' changes, (..., rows, changes, rows), and whether each is possible.
    """
    index = np.arange(rows.cranes.shape[-1])
    nearest = np.abs(index[:, None] - index).argsort(-1, kind="stable")  # The row itself is first.
    room = np.where(
        CHANGES[:, None] > 0,
        *(r[..., nearest][..., None, :] for r in (rows.can_give, rows.can_take)),
    )
    room[..., 0] = 0
    given = np.minimum(room.cumsum(-1), np.abs(CHANGES)[:, None])
    changes = -np.sign(CHANGES)[:, None] * np.diff(given, prepend=0)
    changes[..., 0] = CHANGES
    possible = allowed_changes(rows) & (given[..., -1] == np.abs(CHANGES))
    by_row = changes[
        ..., index[:, None, None], np.arange(len(CHANGES))[:, None], nearest.argsort(-1)[:, None]
    ]
    return by_row * possible[..., None], possible
