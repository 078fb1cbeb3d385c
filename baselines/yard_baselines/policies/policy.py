"""What a policy is, and how a plain rule becomes one."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from yard_env import InputError, Rows, Scenario, YardCraneEnv, decode

Allocation = NDArray[np.int64]  # (..., rows)
Rule = Callable[[Rows, Scenario], Allocation]


class Policy(Protocol):
    """Anything with the `predict` of Stable-Baselines3."""

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Any, Any]:
        """The action for one observation, or the actions for a batch, and a recurrent state."""


class RulePolicy:
    """A rule on the decoded observation. It keeps no state, and acts on a whole batch at once."""

    def __init__(self, rule: Rule, scenario: Scenario) -> None:
        self._rule, self._scenario = rule, scenario

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Allocation, None]:
        return self._rule(decode(observation, self._scenario), self._scenario), None


def scenario_of(env: Any) -> Scenario:
    """The scenario of an env, of a Gymnasium vector env, or of a Stable-Baselines3 `VecEnv`."""
    inner = getattr(env, "unwrapped", env)
    if isinstance(getattr(inner, "scenario", None), Scenario):
        return inner.scenario
    if hasattr(inner, "get_attr"):
        return inner.get_attr("scenario")[0]
    raise InputError(f"A policy needs a YardCrane env, not {env!r}.")


def single_env(env: Any, policy: str) -> YardCraneEnv:
    """The env itself, for a planner. A vector env of one will do if it holds a plain env."""
    inner = getattr(env, "unwrapped", env)
    if len(getattr(inner, "envs", ())) == 1:
        inner = inner.envs[0].unwrapped
    if not isinstance(inner, YardCraneEnv):
        raise InputError(f"{policy} plans for a single YardCrane env, not for {env!r}.")
    return inner


def one_hot(index: NDArray[np.intp], size: int) -> NDArray[np.bool_]:
    return np.arange(size) == index[..., None]
