"""The policy that plays `dispatch-agent-v1`, and any dispatcher that has learned from reward."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_agents.agent import Agent, AgentPolicy
from yard_agents.dispatcher.inputs import Inputs, encode, yard_facts
from yard_agents.dispatcher.network import SHAPES, choice_scores, transfer_scores
from yard_agents.layers import Floats, Weights
from yard_baselines.policies.dispatch.base import Actions, DispatchPolicy
from yard_baselines.policies.envs import env_value
from yard_env.dispatch import CROSS

_CLOSE = 1e-3  # Rounding errors of 32 bits are far smaller than this difference in scores.
_MASKED = -1e6


class Dispatcher(AgentPolicy, DispatchPolicy):
    """Transfers the crane if that scores above staying, and else takes the best job or waits."""

    LAYERS = tuple(SHAPES)

    def __init__(self, agent: Agent, env: Any) -> None:
        super().__init__(agent, env)
        notice = env_value(env, "notice")
        self._facts = yard_facts(self._scenario, None if notice is None else np.ravel(notice)[0])

    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        actions, has_choice = masks.argmax(-1), masks.sum(-1) > 1
        if has_choice.any():
            actions[has_choice] = self._best(observations[has_choice], masks[has_choice])
        return actions

    def _best(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        """The last bits of 32-bit scores depend on the batch, so 64 bits settle close calls."""
        inputs = encode(observations, self._facts)
        scores = all_scores(self._agent.weights, inputs)
        if (close := _is_close_call(*scores, masks)).any():
            doubles = Inputs._make(part[close].astype(float) for part in inputs)
            for rough, exact in zip(scores, all_scores(self._agent.doubles, doubles), strict=True):
                rough[close] = exact.round(5)
        return best_actions(*scores, masks)


def all_scores(weights: Weights, inputs: Inputs) -> tuple[Floats, Floats]:
    """The scores of the choices within the row, and those of the transfers."""
    choices = np.concatenate(choice_scores(weights, inputs), -1)
    return choices, transfer_scores(weights, inputs.transfers)


def _is_close_call(choices: Floats, transfers: Floats, masks: NDArray[np.bool_]) -> Floats:
    """Say for each decision whether a slight change in the scores could change the action."""
    second, best = np.sort(np.where(masks[:, :CROSS], choices, _MASKED))[:, -2:].T
    best_transfer = np.where(masks[:, CROSS:], transfers, _MASKED).max(-1)
    must_transfer = best == _MASKED
    return must_transfer | (best - second < _CLOSE) | (best_transfer > -_CLOSE)


def best_actions(choices: Floats, transfers: Floats, masks: NDArray[np.bool_]) -> Actions:
    """The best transfer if it scores above zero or nothing else is allowed; or the best choice."""
    transfers = np.where(masks[:, CROSS:], transfers, -np.inf)
    leaves = (transfers.max(-1) > 0) | ~masks[:, :CROSS].any(-1)
    choice = np.where(masks[:, :CROSS], choices, -np.inf).argmax(-1)
    return np.where(leaves, CROSS + transfers.argmax(-1), choice)
