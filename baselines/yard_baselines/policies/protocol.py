"""What a benchmark asks of a policy."""

from typing import Any, Protocol

from yard_env import InputError


class OtherTask(InputError):
    """A policy was given an env that it is not for. `task` names the one that it needs."""

    def __init__(self, message: str, task: str | None = None) -> None:
        super().__init__(message)
        self.task = task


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
