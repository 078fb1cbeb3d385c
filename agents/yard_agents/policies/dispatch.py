"""The trained policy that decides job by job."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_agents.networks.dispatch import encode, scores
from yard_agents.networks.layers import Weights
from yard_baselines.policies.dispatch.base import Actions, DispatchPolicy


class DispatchAgent(DispatchPolicy):
    """Takes the allowed action that the network scores highest."""

    def __init__(self, weights: Weights, env: Any) -> None:
        super().__init__(env)
        self._weights = weights

    def on(self, env: Any) -> "DispatchAgent":
        return DispatchAgent(self._weights, env)

    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        found = np.concatenate(scores(self._weights, encode(observations, self._scenario)), -1)
        # Rounding hides the last bits, which a batch of another size could change.
        return np.where(masks, found.round(6), -np.inf).argmax(-1)
