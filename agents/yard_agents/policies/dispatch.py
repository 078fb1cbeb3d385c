"""The trained policies that decide job by job."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_agents.networks import choice_inputs
from yard_agents.networks.choice_inputs import Inputs, yard_facts
from yard_agents.networks.choices import choice_scores, crossing_scores
from yard_agents.networks.dispatch import encode, scores
from yard_agents.networks.layers import Floats, Weights
from yard_baselines.policies.dispatch.base import Actions, DispatchPolicy
from yard_baselines.policies.envs import env_value
from yard_env.dispatch import CROSS

_CLOSE = 1e-3  # a difference in scores that is far beyond the errors of 32 bits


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


class ChoiceAgent(DispatchPolicy):
    """Crosses where the network scores that above staying, and else makes its best choice."""

    def __init__(self, weights: Weights, env: Any) -> None:
        super().__init__(env)
        self._weights, notice = weights, env_value(env, "notice")
        self._doubles = {name: values.astype(float) for name, values in weights.items()}
        self._facts = yard_facts(self._scenario, None if notice is None else np.ravel(notice)[0])

    def on(self, env: Any) -> "ChoiceAgent":
        return ChoiceAgent(self._weights, env)

    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        actions, has_choice = masks.argmax(-1), masks.sum(-1) > 1
        if has_choice.any():
            actions[has_choice] = self._best(observations[has_choice], masks[has_choice])
        return actions

    def _best(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        """The last bits of 32-bit scores depend on the batch, so 64 bits settle close calls."""
        inputs = choice_inputs.encode(observations, self._facts)
        found = _scores(self._weights, inputs)
        if (close := _is_close_call(*found, masks)).any():
            doubles = Inputs._make(part[close].astype(float) for part in inputs)
            for rough, exact in zip(found, _scores(self._doubles, doubles), strict=True):
                rough[close] = exact.round(5)
        return best_actions(*found, masks)


def _scores(weights: Weights, inputs: Inputs) -> tuple[Floats, Floats]:
    """The scores of the choices, and those of the crossings."""
    choices = np.concatenate(choice_scores(weights, inputs), -1)
    return choices, crossing_scores(weights, inputs.crossings)


def _is_close_call(choices: Floats, crossings: Floats, masks: NDArray[np.bool_]) -> Floats:
    """(turns,): whether a slight change in the scores could change `best_actions`."""
    choices = np.sort(np.where(masks[:, :CROSS], choices, -1e6))
    crossings = np.sort(np.where(masks[:, CROSS:], crossings, -1e6))
    close = (choices[:, -1] - choices[:, -2] < _CLOSE) & (choices[:, -1] > -1e6)
    may_cross = (crossings[:, -1] > -_CLOSE) | (choices[:, -1] == -1e6)
    return close | may_cross


def best_actions(choices: Floats, crossings: Floats, masks: NDArray[np.bool_]) -> Actions:
    """The best crossing if it scores above zero or the crane must cross, else the best choice."""
    crossings = np.where(masks[:, CROSS:], crossings, -np.inf)
    crosses = (crossings.max(-1) > 0) | ~masks[:, :CROSS].any(-1)
    choice = np.where(masks[:, :CROSS], choices, -np.inf).argmax(-1)
    return np.where(crosses, CROSS + crossings.argmax(-1), choice)
