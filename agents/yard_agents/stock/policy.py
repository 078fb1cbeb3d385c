"""The policies that play Stable-Baselines3's weights. Each takes its most likely action."""

from typing import Any

import numpy as np

from yard_agents.agent import Agent, AgentPolicy, layout
from yard_agents.layers import Floats, relu
from yard_agents.stock.network import outlook_windows_seen, row_scores, torch_linear
from yard_baselines.policies.level1.balanced import allowed_changes, best_changes
from yard_baselines.policies.level1.base import Allocation, ObservingPolicy
from yard_env import InputError, Rows, Scenario
from yard_env.level1.actions import ContinuousMoves, DiscreteMoves
from yard_env.level1.compact import compact_observation
from yard_env.level1.observation import by_row, with_only

SAC_ACTION_SCALE = 0.5  # With it a row asks for one crane at most, so exploring does less harm.


class RowAgent(AgentPolicy, ObservingPolicy):
    """Plays the network that all rows share, in any yard whose outlook is long enough for it."""

    LAYERS = ("scores.head",)

    def __init__(self, agent: Agent, env: Any) -> None:
        super().__init__(agent, env)
        needed, given = outlook_windows_seen(agent.weights), self._scenario.forecast.outlook_windows
        if given < needed:
            raise InputError(
                f"This agent was trained with an outlook of {needed} windows, but "
                f"scenario {self._scenario.name} has forecast.outlook_windows = {given}."
            )
        self._unused_windows = given - needed

    def decide(self, observation: Floats, rows: Rows, scenario: Scenario) -> Allocation:
        features = by_row(np.asarray(observation, np.float32), scenario)
        features = with_only(features, scenario, self._agent.about["layout"].get("optional", ()))
        features = features[..., : features.shape[-1] - self._unused_windows]
        scores = row_scores(self._agent.weights, features).astype(np.float64)
        return rows.cranes + best_changes(np.where(allowed_changes(rows), scores, -np.inf))


class _PerceptronAgent(AgentPolicy, ObservingPolicy):
    """Plays an `MlpPolicy` with two hidden layers, in a yard with the layout that it knows."""

    activation: Any = staticmethod(relu)

    def __init__(self, agent: Agent, env: Any) -> None:
        super().__init__(agent, env)
        self._tuned, trained_on = agent.algorithm.tuned, agent.about["layout"]
        sizes, given = ["rows", "outlook_windows", "optional"], layout(self._scenario)
        if not self._tuned:  # A tuned agent sees the compact observation, which has no blocks.
            sizes += ["blocks", "max_per_row"]
        if any(trained_on.get(size) != given.get(size) for size in sizes):
            raise InputError(
                f"This {agent.about['algo']} agent was trained on a yard with {trained_on}, but "
                f"scenario {self._scenario.name} has {given}, so its observation differs."
            )

    def outputs(self, observation: Floats, scenario: Scenario) -> Floats:
        """The logits, Q-values or means that the network gives for each observation."""
        seen = compact_observation(observation, scenario) if self._tuned else observation
        # Each observation gets a product of its own, so that rounding does not depend on the batch.
        values = np.asarray(seen, np.float32)[..., None, :]
        for name in self.LAYERS[:-1]:
            values = self.activation(torch_linear(self._agent.weights, name, values))
        return torch_linear(self._agent.weights, self.LAYERS[-1], values)[..., 0, :]


class StockPPOAgent(_PerceptronAgent):
    """Gives each row its most likely number of cranes."""

    LAYERS = ("mlp_extractor.policy_net.0", "mlp_extractor.policy_net.2", "action_net")
    activation = np.tanh

    def decide(self, observation: Floats, rows: Rows, scenario: Scenario) -> Allocation:
        return self.outputs(observation, scenario).reshape(*rows.cranes.shape, -1).argmax(-1)


class MaskablePPOAgent(StockPPOAgent):
    """Takes the most likely of the single transfers that are allowed, or stays."""

    def decide(self, observation: Floats, rows: Rows, scenario: Scenario) -> Allocation:
        moves = DiscreteMoves(scenario)
        logits = np.where(
            moves.masks(rows.cranes, rows.broken), self.outputs(observation, scenario), -np.inf
        )
        return moves.allocation(logits.argmax(-1), rows.cranes, rows.broken)


class DQNAgent(_PerceptronAgent):
    """Takes the single transfer with the highest Q-value, or stays."""

    LAYERS = ("q_net.q_net.0", "q_net.q_net.2", "q_net.q_net.4")

    def decide(self, observation: Floats, rows: Rows, scenario: Scenario) -> Allocation:
        best = self.outputs(observation, scenario).argmax(-1)
        return DiscreteMoves(scenario).allocation(best, rows.cranes, rows.broken)


class SACAgent(_PerceptronAgent):
    """Changes each row's cranes by the mean of its continuous action."""

    LAYERS = ("actor.latent_pi.0", "actor.latent_pi.2", "actor.mu")

    def decide(self, observation: Floats, rows: Rows, scenario: Scenario) -> Allocation:
        scale = SAC_ACTION_SCALE if self._tuned else 1
        actions = scale * np.tanh(self.outputs(observation, scenario))
        return ContinuousMoves(scenario).allocation(actions, rows.cranes, rows.broken)
