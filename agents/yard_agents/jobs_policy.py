"""What the Level-1 agents that see each known job have in common: `agent-v1` and `agent-v2`."""

from abc import abstractmethod
from collections.abc import Mapping
from statistics import fmean
from typing import Any

import numpy as np

from yard_agents.agent import Agent, AgentPolicy
from yard_agents.layers import Floats
from yard_baselines.policies.envs import env_value
from yard_baselines.policies.level1.base import Allocation, Level1Policy, checked_rows
from yard_env import InputError, Rows, Scenario, decode_jobs
from yard_env.base.job_view import KnownJobs
from yard_env.scenarios import configure

FEWEST_CRANES = 0.4  # Inputs that divide by a row's cranes count an empty row as having so many.


def time_unit(scenario: Scenario) -> float:
    """The mean handling time in seconds. A network that measures time in it suits any yard."""
    return fmean(scenario.mean_handling)


def mean_weight(scenario: Scenario) -> float:
    """The mean of the weights of the scenario's kinds of job."""
    return fmean(kind.weight for kind in scenario.all_kinds)


def bays_to_a_lane(position: Floats, scenario: Scenario) -> Floats:
    """How far each position is from the nearest lane, in bay lengths."""
    yard = scenario.yard
    past = (position + (yard.gap_bays + 1) / 2) % yard.pitch
    return np.minimum(past, yard.pitch - past)


def jobs_of_the_window(view: Mapping[str, Any], scenario: Scenario) -> KnownJobs:
    """Decode the observation "jobs", and leave out the jobs that arrive after the coming window."""
    known = decode_jobs(view, scenario)
    if scenario.forecast.notice_seconds is None:
        return known
    mask = known.mask & (known.arrival < scenario.time.window_seconds)
    return known._replace(mask=mask, handling=known.handling * mask)


class JobsPolicy(AgentPolicy, Level1Policy):
    """Decides by the observation "jobs". Given the default observation, it asks its env for it."""

    def __init__(self, agent: Agent, env: Any) -> None:
        super().__init__(agent, env)
        self._env = env

    @abstractmethod
    def choose(self, rows: Rows, known: KnownJobs) -> Allocation:
        """The allocations for yards that all have the fleet of `self._scenario`."""

    def _act(self, observation: Any) -> Allocation:
        if isinstance(observation, Mapping):
            return self._act_on_jobs(observation)
        return super()._act(observation)

    def _act_on_rows(self, observation: Floats) -> Allocation:
        view = env_value(self._env, "job_view")
        if not np.array_equal(view["rows"].ravel(), observation.ravel()):
            raise InputError(
                'This agent needs the observation "jobs", or else its own env\'s default one. Is '
                "this another env's, or has a wrapper changed it?"
            )
        return self._act_on_jobs(view).reshape(*observation.shape[:-1], -1)

    def _act_on_jobs(self, view: Mapping[str, Any]) -> Allocation:
        """The allocations. A reset may change the fleet, so that is read from the observation."""
        rows = checked_rows(view["rows"], self._scenario)
        fleets = rows.cranes.sum(-1)
        if len(np.unique(fleets)) > 1:
            actions = np.empty_like(rows.cranes)
            for same in (fleets == fleet for fleet in np.unique(fleets)):
                actions[same] = self._act_on_jobs({key: part[same] for key, part in view.items()})
            return actions
        if (fleet := int(fleets.max())) != self._scenario.fleet.cranes:
            self._scenario = configure(self._scenario, fleet)
            rows = checked_rows(view["rows"], self._scenario)
        known = jobs_of_the_window(view, self._scenario)
        at_whole_bays = np.abs(known.position - known.position.round()).max(initial=0) < 0.01
        if not at_whole_bays or not np.isin(view["mask"], (0, 1)).all():
            raise InputError("This agent cannot read jobs that a wrapper has rescaled.")
        return self.choose(rows, known)
