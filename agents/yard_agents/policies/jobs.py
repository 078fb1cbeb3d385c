"""The networks that see the jobs, `agent-v1` and `agent-v2`; and the planner `guided`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_agents.networks import any_yard, any_yard_inputs, job_inputs
from yard_agents.networks.jobs import change_costs, later_cost, row_states
from yard_agents.networks.layers import Weights
from yard_baselines.policies.envs import env_value
from yard_baselines.policies.level1.balanced import allowed_changes, best_changes
from yard_baselines.policies.level1.base import Allocation, Level1Policy, Planner, checked_rows
from yard_baselines.policies.level1.lookahead import ChargedCosts, Charges, PlannedCosts
from yard_baselines.policies.level1.shortlist import Costs, Mask, Shortlist
from yard_env import InputError, Rows, Scenario
from yard_env.base.job_view import KnownJobs
from yard_env.scenarios import configure

SHORTLIST = 13  # With four rows, that is every action within one transfer of the best.
_PASSES = 3  # of `guided`, each round the best action so far


class EstimatedCosts(Shortlist):
    """The costs of actions as the network estimates them, without asking the simulator."""

    def __init__(self, weights: Weights, rows: Rows, known: KnownJobs, scenario: Scenario) -> None:
        super().__init__(rows)
        self._weights, self._scenario, unit = weights, scenario, job_inputs.time_unit(scenario)
        self.with_charges = ChargedCosts(
            Charges(), rows, scenario, unit * job_inputs.mean_work(known, scenario)
        )
        self.inputs, self._unit_cost = (
            job_inputs.encode(rows, known, scenario),
            unit * self.with_charges.weight,
        )
        self._states = row_states(weights, self.inputs)

    def costs(self, changes: Allocation, asked: Mask) -> Costs:
        costs, moved = (
            np.where(asked, self.with_charges(0, 0, changes), np.inf),
            asked & (changes != 0),
        )
        changed = job_inputs.change_inputs(self.rows, self._scenario, changes, moved)
        # Rounding hides the last bits, which a batch of another size could change.
        guess = change_costs(self._weights, self._states, changed).round(6)
        costs[moved] += guess * changed.scale * self._unit_cost
        return costs


class JobsAgent(Level1Policy):
    """Plays on the observation "jobs". Given the default one, it takes the other from its env."""

    def __init__(self, weights: Weights, env: Any) -> None:
        super().__init__(env)
        self._weights, self._env = weights, env

    def on(self, env: Any) -> "JobsAgent":
        return type(self)(self._weights, env)

    def _act(self, observation: Any) -> Allocation:
        return (
            self._decide(observation)
            if isinstance(observation, Mapping)
            else super()._act(observation)
        )

    def _act_on_rows(self, observation: NDArray[np.float32]) -> Allocation:
        view = env_value(self._env, "job_view")
        if not np.array_equal(view["rows"].ravel(), observation.ravel()):
            raise InputError(
                'This agent needs the observation "jobs", or else its own env\'s default one. Is '
                "this another env's, or has a wrapper changed it?"
            )
        return self._decide(view).reshape(*observation.shape[:-1], -1)

    def _decide(self, view: Mapping[str, Any]) -> Allocation:
        """The allocations. As a reset may change the fleet, that is taken from the observation."""
        rows = checked_rows(view["rows"], self._scenario)
        fleets = rows.cranes.sum(-1)
        if len(np.unique(fleets)) > 1:
            actions = np.empty_like(rows.cranes)
            for same in (fleets == fleet for fleet in np.unique(fleets)):
                actions[same] = self._decide({key: part[same] for key, part in view.items()})
            return actions
        if (fleet := int(fleets.max())) != self._scenario.fleet.cranes:
            self._scenario = configure(self._scenario, fleet)
            rows = checked_rows(view["rows"], self._scenario)
        known = job_inputs.jobs_of_the_window(view, self._scenario)
        whole = np.abs(known.position - known.position.round()).max(initial=0) < 0.01
        if not whole or not np.isin(view["mask"], (0, 1)).all():
            raise InputError("This agent cannot read jobs that a wrapper has rescaled.")
        return self._choose(rows, known)

    def _choose(self, rows: Rows, known: KnownJobs) -> Allocation:
        return EstimatedCosts(self._weights, rows, known, self._scenario).best(SHORTLIST)


class AnyYardAgent(JobsAgent):
    """Takes the likeliest action of `agent-v2`'s network, in any yard, with any outlook or none."""

    def _choose(self, rows: Rows, known: KnownJobs) -> Allocation:
        inputs = any_yard_inputs.encode(rows, known, self._scenario)
        # Rounding hides the last bits, which a batch of another size could change.
        outputs = any_yard.row_outputs(self._weights, "changes", inputs).round(6)
        scores, tolls = any_yard.scores_and_tolls(outputs)
        return rows.cranes + best_changes(np.where(allowed_changes(rows), scores, -np.inf), tolls)


class ValuedCosts(PlannedCosts):
    """`lookahead`'s planned costs, plus the learned value of the state that each action leaves."""

    def __init__(self, env: Any, weights: Weights) -> None:
        super().__init__(env, Charges())
        self.known, self._weights = (
            job_inputs.jobs_of_the_window(env.job_view, env.scenario),
            weights,
        )
        work = job_inputs.mean_work(self.known, env.scenario)
        self._load = job_inputs.load_inputs(self.rows, env.scenario, work)
        self._unit = job_inputs.time_unit(env.scenario)
        self.unit_cost = self._unit * self.with_charges.weight

    def end_state(self, leftover: Costs, changes: Allocation, cells: Mask) -> Costs:
        """The value's inputs for some `cells` of (..., options, rows)."""
        load = np.broadcast_to(self._load[..., None, :, :], (*cells.shape, self._load.shape[-1]))
        cranes = self.rows.cranes[..., None, :] + changes
        return job_inputs.state_inputs(load[cells], cranes[cells], leftover[cells] / self._unit)

    def charged(self, wait: Costs, leftover: Costs, changes: Allocation) -> Costs:
        costs = super().charged(wait, leftover, changes)
        cells = ~np.isnan(wait) & (self.rows.windows_left[..., None, :] > 1)
        later = later_cost(
            self._weights, self.end_state(leftover, changes, cells), np.abs(changes[cells])
        )
        costs[cells] += self.unit_cost * later.round(6)
        return costs


class Guided(Planner):
    """Takes the cheapest action by `ValuedCosts`."""

    takes_batches = True

    def __init__(self, weights: Weights, env: Any) -> None:
        super().__init__(env)
        self._weights = weights

    def on(self, env: Any) -> "Guided":
        return Guided(self._weights, env)

    def plan(self, observation: NDArray[np.float32]) -> Allocation:
        return ValuedCosts(self._env, self._weights).best(SHORTLIST, _PASSES)
