"""Choosing a change in cranes for each row, so that the changes add up to zero."""

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.base import Allocation
from yard_env import Rows

CHANGES = np.arange(-2, 3)
STAY = 2  # the index of no change


def allowed_changes(rows: Rows) -> NDArray[np.bool_]:
    """Which of `CHANGES` keep each row within its limits, as (..., rows, changes)."""
    return (-rows.can_give[..., None] <= CHANGES) & (rows.can_take[..., None] >= CHANGES)


def best_changes(
    scores: NDArray[np.float64], distance_costs: NDArray[np.float64] | None = None
) -> Allocation:
    """The changes with the highest sum of `scores`, (..., rows, changes), in which −∞ forbids.

    `distance_costs`, (..., rows), are subtracted for each crane that passes from a row to the next.
    Dynamic programming over the rows, on the sum of the changes so far. Ties favour staying.
    """
    *shape, rows, _ = scores.shape
    scores = scores.reshape(-1, rows, len(CHANGES))
    zero = rows + 2 * STAY  # No sum beyond ±rows can return to zero.
    best = np.full((len(scores), 2 * zero + 1), -np.inf)
    best[:, zero] = 0
    order = np.abs(CHANGES).argsort(kind="stable")
    before = np.arange(STAY, 2 * zero + 1 - STAY) - CHANGES[order, None]
    choices = []
    for row in range(rows):
        options = best[:, before] + scores[:, row, order, None]
        choices.append(options.argmax(1))
        best[:, STAY:-STAY] = options.max(1)
        if distance_costs is not None:
            best -= distance_costs[..., row].reshape(-1, 1) * np.abs(np.arange(-zero, zero + 1))
    changes, total = np.empty((len(scores), rows), np.int64), np.full(len(scores), zero - STAY)
    for row in reversed(range(rows)):
        changes[:, row] = CHANGES[order[choices[row][np.arange(len(scores)), total]]]
        total -= changes[:, row]
    return changes.reshape(*shape, rows)
