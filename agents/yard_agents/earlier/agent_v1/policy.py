"""The policy that plays `agent-v1`, and the planner `guided`."""

from typing import Any

import numpy as np

from yard_agents.agent import AgentPolicy
from yard_agents.earlier.agent_v1 import inputs
from yard_agents.earlier.agent_v1.network import SHAPES, change_costs, later_cost, row_states
from yard_agents.jobs_policy import JobsPolicy, jobs_of_the_window, time_unit
from yard_agents.layers import Floats, Weights
from yard_baselines.policies.level1.base import Allocation, Planner
from yard_baselines.policies.level1.lookahead import ChargedCosts, Charges, PlannedCosts
from yard_baselines.policies.level1.shortlist import Costs, Mask, Shortlist
from yard_env import Rows, Scenario
from yard_env.base.job_view import KnownJobs

SHORTLIST = 13  # With four rows, that is every action within one transfer of the best.
_PASSES = 3  # `guided` makes so many shortlists, each around the best action so far.


class EstimatedCosts(Shortlist):
    """The costs of actions as the network estimates them, without asking the simulator."""

    def __init__(self, weights: Weights, rows: Rows, known: KnownJobs, scenario: Scenario) -> None:
        super().__init__(rows)
        self._weights, self._scenario, unit = weights, scenario, time_unit(scenario)
        handling = unit * inputs.mean_work(known, scenario)
        self.with_charges = ChargedCosts(Charges(), rows, scenario, handling)
        self.inputs = inputs.encode(rows, known, scenario)
        self._unit_cost = unit * self.with_charges.weight
        self._states = row_states(weights, self.inputs)

    def costs(self, changes: Allocation, asked: Mask) -> Costs:
        costs = np.where(asked, self.with_charges(0, 0, changes), np.inf)
        moved = asked & (changes != 0)
        changed = inputs.change_inputs(self.rows, self._scenario, changes, moved)
        # Rounding hides the last bits, which a batch of another size could change.
        guess = change_costs(self._weights, self._states, changed).round(6)
        costs[moved] += guess * changed.scale * self._unit_cost
        return costs


class CostAgent(JobsPolicy):
    """Takes the action on the shortlist that is cheapest by `EstimatedCosts`."""

    LAYERS = tuple(SHAPES)

    def choose(self, rows: Rows, known: KnownJobs) -> Allocation:
        return EstimatedCosts(self._agent.doubles, rows, known, self._scenario).best(SHORTLIST)


class ValuedCosts(PlannedCosts):
    """`lookahead`'s planned costs, plus the learned value of the state that each action leaves."""

    def __init__(self, env: Any, weights: Weights) -> None:
        super().__init__(env, Charges())
        self.known, self._weights = jobs_of_the_window(env.job_view, env.scenario), weights
        work = inputs.mean_work(self.known, env.scenario)
        self._load = inputs.load_inputs(self.rows, env.scenario, work)
        self._unit = time_unit(env.scenario)
        self.unit_cost = self._unit * self.with_charges.weight

    def end_state(self, leftover: Costs, changes: Allocation, cells: Mask) -> Costs:
        """The inputs of the value network, for the chosen `cells` of (..., options, rows)."""
        load = np.broadcast_to(self._load[..., None, :, :], (*cells.shape, self._load.shape[-1]))
        cranes = self.rows.cranes[..., None, :] + changes
        return inputs.state_inputs(load[cells], cranes[cells], leftover[cells] / self._unit)

    def charged(self, wait: Costs, leftover: Costs, changes: Allocation) -> Costs:
        costs = super().charged(wait, leftover, changes)
        cells = ~np.isnan(wait) & (self.rows.windows_left[..., None, :] > 1)
        end_state = self.end_state(leftover, changes, cells)
        later = later_cost(self._weights, end_state, np.abs(changes[cells]))
        costs[cells] += self.unit_cost * later.round(6)
        return costs


class Guided(AgentPolicy, Planner):
    """Takes the action that is cheapest by `ValuedCosts`."""

    takes_batches = True

    def plan(self, observation: Floats) -> Allocation:
        return ValuedCosts(self._env, self._agent.doubles).best(SHORTLIST, _PASSES)
