"""`lookahead` and `greedy`, the planners of one window.

Both ask `what_if` for the coming window's wait under each action on a shortlist. `lookahead` adds
charges for the state that the action leaves. They see that window's forecast, and no more.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.base import Allocation, Planner
from yard_baselines.policies.level1.shortlist import Costs, Mask, Shortlist
from yard_env import Rows, Scenario, decode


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
    """Takes the cheapest action on a shortlist of this length."""

    takes_batches = True

    def __init__(self, env: Any, charges: Charges | None = None, shortlist: int = 6) -> None:
        super().__init__(env)
        self._charges, self._shortlist = charges or Charges(), shortlist

    def on(self, env: Any) -> "Lookahead":
        return Lookahead(env, self._charges, self._shortlist)

    def plan(self, observation: NDArray[np.float32]) -> Allocation:
        return PlannedCosts(self._env, self._charges).best(self._shortlist)


class Greedy(Lookahead):
    """The same planner without any charges, so it minimises the coming window's wait alone."""

    def __init__(self, env: Any) -> None:
        super().__init__(env, Charges(leftover=0, imbalance=0, transfer=0, stranded=0))

    def on(self, env: Any) -> "Greedy":
        return Greedy(env)


class ChargedCosts:
    """Adds the `Charges` to planned waits. `handling` is the mean of the moment's known jobs."""

    def __init__(self, charges: Charges, rows: Rows, scenario: Scenario, handling: Any) -> None:
        self._charges, self._rows, self._window = charges, rows, scenario.time.window_seconds
        coming, lasting = rows.jobs - rows.backlog, charges.persistence
        self._work = handling * (lasting * coming + (1 - lasting) * coming.mean(-1, keepdims=True))
        # The charges are for jobs of weight 1, so they are scaled to the kinds' mean.
        self.weight = float(np.mean([kind.weight for kind in scenario.all_kinds]))

    def __call__(self, wait: Any, leftover: Any, changes: Allocation) -> Costs:
        """Planned waits, (..., options, rows), with the charges for the state that each leaves."""
        rows, charges, work = self._rows, self._charges, self._work[..., None, :]
        cranes = rows.cranes[..., None, :] + changes
        utilisation = work / (np.maximum(cranes, 0.5) * self._window)
        later = charges.imbalance * work * np.minimum(utilisation, 2) ** charges.power
        fixed = charges.transfer * np.abs(changes) / 2
        fixed += np.where(cranes == 0, charges.stranded * rows.jobs[..., None, :], 0)
        day_goes_on = rows.windows_left[..., None, :] > 1
        after = np.where(day_goes_on, charges.leftover * leftover + later, 0)
        return wait + self.weight * fixed + self.weight * after


class PlannedCosts(Shortlist):
    """The costs of actions in an env as it stands, found by planning each with `what_if`."""

    def __init__(self, env: Any, charges: Charges, wanted: Any = True) -> None:
        super().__init__(decode(env.observation, env.scenario), wanted)
        known, handling = env.known_work, env.scenario.fleet.handling_seconds
        if known is not None:
            handling = (known.sum((-2, -1)) / np.maximum(self.rows.jobs.sum(-1), 1))[..., None]
        self._env, self.with_charges = env, ChargedCosts(charges, self.rows, env.scenario, handling)

    def costs(self, changes: Allocation, asked: Mask) -> Costs:
        cranes = self.rows.cranes[..., None, :] + changes
        wait, leftover = self._env.what_if(cranes, asked & self._wanted[..., None, None])
        return np.where(np.isnan(wait), np.inf, self.charged(wait, leftover, changes))

    def charged(self, wait: Costs, leftover: Costs, changes: Allocation) -> Costs:
        """The planned waits with the cost of what follows them added."""
        return self.with_charges(wait, leftover, changes)
