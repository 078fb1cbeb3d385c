"""`agent-v1`, a network that sees the jobs, and `guided`, the planner with its learned value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_agents import encoding
from yard_agents.networks import Weights, later_cost, option_costs
from yard_baselines.policies.balanced import allowed_changes, best_changes
from yard_baselines.policies.lookahead import Charges, Costs, Options
from yard_baselines.policies.policy import Allocation, BuiltIn, Planner, asked, checked_rows
from yard_env import InputError, Rows, decode_jobs

_SHORTLIST = 6


def network_changes(weights: Weights, rows: Rows, inputs: encoding.Inputs) -> Allocation:
    # Rounding hides the last bits, which a batch of another size could change.
    costs = option_costs(weights, inputs).round(6).reshape(*rows.cranes.shape, -1)
    return best_changes(np.where(allowed_changes(rows), -costs, -np.inf))


class JobsPolicy(BuiltIn):
    """It reads the observation "jobs". Given the default one, it takes the other from its env."""

    def __init__(self, weights: Weights, env: Any) -> None:
        super().__init__(env)
        self._weights, self._env = weights, env

    def on(self, env: Any) -> "JobsPolicy":
        return JobsPolicy(self._weights, env)

    def _act(self, observation: Any) -> Allocation:
        return (
            self._decide(observation)
            if isinstance(observation, Mapping)
            else super()._act(observation)
        )

    def _checked(self, observation: NDArray[np.float32]) -> Allocation:
        view = asked(self._env, "job_view")
        if not np.array_equal(view["rows"].ravel(), observation.ravel()):
            raise InputError(
                'This agent needs the observation "jobs", or else its own env\'s default one. Is '
                "this another env's, or has a wrapper changed it?"
            )
        return self._decide(view).reshape(*observation.shape[:-1], -1)

    def _decide(self, view: Mapping[str, Any]) -> Allocation:
        rows, known = checked_rows(view["rows"], self._scenario), decode_jobs(view, self._scenario)
        whole = np.abs(known.position - known.position.round()).max(initial=0) < 0.01
        if not whole or not np.isin(view["mask"], (0, 1)).all():
            raise InputError("This agent cannot read jobs that a wrapper has rescaled.")
        inputs = encoding.encode(rows, known, self._scenario)
        return rows.cranes + network_changes(self._weights, rows, inputs)


class ValuedOptions(Options):
    """`lookahead`'s options, with the learned value of the state that each leaves."""

    def __init__(self, env: Any, weights: Weights) -> None:
        super().__init__(env, Charges())
        self.known, self._weights = decode_jobs(env.job_view, env.scenario), weights
        work = encoding.mean_work(self.known, env.scenario)
        self._ahead = encoding.outlook(self.rows, env.scenario, work)
        self._unit = encoding.unit_of(env.scenario)
        self.unit_cost = self._unit * self.weight

    def leaving(self, leftover: Costs, changes: Allocation, cells: NDArray[np.bool_]) -> Costs:
        """The value's inputs for some cells of (..., options, rows)."""
        ahead = np.broadcast_to(self._ahead[..., None, :, :], (*cells.shape, self._ahead.shape[-1]))
        cranes = self.rows.cranes[..., None, :] + changes
        return encoding.leaving(ahead[cells], cranes[cells], leftover[cells] / self._unit)

    def charged(self, wait: Costs, leftover: Costs, changes: Allocation) -> Costs:
        costs = super().charged(wait, leftover, changes)
        cells = ~np.isnan(wait) & (self.rows.windows_left[..., None, :] > 1)
        later = later_cost(
            self._weights, self.leaving(leftover, changes, cells), np.abs(changes[cells])
        )
        costs[cells] += self.unit_cost * later.round(6)
        return costs


class Guided(Planner):
    takes_batches = True

    def __init__(self, weights: Weights, env: Any) -> None:
        super().__init__(env)
        self._weights = weights

    def on(self, env: Any) -> "Guided":
        return Guided(self._weights, env)

    def plan(self, observation: NDArray[np.float32]) -> Allocation:
        return ValuedOptions(self._env, self._weights).ranked(_SHORTLIST)[0][..., 0, :]
