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

    takes_batches = True

    def __init__(self, env: Any, charges: Charges | None = None, shortlist: int = 6) -> None:
        super().__init__(env)
        self._charges, self._shortlist = charges or Charges(), shortlist

    def on(self, env: Any) -> "Lookahead":
        return Lookahead(env, self._charges, self._shortlist)

    def plan(self, observation: NDArray[np.float32]) -> Allocation:
        return Options(self._env, self._charges).ranked(self._shortlist)[0][..., 0, :]


class Options:
    """The costs of actions in a single env or a batch, as it stands. Its axes lead every array.

    `wanted` marks the members of a batch that are worth planning.
    """

    def __init__(self, env: Any, charges: Charges, wanted: Any = True) -> None:
        self._env, self._charges, self._wanted = env, charges, np.asarray(wanted)
        self.rows = rows = decode(env.observation, env.scenario)
        known, handling = env.known_work, env.scenario.fleet.handling_seconds
        if known is not None:
            handling = (known.sum((-2, -1)) / np.maximum(rows.jobs.sum(-1), 1))[..., None]
        coming, lasting = rows.jobs - rows.backlog, charges.persistence
        self._work = handling * (lasting * coming + (1 - lasting) * coming.mean(-1, keepdims=True))
        # The charges are for jobs of weight 1, so they are scaled to the kinds' mean.
        self.weight = float(np.mean([kind.weight for kind in env.scenario.all_kinds]))

    def row_costs(self) -> Costs:
        """(..., rows, changes): each row's cost with each change in its cranes; ∞ if impossible."""
        *batch, size = self.rows.cranes.shape
        changes, possible = _with_nearest_rows(self.rows)
        own = np.eye(size, dtype=bool)[:, None] & possible[..., None]
        costs = self._costs(changes.reshape(*batch, -1, size), own.reshape(*batch, -1, size))
        return np.where(possible, np.einsum("...rcr->...rc", costs.reshape(own.shape)), np.inf)

    def ranked(self, shortlist: int) -> tuple[Allocation, Costs]:
        """Some actions with their costs, best first; ∞ fills the list. Staying is always on it."""
        costs, size = self.row_costs(), self.rows.cranes.shape[-1]
        costs[..., STAY] = np.where(self._wanted[..., None], costs[..., STAY], 0)
        best, index = best_changes(-costs), np.arange(size)
        # What one more transfer on top of the best combination costs, from each row to each other.
        edge = np.full_like(costs[..., :1], np.inf)
        around = (best + STAY)[..., None] + np.arange(3)
        near = np.take_along_axis(np.concatenate([edge, costs, edge], -1), around, -1)
        extra = (near[..., 0] - near[..., 1])[..., None] + (near[..., 2] - near[..., 1])[
            ..., None, :
        ]
        extra[..., index, index] = np.inf
        extra = extra.reshape(*best.shape[:-1], -1)
        cheapest = extra.argsort(-1, kind="stable")[..., : shortlist - 1]
        sources, destinations = np.divmod(cheapest[..., None], size)
        others = best[..., None, :] - (index == sources) + (index == destinations)
        others *= np.isfinite(np.take_along_axis(extra, cheapest, -1))[..., None]
        changes = np.concatenate([0 * best[..., None, :], best[..., None, :], others], -2)
        moved = changes != 0
        totals = np.where(moved, self._costs(changes, moved), costs[..., None, :, STAY]).sum(-1)
        totals[..., 1:][~moved[..., 1:, :].any(-1)] = np.inf
        order = totals.argsort(-1, kind="stable")
        actions = self.rows.cranes[..., None, :] + np.take_along_axis(changes, order[..., None], -2)
        return actions, np.take_along_axis(totals, order, -1)

    def _costs(self, changes: Allocation, asked: NDArray[np.bool_]) -> Costs:
        """(..., options, rows)."""
        cranes = self.rows.cranes[..., None, :] + changes
        wait, leftover = self._env.what_if(cranes, asked & self._wanted[..., None, None])
        return np.where(np.isnan(wait), np.inf, self.charged(wait, leftover, changes))

    def charged(self, wait: Costs, leftover: Costs, changes: Allocation) -> Costs:
        """Planned waits, (..., options, rows), with the charges for the state that each leaves."""
        rows, charges, work = self.rows, self._charges, self._work[..., None, :]
        cranes = rows.cranes[..., None, :] + changes
        utilisation = work / (np.maximum(cranes, 0.5) * self._env.scenario.time.window_seconds)
        later = charges.imbalance * work * np.minimum(utilisation, 2) ** charges.power
        fixed = charges.transfer * np.abs(changes) / 2
        fixed += charges.stranded * rows.jobs[..., None, :] * (cranes == 0)
        after = (rows.windows_left[..., None, :] > 1) * (charges.leftover * leftover + later)
        return wait + self.weight * fixed + self.weight * after


def _with_nearest_rows(rows: Rows) -> tuple[Allocation, NDArray[np.bool_]]:
    """For each row and change: all changes if the nearest make up for it, and if they can."""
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
