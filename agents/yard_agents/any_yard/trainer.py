"""Training from reward alone: play some days, make a PPO update, and go on to new days.

`agent-v2` met other random yards before each update. `yard train` stays in the user's scenario.
"""

from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from yard_agents.any_yard.inputs import input_count
from yard_agents.any_yard.network import (
    CRITIC,
    FIRST_WEIGHT,
    POLICY,
    SHAPES,
    layer_shapes,
    policy_shapes,
    row_outputs,
)
from yard_agents.any_yard.rollout import Samples, action_distribution, centred, play, row_values
from yard_agents.layers import sum_by_group
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.learner import Learner, Tensors, joined, random_weights
from yard_agents.training.ppo import ppo_update
from yard_agents.training.random_yards import draw_for_agent_v2
from yard_agents.training.recipe import Recipe, Round, RoundResult, in_rounds, rounded_up
from yard_agents.training.rewards import GROUP
from yard_baselines.policies.level1.balanced import CHANGES, STAY

_RANDOM_YARDS, _DAYS = 5, 6  # Before an update, so many yards play so many days each.
_STEPS_IN_A_RANDOM_ROUND = 250_000
_DAYS_IN_ONE_YARD, _UPDATES_IN_A_ROUND = 12, 16  # the same two settings, in the user's scenario
_BATCH, _EPOCHS = 128, 2  # Each of a batch's samples is one window of a whole group.
_RATES = {POLICY: 1.2e-3, CRITIC: 1.5e-3}  # the first learning rates, which fall to zero
_RATES_FROM_A_START = {POLICY: 4e-4, CRITIC: 1.5e-3}  # Larger steps would undo what it knows.
_ENTROPY_BONUS = 0.03  # It falls to zero too.
_STAYING_BIAS = 0.9  # At first, each crane that a row gives or takes lowers its score by this.
_FIRST_DISTANCE_COST = 0.4


def _days_for_an_update(recipe: Recipe) -> int:
    """How many days of the user's scenario an update learns from. A short training gets fewer."""
    return max(1, recipe.count_envs(GROUP * _DAYS_IN_ONE_YARD) // GROUP)


def plan_rounds(recipe: Recipe) -> list[Round]:
    """Divide the steps into rounds. In one scenario, each round is of whole updates."""
    if recipe.random_yards:
        return in_rounds("learning", recipe.steps, _STEPS_IN_A_RANDOM_ROUND)
    update = GROUP * _days_for_an_update(recipe) * recipe.scenarios[0].time.windows
    return in_rounds("learning", rounded_up(recipe.steps, update), _UPDATES_IN_A_ROUND * update)


def train_round(recipe: Recipe, current: Round, checkpoint: Checkpoint) -> RoundResult:
    """Play and update in turn until the round's steps are used up."""
    rates = _RATES_FROM_A_START if recipe.start else _RATES
    first_weights = partial(_first_weights, _input_count(recipe))
    learner = Learner(checkpoint, first_weights, lambda name: rates[name.split(".")[0]], 0.01)
    rng = np.random.default_rng([recipe.seed, current.number])
    seed = recipe.env_seeds(current, 0, 1, GROUP)[0]  # The next seed is a log's next day.
    days = _DAYS if recipe.random_yards else _days_for_an_update(recipe)
    total = sum(one.steps for one in recipe.rounds())
    done, losses = current.steps_before, []
    while done < current.steps_before + current.steps:
        yards = [(recipe.scenarios[0], recipe.training_jobs())]
        if recipe.random_yards:
            yards = [draw_for_agent_v2(rng) for _ in range(_RANDOM_YARDS)]  # type: ignore[misc]
        rollouts = []
        for scenario, workload in yards:
            rollouts.append(play(learner.weights, scenario, workload, range(seed, seed + days)))
            seed += days
        losses += _update(learner, rollouts, share_left=1 - done / total)
        done += sum(one.advantage.numel() for one in rollouts)
    return learner.store(SHAPES), {"train/loss": float(np.mean(losses))}


def _input_count(recipe: Recipe) -> int:
    """The inputs that the scenario needs, or those of the starting agent if it has more."""
    known = len(recipe.start.agent.weights[FIRST_WEIGHT]) if recipe.start else 0
    return max(known, input_count(recipe.scenarios[0]))


def adapt_start(weights: Tensors, recipe: Recipe) -> Tensors:
    """Add the inputs that the starting agent has not met, with weights of zero."""
    missing = _input_count(recipe) - len(weights[FIRST_WEIGHT])
    return weights | {FIRST_WEIGHT: pad(weights[FIRST_WEIGHT], (0, 0, 0, missing))}


def _first_weights(inputs: int) -> Tensors:
    """Draw weights for a policy that ignores its inputs and leans towards staying."""
    shapes = policy_shapes(inputs) | layer_shapes(CRITIC, 64, 1, inputs)
    weights = random_weights(shapes, zeroed=(f"{POLICY}.head", f"{CRITIC}.head"))
    first_outputs = [*(-_STAYING_BIAS * abs(CHANGES)), _FIRST_DISTANCE_COST]
    weights[f"{POLICY}.head.bias"] += torch.tensor(first_outputs)
    return weights


def _update(learner: Learner, rollouts: list[Samples], share_left: float) -> list[float]:
    """Make one PPO update, when a share of the training is left. Returns each epoch's loss."""
    samples, is_real = _padded(rollouts)
    advantages = samples.advantage - share_left * _ENTROPY_BONUS * centred(samples.log_prob)
    learner.scale_rates(share_left)
    evaluate = partial(_evaluate, learner.weights, samples, is_real)
    return ppo_update(learner, evaluate, samples.log_prob, advantages, _BATCH, _EPOCHS)


def _padded(rollouts: list[Samples]) -> tuple[Samples, Tensor]:
    """Join the samples of yards that differ in size, and say which of their rows are real.

    A smaller yard is filled up with rows that can only keep their cranes.
    """
    most = max(one.changes.shape[-1] for one in rollouts)
    filled, is_real = [], []
    for one in rollouts:
        missing = most - one.changes.shape[-1]
        inputs, allowed = (pad(part, (0, 0, 0, missing)) for part in (one.inputs, one.allowed))
        allowed[..., STAY] = True
        changes = pad(one.changes, (0, missing))
        filled.append(one._replace(inputs=inputs, allowed=allowed, changes=changes))
        is_real.append(pad(torch.ones_like(one.changes, dtype=torch.bool), (0, missing)))
    return joined(filled, torch.cat), torch.cat(is_real)


def _evaluate(
    weights: Tensors, samples: Samples, is_real: Tensor, indices: Tensor
) -> tuple[Tensor, Tensor]:
    """The log probabilities of a batch's actions, and the critic's loss."""
    batch = Samples._make(field[indices].flatten(0, 1) for field in samples)
    real_rows = is_real[indices].flatten(0, 1).nonzero(as_tuple=True)
    inputs, yard_of = batch.inputs[real_rows], real_rows[0]
    outputs = row_outputs(weights, POLICY, inputs, yard_of)
    outputs = torch.zeros((*batch.changes.shape, outputs.shape[-1])).index_put(real_rows, outputs)
    log_probs = action_distribution(outputs, batch.allowed).log_prob(batch.changes)
    values = sum_by_group(row_values(weights, inputs, yard_of), yard_of, len(batch.target))
    errors = centred(((values - batch.target) / batch.scale).reshape(-1, GROUP))
    return log_probs.reshape(-1, GROUP), 4 * (1 + errors**2 / 4).sqrt().mean()  # pseudo-Huber
