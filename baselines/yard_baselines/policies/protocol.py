"""What a benchmark asks of a policy."""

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
        """Decide.

        Args:
            observation: One observation, or a batch with a leading axis.
            state: A recurrent policy's state, as its last call returned it.
            episode_start: Whether each observation is the first of an episode.
            deterministic: Take the most likely action, rather than draw one.

        Returns:
            The action or the batch of actions, and the next state, which is None if there is none.
        """
