"""x"""

from typing import Any, Protocol

from yard_env import InputError


class OtherTask(InputError):
    """A policy was given the env of the task that it is not for."""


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
