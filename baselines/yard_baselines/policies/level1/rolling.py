"""`rolling`, the planner of several windows. It plans them anew, and makes the first move.

The coming window's known jobs are planned exactly, as `greedy` does. Its other jobs and the later
windows come from the outlook, and their waiting from the estimate in `queueing`.

Where the reward charges for a quay crane's idle time, a row's waiting counts for more by its share
of ships' trucks, and of urgent ones.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.balanced import STAY
from yard_baselines.policies.level1.base import Allocation, Planner
from yard_baselines.policies.level1.lookahead import Charges, PlannedCosts
from yard_baselines.policies.level1.queueing import QueueModel, estimated_costs
from yard_baselines.policies.level1.shortlist import Costs
from yard_env import Rows, Scenario

_CHARGES = Charges(imbalance=0, transfer=0)  # The estimate has both of those.
_SHORTLIST = 6


def _worth_of_waiting(rows: Rows, scenario: Scenario, model: QueueModel) -> Costs:
    """What a second of each row's planned waiting costs, with the quay's idle time that it causes.

    A quay crane that is short of trucks loses its share of each second that one of them waits.
    """
    charge = scenario.reward.quay_idle_seconds / (scenario.quay.trucks_per_crane or 1)
    missed = model.ships_truck * rows.ships_trucks + model.urgent_truck * rows.urgent_trucks
    return 1 + charge * missed / np.maximum(np.maximum(rows.jobs, rows.ships_trucks), 1)


class RollingCosts(PlannedCosts):
    """The planned waits of the known jobs, plus the estimate for all the others."""

    def __init__(self, env: Any, model: QueueModel, wanted: Any = True) -> None:
        super().__init__(env, _CHARGES, wanted)
        self._estimates = self.with_charges.weight * estimated_costs(self.rows, env.scenario, model)
        self._worth = _worth_of_waiting(self.rows, env.scenario, model)[..., None, :]

    def charged(self, wait: Costs, leftover: Costs, changes: Allocation) -> Costs:
        chosen = np.clip(changes + STAY, 0, 2 * STAY).swapaxes(-1, -2)
        estimates = np.take_along_axis(self._estimates, chosen, -1).swapaxes(-1, -2)
        return super().charged(self._worth * wait, leftover, changes) + estimates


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
