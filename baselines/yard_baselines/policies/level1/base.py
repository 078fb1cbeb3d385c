"""What the built-in Level-1 policies share: they refuse a foreign env or observation.

An `ObservingPolicy` decides from the observation alone. A `Planner` asks its env.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import MultiDiscrete
from gymnasium.vector import VectorEnv
from numpy.typing import NDArray

from yard_baselines.policies.envs import (
    env_value,
    innermost_env,
    scenario_of,
    task_of,
)
from yard_baselines.policies.level1.expected import with_unknown_jobs, with_unknown_work
from yard_baselines.policies.protocol import OtherTask
from yard_baselines.policies.scheme import DISPATCH, TRANSFER
from yard_env import InputError, Rows, Scenario, YardCraneEnv, decode
from yard_env.base.acting import TiedPolicy
from yard_env.level1.actions import DiscreteMoves
from yard_env.level1.compact import compact_observation
from yard_env.level1.env import Level1Env, Observation
from yard_env.level1.observation import has_limits_of, is_raw, rows_of
from yard_env.level1.vector import Level1VectorEnv
from yard_env.scenarios import configure

Allocation = NDArray[np.int64]  # (..., rows)
Rule = Callable[..., Allocation]  # of Rows and a Scenario


class Level1Policy(TiedPolicy):
    """A built-in policy. It gives allocations, or in `YardTransfer-v0` single transfers."""

    def __init__(self, env: Any) -> None:
        self._scenario = scenario = scenario_of(env)
        if task_of(env) == DISPATCH:
            raise OtherTask("This policy gives each row its cranes, so it needs YardCrane-v0.")
        self._transfer_env = env if task_of(env) == TRANSFER else None
        space = env.single_action_space if isinstance(env, VectorEnv) else env.action_space
        plain = MultiDiscrete([scenario.max_per_row + 1] * scenario.yard.rows)
        # An action of another shape is refused by the env, but this one would pass for its own.
        self._misread_by = space if space.shape == plain.shape and space != plain else None

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Allocation, None]:
        if self._misread_by is not None:
            raise InputError(
                f"A built-in policy gives cranes by row, but its env's actions are "
                f"{self._misread_by}. Make it for env.unwrapped, and step that."
            )
        if self._transfer_env is not None:
            return self._single_transfer(observation), None
        return self._act(observation), None

    def _single_transfer(self, observation: Any) -> Allocation:
        """For `YardTransfer-v0`: the one transfer that comes nearest to the policy's allocation.

        The observation "compact" lacks what the policies need, so they read the env's own rows.
        """
        own, scenario = env_value(self._transfer_env, "observation"), self._scenario
        given = np.asarray(observation["rows"] if isinstance(observation, Mapping) else observation)
        forms = own, compact_observation(own, scenario)
        if not any(np.array_equal(given.ravel(), form.ravel()) for form in forms):
            raise InputError(
                "In YardTransfer-v0 a built-in policy decides for the env that it was made for, "
                "and this is not that env's observation. Has a wrapper changed it?"
            )
        rows = decode(own, scenario)
        actions = DiscreteMoves(scenario).towards(self._act(own), rows.cranes, rows.broken)
        return actions if own.ndim > 1 and given.ndim > 1 else actions.reshape(-1)[0]

    def _act(self, observation: Any) -> Allocation:
        return self._act_on_rows(rows_of(observation))

    @abstractmethod
    def _act_on_rows(self, observation: Observation) -> Allocation:
        """The action, or an `InputError` if the observation is not what it should be."""


class ObservingPolicy(Level1Policy):
    """A policy without state, which acts on any batch and takes the fleet from what it sees."""

    def _act_on_rows(self, observation: Observation) -> Allocation:
        rows, scenario = checked_rows(observation, self._scenario), self._scenario
        fleets = rows.cranes.sum(-1)
        if (fleets == scenario.fleet.cranes).all():
            return self.decide(observation, rows, scenario)
        actions = np.empty_like(rows.cranes)
        for fleet in np.unique(fleets):
            self._scenario = scenario = configure(scenario, fleet)
            seen = observation[fleets == fleet]
            actions[fleets == fleet] = self.decide(seen, decode(seen, scenario), scenario)
        return actions

    @abstractmethod
    def decide(self, observation: Observation, rows: Rows, scenario: Scenario) -> Allocation:
        """The allocations for observations of one fleet. `rows` are the same, decoded."""


class RulePolicy(ObservingPolicy):
    """Plays a function from `Rows` and a `Scenario` to an allocation."""

    def __init__(self, rule: Rule, env: Any) -> None:
        super().__init__(env)
        self._rule = rule

    def on(self, env: Any) -> "RulePolicy":
        """The same rule for another env. It keeps the settings under `[baselines]`."""
        made = type(self)(self._rule, env)
        made._scenario = made._scenario.model_copy(update={"baselines": self._scenario.baselines})
        return made

    def decide(self, observation: Observation, rows: Rows, scenario: Scenario) -> Allocation:
        return with_broken_cranes_kept(
            self._rule(with_unknown_jobs(rows, scenario), scenario), rows
        )


class WorkPolicy(RulePolicy):
    """Plays a rule that measures work. No observation has the jobs' times, so it asks its env."""

    def __init__(self, rule: Rule, env: Any) -> None:
        super().__init__(rule, env)
        self._env = env

    def _act_on_rows(self, observation: Observation) -> Allocation:
        action, work = super()._act_on_rows(observation), env_value(self._env, "known_work")
        if work is None and not self._scenario.kinds:
            return action
        if work is None or not np.array_equal(
            observation.ravel(), env_value(self._env, "observation").ravel()
        ):
            raise InputError("With jobs that differ, this rule needs its own env's observation.")
        rows = decode(observation, self._scenario)
        work = with_unknown_work(work, rows, self._scenario).sum(-1)
        wanted = self._rule(with_unknown_jobs(rows, self._scenario), self._scenario, work)
        return with_broken_cranes_kept(wanted, rows)


