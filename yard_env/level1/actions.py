"""Level 1's action is an *allocation*: how many cranes each row gets.

The classes here are other ways to spell it, for algorithms that need a continuous or a discrete
action. Each turns one action, or a batch, into allocations.
"""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from yard_env.errors import InputError
from yard_env.level1.observation import Counts, decode
from yard_env.scenarios.model import Scenario

MAX_CHANGE = 2  # cranes that a continuous action of 1 asks for
REACH = 3  # rows that a discrete transfer crosses at most, which keeps 200 rows at 1,189 actions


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
        self.scenario = scenario
        self.space = spaces.Box(-1, 1, (scenario.yard.rows,), np.float32)

    def allocation(self, action: ArrayLike, observation: NDArray[np.float32]) -> Counts:
        """The feasible allocation nearest to the wishes."""
        rows, wish = decode(observation, self.scenario), MAX_CHANGE * np.asarray(action, float)
        if wish.shape != rows.cranes.shape or not (np.abs(wish) <= MAX_CHANGE).all():
            raise InputError(f"An action holds a number from -1 to 1 for each row; got {action!r}.")
        change, index = np.zeros_like(rows.cranes), np.arange(wish.shape[-1])
        while True:
            keen = np.where(change < rows.can_take, wish - change, -np.inf)
            spare = np.where(-change < rows.can_give, wish - change, np.inf)
            moves = keen.max(-1, keepdims=True) - spare.min(-1, keepdims=True) > 1
            if not moves.any():
                return rows.cranes + change
            change += moves & (index == keen.argmax(-1, keepdims=True))
            change -= moves & (index == spare.argmin(-1, keepdims=True))


class DiscreteMoves:
    """Action 0 stays. Each other sends a crane to a row nearby, by source and destination."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        rows, unit = range(scenario.yard.rows), np.eye(scenario.yard.rows, dtype=np.int64)
        moves = [unit[to] - unit[of] for of in rows for to in rows if 0 < abs(to - of) <= REACH]
        self._changes = np.array([0 * unit[0], *moves])
        self.space: spaces.Discrete[Any] = spaces.Discrete(len(self._changes))

    def masks(self, observation: NDArray[np.float32]) -> NDArray[np.bool_]:
        """Which actions keep both of their rows within the limits. Staying always does."""
        rows = decode(observation, self.scenario)
        sources, destinations = self._changes.argmin(1), self._changes.argmax(1)
        allowed = (rows.can_give[..., sources] > 0) & (rows.can_take[..., destinations] > 0)
        allowed[..., 0] = True
        return allowed

    def allocation(self, action: ArrayLike, observation: NDArray[np.float32]) -> Counts:
        """The allocation after the transfer. A masked action stays."""
        rows, index = decode(observation, self.scenario), np.asarray(action)
        fits = index.dtype.kind in "iu" and index.shape == rows.cranes.shape[:-1]
        if not fits or index.min() < 0 or index.max() >= self.space.n:
            raise InputError(
                f"An action is a whole number, 0 to {self.space.n - 1}; got {action!r}."
            )
        change = self._changes[index]
        allowed = ((-change <= rows.can_give) & (change <= rows.can_take)).all(-1, keepdims=True)
        return rows.cranes + change * allowed
