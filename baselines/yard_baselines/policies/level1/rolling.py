"""`rolling`, the planner of several windows. It plans them anew, and makes the first move.

The coming window's known jobs are planned exactly, as `greedy` does. Its other jobs and the later
windows come from the outlook, and their waiting from the estimate in `queueing`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.balanced import STAY
from yard_baselines.policies.level1.base import Allocation, Planner
from yard_baselines.policies.level1.lookahead import Charges, PlannedCosts
from yard_baselines.policies.level1.queueing import QueueModel, estimated_costs
from yard_baselines.policies.level1.shortlist import Costs

_CHARGES = Charges(imbalance=0, transfer=0)  # The estimate has both of those.
_SHORTLIST = 6


class RollingCosts(PlannedCosts):
    """The planned waits of the known jobs, plus the estimate for all the others."""

    def __init__(self, env: Any, model: QueueModel, wanted: Any = True) -> None:
        super().__init__(env, _CHARGES, wanted)
        self._estimates = self.with_charges.weight * estimated_costs(self.rows, env.scenario, model)

    def charged(self, wait: Costs, leftover: Costs, changes: Allocation) -> Costs:
        chosen = np.clip(changes + STAY, 0, 2 * STAY).swapaxes(-1, -2)
        estimates = np.take_along_axis(self._estimates, chosen, -1).swapaxes(-1, -2)
        return super().charged(wait, leftover, changes) + estimates


class Rolling(Planner):
    """Takes the cheapest action by `RollingCosts`."""

    takes_batches = True

    def __init__(self, env: Any, model: QueueModel | None = None) -> None:
        super().__init__(env)
        self._model = model or QueueModel()

    def on(self, env: Any) -> "Rolling":
        return Rolling(env, self._model)

    def plan(self, observation: NDArray[np.float32]) -> Allocation:
        return RollingCosts(self._env, self._model).best(_SHORTLIST)
