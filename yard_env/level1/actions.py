"""Level 1's action is an *allocation*: how many cranes each row gets.

The classes here are other ways to spell it, for algorithms that need a continuous or a discrete
action. Each turns one action, or a batch, into allocations.
"""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from yard_env.base.actions import checked_choice
from yard_env.errors import InputError
from yard_env.level1.observation import Counts
from yard_env.scenarios.model import Scenario

MAX_CHANGE = 2  # cranes that a continuous action of 1 asks for
REACH = 3  # rows that a discrete transfer spans at most, which keeps 200 rows at 1,189 actions


def checked_action(action: ArrayLike, shape: tuple[int, ...], most: int) -> NDArray[Any]:
    """An allocation as whole numbers of this shape, from 0 to `most`. Else it raises."""
    try:
        wanted = np.asarray(action)
    except ValueError:
        wanted = np.empty(0)
    if wanted.shape != shape:
        raise InputError(f"An action needs the shape {shape}, a number a row; got {action!r}.")
    kind = wanted.dtype.kind
    # A few numbers are quicker to check as a list, and of many only the extremes matter.
    many = kind in "iu" and wanted.size > 32
    numbers = [wanted.min(), wanted.max()] if many else wanted.ravel().tolist()
    whole = kind in "iu" or (kind == "f" and all(number.is_integer() for number in numbers))
    if not whole or min(numbers, default=0) < 0 or max(numbers, default=0) > most:
        raise InputError(f"An action holds whole numbers, 0 to {most}; got {action!r}.")
    return wanted


class ContinuousMoves:
    """A wish for each row, from −1 (two cranes fewer) through 0 (stay) to 1 (two more)."""

    def __init__(self, scenario: Scenario) -> None:
        self._least, self._most = scenario.fleet.min_per_row, scenario.max_per_row
        self.space = spaces.Box(-1, 1, (scenario.yard.rows,), np.float32)

    def allocation(self, action: ArrayLike, cranes: Counts, broken: Any = 0) -> Counts:
        """The feasible allocation nearest to the wishes, from each row's present `cranes`."""
        least = np.maximum(self._least, broken)
        wish = MAX_CHANGE * np.asarray(action, float)
        if wish.shape != cranes.shape or not (np.abs(wish) <= MAX_CHANGE).all():
            raise InputError(f"An action holds a number from -1 to 1 for each row; got {action!r}.")
        change, index = np.zeros_like(cranes), np.arange(wish.shape[-1])
        while True:
            keen = np.where(cranes + change < self._most, wish - change, -np.inf)
            spare = np.where(cranes + change > least, wish - change, np.inf)
            moves = keen.max(-1, keepdims=True) - spare.min(-1, keepdims=True) > 1
            if not moves.any():
                return cranes + change
            change += moves & (index == keen.argmax(-1, keepdims=True))
            change -= moves & (index == spare.argmin(-1, keepdims=True))


class DiscreteMoves:
    """Action 0 stays. Each other sends a crane to a row nearby, by source and destination.

    `cranes` are each row's present ones, (..., rows), and `broken` those of them that cannot leave.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._least, self._most = scenario.fleet.min_per_row, scenario.max_per_row
        rows, unit = range(scenario.yard.rows), np.eye(scenario.yard.rows, dtype=np.int64)
        moves = [unit[to] - unit[of] for of in rows for to in rows if 0 < abs(to - of) <= REACH]
        self._changes = np.array([0 * unit[0], *moves])
        self._sources, self._destinations = self._changes.argmin(1), self._changes.argmax(1)
        self.choices = len(self._changes)
        self.space: Any = spaces.Discrete(self.choices)

    def masks(self, cranes: Counts, broken: Any = 0) -> NDArray[np.bool_]:
        """Which actions keep both of their rows within the limits. Staying always does."""
        allowed = ((cranes > self._least) & (cranes > broken)).take(self._sources, -1)
        allowed &= (cranes < self._most).take(self._destinations, -1)
        allowed[..., 0] = True
        return allowed

    def towards(self, wanted: Counts, cranes: Counts, broken: Any = 0) -> Counts:
        """The transfer from the row with the most cranes to spare to the row that lacks the most.

        Of equal transfers it is the shortest, and then the first. If no such transfer is allowed,
        the action is to stay.
        """
        spare = (cranes - wanted).take(self._sources, -1)
        lacking = (wanted - cranes).take(self._destinations, -1)
        helps = self.masks(cranes, broken) & (spare > 0) & (lacking > 0)
        distance = np.abs(self._sources - self._destinations)
        return np.where(helps, spare + lacking - distance / (REACH + 1), 0).argmax(-1)

    def allocation(self, action: ArrayLike, cranes: Counts, broken: Any = 0) -> Counts:
        """The allocation after the transfer. A masked action stays."""
        moved = cranes + self._changes[checked_choice(action, cranes.shape[:-1], self.choices)]
        allowed = ((self._least <= moved) & (broken <= moved) & (moved <= self._most)).all(
            -1, keepdims=True
        )
        return np.where(allowed, moved, cranes)
