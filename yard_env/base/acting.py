"""Asking any policy for its actions through an episode, be it a function or a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from inspect import Parameter, signature
from typing import Any, Protocol, runtime_checkable

import numpy as np

from yard_env.errors import InputError

_PREDICT_OPTIONS = ("state", "episode_start", "deterministic")


@runtime_checkable
class Predictor(Protocol):
    """Anything with a `predict` method, as Stable-Baselines3's models have."""

    def predict(self, observation: Any) -> Any:
        """The action and a recurrent state. It may take any of Stable-Baselines3's arguments."""


class TiedPolicy(ABC):
    """A policy that was made for one env, and can make an equal one for another."""

    @abstractmethod
    def on(self, env: Any) -> Any:
        """The same policy for another env."""


@lru_cache(64)
def _accepted(function: Callable[..., Any]) -> tuple[str, ...]:
    """Which of Stable-Baselines3's optional arguments a `predict` takes."""
    try:
        parameters = signature(function).parameters
    except (TypeError, ValueError):
        return _PREDICT_OPTIONS
    takes_all = any(one.kind is Parameter.VAR_KEYWORD for one in parameters.values())
    return tuple(name for name in _PREDICT_OPTIONS if takes_all or name in parameters)


class Actor:
    """Plays one episode of a policy: call it with each observation to get the action.

    It asks for deterministic actions, and carries a recurrent policy's state along.
    """

    def __init__(self, policy: Any) -> None:
        if not (isinstance(policy, Predictor) or callable(policy)):
            raise InputError(f"{type(policy).__name__} is no function, and has no predict.")
        self._policy, self._state, self._first = policy, None, True
        self._accepted: tuple[str, ...] | None = None
        if isinstance(policy, Predictor):
            self._accepted = _accepted(getattr(policy.predict, "__func__", policy.predict))

    def __call__(self, observation: Any) -> Any:
        if self._accepted is None:
            return self._policy(observation)
        given = dict(
            zip(_PREDICT_OPTIONS, (self._state, np.array([self._first]), True), strict=True)
        )
        answer = self._policy.predict(observation, **{name: given[name] for name in self._accepted})
        try:
            action, self._state = answer
        except (TypeError, ValueError):
            raise InputError(f"predict must return (action, state); got {answer!r}.") from None
        self._first = False
        return action
