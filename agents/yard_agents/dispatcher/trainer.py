"""Training a dispatcher from reward alone: it plays, and learns after every few steps."""

import numpy as np
import torch
from scipy.special import log_softmax

from yard_agents.dispatcher import job_learning, transfer_learning
from yard_agents.dispatcher.envs import MixedEnvs, Steps
from yard_agents.dispatcher.inputs import Inputs, encode
from yard_agents.dispatcher.job_learning import Decisions
from yard_agents.dispatcher.network import SHAPES, TRANSFERS
from yard_agents.dispatcher.policy import all_scores, best_actions
from yard_agents.dispatcher.transfer_learning import BOLDER_FROM_A_START, TransferSamples
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.learner import Learner, Tensors, joined, random_weights
from yard_agents.training.random_yards import draw_for_dispatcher
from yard_agents.training.recipe import Recipe, Round, RoundResult, in_rounds, rounded_up
from yard_env.dispatch import CROSS

# These count the steps of each env.
_ROLLOUT = 128  # between two updates of the choice of job
_TRANSFER_ROLLOUT = 768  # between two updates of the transfers
_ROUND = 6_144  # about a day. In random yards, a round is twice as long.
_RANDOM_YARDS, _STEPS_IN_RANDOM_YARDS = 16, 3_072  # side by side, and until others are drawn

# Each network's first learning rate, which falls to zero.
_RATES = {"choice": 1.5e-3, "critic": 2e-3, TRANSFERS: 1e-3, "baseline": 3e-3}
# Larger steps would undo what a trained dispatcher knows.
_RATES_FROM_A_START = _RATES | {"choice": 5e-4, TRANSFERS: 6e-4}

# A beginner swamps its rows within minutes, and then no action matters. So its days are cut short.
# They last 96 steps at first, and one step more for each 300 that it has learned from.
_SHORTEST_DAY, _STEPS_FOR_A_LONGER_DAY = 96, 300


def plan_rounds(recipe: Recipe) -> list[Round]:
    """Divide the steps into rounds, in which all envs take equally many."""
    envs = recipe.count_envs()
    size = envs * (2 * _ROUND if recipe.random_yards else _ROUND)
    return in_rounds("learning", rounded_up(recipe.steps, envs), size)


def train_round(recipe: Recipe, current: Round, checkpoint: Checkpoint) -> RoundResult:
    """Play and learn for one round. With random yards, it has parts that each draw new ones."""
    rates = _RATES_FROM_A_START if recipe.start else _RATES
    learner = Learner(checkpoint, _first_weights, lambda name: rates[name.split(".")[0]], 0)
    player, count = _Player(recipe, current, learner), recipe.count_envs()
    steps, scenarios, losses = current.steps // count, list(recipe.scenarios), []
    length = _STEPS_IN_RANDOM_YARDS if recipe.random_yards else steps
    for part, first in enumerate(range(0, steps, length), 1):
        if recipe.random_yards:
            scenarios = [draw_for_dispatcher(player.rng) for _ in range(_RANDOM_YARDS)]
        seeds = recipe.env_seeds(current, part, count)
        envs = MixedEnvs(scenarios, seeds, jobs=recipe.training_jobs(), notice=recipe.notice)
        losses += player.play_and_learn(envs, min(length, steps - first))
    return learner.store(SHAPES), {"train/loss": float(np.mean(losses))}


def _first_weights() -> Tensors:
    """Draw weights for a dispatcher that takes jobs at random and seldom leaves its row."""
    shapes = SHAPES | job_learning.SHAPES | transfer_learning.SHAPES
    heads = "choice.take", "choice.wait", "critic.value", f"{TRANSFERS}.score", "baseline.score"
    weights = random_weights(shapes, zeroed=heads)
    mixing = weights["choice.think_0.weight"]  # At first this layer mostly passes its inputs on.
    weights["choice.think_0.weight"] = 0.5 * mixing + torch.eye(len(mixing))
    weights[f"{TRANSFERS}.score.bias"] += transfer_learning.FIRST_SCORE
    return weights


class _Player:
    """Draws the learner's actions during one round, and counts the training's steps."""

    def __init__(self, recipe: Recipe, current: Round, learner: Learner) -> None:
        self.rng, self._learner = np.random.default_rng(recipe.first_seed(current, 0)), learner
        self._done, self._total = current.steps_before, sum(one.steps for one in recipe.rounds())
        self._shortest_day = np.inf if recipe.start else _SHORTEST_DAY
        self._bolder = BOLDER_FROM_A_START if recipe.start else 0

    def play_and_learn(self, envs: MixedEnvs, steps: int) -> list[float]:
        """Take so many steps in each env, and learn from them. Returns each update's loss."""
        transfers, losses = TransferSamples(envs, self._bolder), []
        for first in range(0, steps, _ROLLOUT):
            last = min(first + _ROLLOUT, steps)
            self._learner.scale_rates(1 - self._done / self._total)
            rollout = [self._step(envs, transfers) for _ in range(first, last)]
            inputs, decisions, results = zip(*rollout, strict=True)
            stacked = joined(inputs), joined(decisions), joined(results, np.stack)
            losses.append(job_learning.learn(self._learner, *stacked))
            if last % _TRANSFER_ROLLOUT == 0 or last == steps:
                transfers.learn(self._learner)
        return losses

    def _step(self, envs: MixedEnvs, transfers: TransferSamples) -> tuple[Inputs, Decisions, Steps]:
        """Take one step in every env. Adding noise to the scores draws each action by its odds."""
        observations, masks = envs.observe()
        inputs = encode(observations, envs.facts)
        scores, to_leave = all_scores(self._learner.arrays(), inputs)
        log_probs = log_softmax(np.where(masks[:, :CROSS], scores, -1e4), -1)
        noisy_to_leave = to_leave - transfers.staying_bias + self.rng.logistic(size=to_leave.shape)
        noisy_choices = log_probs + self.rng.gumbel(size=log_probs.shape)
        actions = best_actions(noisy_choices, noisy_to_leave, masks)
        result = envs.step(actions, self._shortest_day + self._done / _STEPS_FOR_A_LONGER_DAY)
        transfers.add(inputs.transfers, to_leave, masks, actions, result)
        self._done += len(actions)
        taken = log_probs[np.arange(len(actions)), np.minimum(actions, CROSS - 1)]
        return inputs, Decisions(masks, actions, taken), result
