"""A twin of an env, whose reward is subtracted from the env's to take the luck of the jobs out."""

from typing import Any

from yard_env.base.acting import Actor


class Twin:
    """A reference policy in an env of its own, single or vector, that has the same jobs.

    What it earns does not depend on the other env's actions, so the best policy stays the same.
    """

    def __init__(self, env: Any, policy: Any, observation: Any) -> None:
        self.env, self._actor, self._observation = env, Actor(policy), observation

    def play_window(self) -> Any:
        """Let the reference policy play the next window, and return its reward."""
        self._observation, reward, *_ = self.env.step(self._actor(self._observation))
        return reward
