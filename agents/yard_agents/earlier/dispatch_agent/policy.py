"""The policy that plays `dispatch-agent`, and any dispatcher that has imitated the search."""

import numpy as np
from numpy.typing import NDArray

from yard_agents.agent import AgentPolicy
from yard_agents.earlier.dispatch_agent.network import SHAPES, encode, scores
from yard_baselines.policies.dispatch.base import Actions, DispatchPolicy


class ImitatingDispatcher(AgentPolicy, DispatchPolicy):
    """Takes the allowed action that the network scores highest."""

    LAYERS = tuple(SHAPES)

    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        parts = scores(self._agent.doubles, encode(observations, self._scenario))
        # Rounding hides the last bits, which a batch of another size could change.
        return np.where(masks, np.concatenate(parts, -1).round(6), -np.inf).argmax(-1)
