"""One round of a dispatcher's training: it plays, and learns after every few steps."""

from typing import Any

import numpy as np
import torch
from scipy.special import log_softmax

from yard_agents.networks import choices as network
from yard_agents.networks.choice_inputs import Inputs, encode
from yard_agents.policies.dispatch import best_actions
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.imitation.loop import Student, Tensors, random_weights
from yard_agents.training.random_yards import draw_any_yard
from yard_agents.training.recipe import Recipe
from yard_agents.training.reinforcement.dispatch import choices, crossings
from yard_agents.training.reinforcement.dispatch.yards import Steps, Yards
from yard_env.dispatch import CROSS

_ROLLOUT = 128  # steps of each env between updates
_STEPS_BETWEEN_CROSSING_UPDATES = 768
_RANDOM_YARDS, _STEPS_IN_RANDOM_YARDS = 16, 3_072  # side by side, and until others are drawn

# Each part's first learning rate, which falls to zero. They differ, so each part is a group.
_RATES = {"choice": 1.5e-3, "critic": 2e-3, "crossing": 1e-3, "baseline": 3e-3}

# A beginner swamps its rows within minutes, and then no action matters. So its days are cut short:
# after this many steps at first, and after one more for each so many that it has learned from.
_SHORTEST_DAY, _STEPS_FOR_A_LONGER_DAY = 96, 300


def _first_weights() -> Tensors:
    shapes = network.SHAPES | choices.SHAPES | crossings.SHAPES
    heads = "choice.take", "choice.wait", "critic.value", "crossing.score", "baseline.score"
    weights = random_weights(shapes, zeroed=heads)
    for name, values in weights.items():
        if "think" in name and name.endswith("weight"):  # At first it mostly passes its inputs on.
            weights[name] = 0.5 * values + torch.eye(len(values))
    weights["crossing.score.bias"] += crossings.FIRST_SCORE
    return weights


class _Round:
    """The state of a round that is under way."""

    def __init__(self, recipe: Recipe, state: Checkpoint) -> None:
        self.recipe, self.number, rounds = recipe, len(state["curve"]), recipe.rounds()
        self.rng = np.random.default_rng(self._seed(0))
        self.done = sum(one.steps for one in rounds[: self.number])
        self.total = sum(one.steps for one in rounds)
        self.student = Student(state, _first_weights, lambda name: _RATES[name.split(".")[0]], 0)
        self._rates = [group["lr"] for group in self.student.optimizer.param_groups]
        self.losses: list[float] = []

    def _seed(self, part: int) -> int:
        return self.recipe.first_seed(self.number, part)

    def play(self, part: int, steps: int) -> None:
        """Play so many steps in each of some new yards, and learn from them."""
        recipe, scenarios = self.recipe, list(self.recipe.scenarios)
        options: dict[str, Any] = {"jobs": recipe.training_jobs(), "notice": recipe.notice}
        if recipe.random_yards:
            scenarios = [draw_any_yard(self.rng) for _ in range(_RANDOM_YARDS)]
        yards = Yards(scenarios, recipe.env_seeds(self.number, part, recipe.envs), **options)
        learner = crossings.CrossingLearner(yards)
        for first in range(0, steps, _ROLLOUT):
            last = min(first + _ROLLOUT, steps)
            for group, rate in zip(self.student.optimizer.param_groups, self._rates, strict=True):
                group["lr"] = rate * (1 - self.done / self.total)
            taken = [self._step(yards, learner) for _ in range(first, last)]
            inputs, *others, results = zip(*taken, strict=True)
            rollout = choices.Rollout._make(
                [
                    Inputs._make(map(np.concatenate, zip(*inputs, strict=True))),
                    *map(np.concatenate, others),
                    Steps._make(map(np.stack, zip(*results, strict=True))),
                ]
            )
            self.losses.append(choices.learn(self.student, rollout))
            if last % _STEPS_BETWEEN_CROSSING_UPDATES == 0 or last == steps:
                learner.learn(self.student)

    def _step(self, yards: Yards, learner: crossings.CrossingLearner) -> tuple[Any, ...]:
        """Take one step in every env, and give its part of a `Rollout`."""
        (seen, masks), weights, rng = yards.observe(), self.student.arrays(), self.rng
        inputs = encode(seen, yards.facts)
        scores = np.concatenate(network.choice_scores(weights, inputs), -1)
        scores = log_softmax(np.where(masks[:, :CROSS], scores, -1e4), -1)
        to_cross = network.crossing_scores(weights, inputs.crossings)
        drawn = to_cross - crossings.RELUCTANCE + rng.logistic(size=to_cross.shape)
        actions = best_actions(scores + rng.gumbel(size=scores.shape), drawn, masks)
        longest = _SHORTEST_DAY + self.done / _STEPS_FOR_A_LONGER_DAY
        result = yards.step(actions, longest)
        learner.add(inputs.crossings, to_cross, masks, actions, result)
        self.done += len(actions)
        log_chances = scores[np.arange(len(actions)), np.minimum(actions, CROSS - 1)]
        return inputs, masks, actions, log_chances, result


def train_round(recipe: Recipe, state: Checkpoint) -> tuple[Tensors, dict[str, float]]:
    """The weights after the next round, and its mean loss."""
    current = _Round(recipe, state)
    steps = recipe.rounds()[current.number].steps // recipe.envs
    length = _STEPS_IN_RANDOM_YARDS if recipe.random_yards else steps
    for part, first in enumerate(range(0, steps, length), 1):
        current.play(part, min(length, steps - first))
    weights = current.student.store(state)
    played = {
        name: one for name, one in weights.items() if name.rpartition(".")[0] in network.SHAPES
    }
    return played, {"train/loss": float(np.mean(current.losses))}
