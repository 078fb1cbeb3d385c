"""The trained Level-1 policies that see the rows' summaries. Each takes its most likely action."""

from typing import Any

import numpy as np

from yard_agents.networks.layers import Floats, Weights
from yard_agents.networks.perceptron import perceptron
from yard_agents.networks.rows import outlook_windows_seen, row_scores
from yard_baselines.policies.level1.balanced import allowed_changes, best_changes
from yard_baselines.policies.level1.base import Allocation, ObservingPolicy
from yard_env import InputError, Rows, Scenario
from yard_env.level1.actions import ContinuousMoves, DiscreteMoves
from yard_env.level1.compact import compact_observation
from yard_env.level1.observation import by_row

TUNED_WISH = 0.5  # scales a tuned SAC's action, so that it asks for one crane at most


def layout(scenario: Scenario) -> dict[str, int]:
    """All that the observation and action spaces depend on."""
    yard, outlook = scenario.yard, scenario.forecast.outlook_windows
    sizes = {"rows": yard.rows, "blocks": yard.blocks_per_row, "max_per_row": scenario.max_per_row}
    return sizes | ({"outlook_windows": outlook} if outlook else {})


class RowAgent(ObservingPolicy):
    """Plays the network that all rows share, in any yard that has as much outlook as it knows."""

    def __init__(self, weights: Weights, env: Any) -> None:
        super().__init__(env)
        self._weights, self._outlook_windows = weights, outlook_windows_seen(weights)
        if (given := self._scenario.forecast.outlook_windows) < self._outlook_windows:
            raise InputError(
                f"This agent was trained with an outlook of {self._outlook_windows} windows, but "
                f"scenario {self._scenario.name} has forecast.outlook_windows = {given}."
            )

    def on(self, env: Any) -> "RowAgent":
        return RowAgent(self._weights, env)

    def decide(self, observation: Floats, rows: Rows, scenario: Scenario) -> Allocation:
        features = by_row(np.asarray(observation, np.float32), scenario)
        outlook_at = features.shape[-1] - scenario.forecast.outlook_windows
        outlook = features[..., outlook_at : outlook_at + self._outlook_windows]
        scores = row_scores(self._weights, features[..., :outlook_at], outlook).astype(np.float64)
        return rows.cranes + best_changes(np.where(allowed_changes(rows), scores, -np.inf))


class PerceptronAgent(ObservingPolicy):
    """Plays a stock network in a yard like the one that it knows. `about` is its agent.json."""

    def __init__(self, about: dict[str, Any], weights: Weights, env: Any) -> None:
        super().__init__(env)
        self._about, self._weights, scenario = about, weights, self._scenario
        # A tuned agent sees the compact observation, which depends on less of the layout.
        keys = ["rows", "outlook_windows"] + ["blocks", "max_per_row"] * (not about.get("tuned"))
        if any(about["layout"].get(key) != layout(scenario).get(key) for key in keys):
            raise InputError(
                f"This {about['algo']} agent was trained on a yard with {about['layout']}, but "
                f"scenario {scenario.name} has {layout(scenario)}, so its observation differs."
            )

    def on(self, env: Any) -> "PerceptronAgent":
        return PerceptronAgent(self._about, self._weights, env)

    def decide(self, observation: Floats, rows: Rows, scenario: Scenario) -> Allocation:
        algo, tuned = self._about["algo"], self._about.get("tuned")
        seen = compact_observation(observation, scenario) if tuned else observation
        output = perceptron(self._weights, algo, np.asarray(seen, np.float32))
        if algo == "stock-ppo":
            return output.reshape(*rows.cranes.shape, -1).argmax(-1)
        if algo == "sac":
            wishes = np.tanh(output) * (TUNED_WISH if tuned else 1)
            return ContinuousMoves(scenario).allocation(wishes, rows.cranes)
        moves = DiscreteMoves(scenario)
        allowed = moves.masks(rows.cranes) if algo == "maskable-ppo" else True
        return moves.allocation(np.where(allowed, output, -np.inf).argmax(-1), rows.cranes)