class Planner(Level1Policy):
    """A policy that asks its own env, and so can only decide for that env's present moment."""

    takes_batches = False  # It also plans for the native vector env, and for `YardTransfer-v0`.

    def __init__(self, env: Any) -> None:
        inner, self._name = getattr(env, "unwrapped", env), type(self).__name__.lower()
        batch = self.takes_batches and isinstance(inner, Level1VectorEnv)
        self._env: Any = inner if batch else single_env(env, self._name, self.takes_batches)
        super().__init__(env)

    def _act_on_rows(self, observation: Observation) -> Allocation:
        own = self._env.observation
        if not np.array_equal(observation.ravel(), own.ravel()):
            raise InputError(
                f"{self._name} plans for the env that it was made for, and this is not that env's "
                "observation. Is it another env's, or has a wrapper changed it?"
            )
        self._scenario = self._env.scenario  # A reset may have changed the fleet.
        return self.plan(own).reshape(*observation.shape[:-1], -1)

    @abstractmethod
    def plan(self, observation: Observation) -> Allocation:
        """The allocation for the env's present observation."""


def with_broken_cranes_kept(wanted: Allocation, rows: Rows) -> Allocation:
    """The allocation without the transfers of broken cranes, to the rows that were to gain most."""
    while (lacking := wanted < rows.broken).any():
        row, changes = np.arange(wanted.shape[-1]), lacking.any(-1, keepdims=True)
        gives = changes & (row == (wanted - rows.cranes).argmax(-1, keepdims=True))
        gives &= wanted > rows.cranes  # A random action need not add up to the fleet.
        wanted = wanted - gives + (changes & (row == lacking.argmax(-1, keepdims=True)))
    return wanted


def checked_rows(observation: Observation, scenario: Scenario) -> Rows:
    """Decode an observation, or raise if it is rescaled or another yard's."""
    rows = decode(observation, scenario)
    if not (is_raw(observation, scenario) and has_limits_of(rows, scenario)):
        raise InputError(
            f"This is no observation of scenario {scenario.name}, as the env gives it. A "
            "built-in policy cannot read one that a wrapper has rescaled, or another yard's."
        )
    return rows


def single_env(env: Any, policy: str, any_level_1: bool) -> Level1Env:
    """The single Level-1 env inside `env`, or an `InputError` that names the policy."""
    inner = innermost_env(env)
    if not isinstance(inner, Level1Env if any_level_1 else YardCraneEnv):
        raise InputError(f"{policy} plans for a single YardCrane env, not for {env!r}.")
    return inner
