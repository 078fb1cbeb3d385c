"""Learning which job to take, by PPO.

A decision is charged with its own row's waiting until that row's next decision. What follows is
discounted by the time that passes. The other rows' waiting would only be noise to it.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from yard_agents.dispatcher.envs import Flags, Ints, Steps
from yard_agents.dispatcher.inputs import CRANE_INPUTS, Inputs
from yard_agents.dispatcher.job_inputs import JOB_INPUTS
from yard_agents.dispatcher.network import choice_scores
from yard_agents.layers import Floats, Weights, linear
from yard_agents.training.learner import Learner
from yard_agents.training.ppo import ppo_update
from yard_env.dispatch import CROSS

# The critic's layers. It estimates a row's discounted waiting, in handling times.
SHAPES = {
    "critic.job": (JOB_INPUTS, 32),
    "critic.jobs": (32, 64),
    "critic.crane": (CRANE_INPUTS, 64),
    "critic.second": (64, 64),
    "critic.value": (64, 1),
}

_HORIZON = 5.0  # The discount falls to 1/e in so many handling times.
_GAE_HORIZON = 3.0  # So does GAE's lambda, in so many.
_USUAL_COST = 2.0  # Errors and advantages are measured against this plus the critic's estimate.
_BATCH, _EPOCHS = 512, 2
_ENTROPY_BONUS = 0.003


class Decisions(NamedTuple):
    """The decisions of a rollout, on one axis that goes through the envs for each step in turn."""

    masks: Flags
    actions: Ints
    log_probs: Floats  # of those actions, among the choices within the row


def expected_cost(weights: Weights, inputs: Inputs) -> Tensor:
    """The critic's estimate. It is an exponential, because a swamped row costs far more."""
    is_listed = inputs.jobs[..., :1]
    jobs = linear(weights, "critic.job", inputs.jobs).relu() * is_listed
    hidden = linear(weights, "critic.jobs", jobs.mean(1))
    hidden = (hidden + linear(weights, "critic.crane", inputs.crane)).relu()
    hidden = linear(weights, "critic.second", hidden).relu()
    return _USUAL_COST * linear(weights, "critic.value", hidden)[:, 0].clamp(max=12).exp()


def excess_costs(steps: Steps, expected: Floats) -> Floats:
    """By how much each decision's row then waited longer than `expected`, as (steps, envs).

    This is generalised advantage estimation for each row on its own, with the sign reversed. A
    row's last decision in a rollout or a day has no successor, and gets NaN.
    """
    envs, excess = np.arange(expected.shape[1]), np.empty_like(expected)
    # For each row: its waiting until its next decision, plus the critic's estimate there.
    ahead = np.full(steps.row_wait.shape[1:], np.nan)
    later_excess = np.zeros_like(ahead)  # that of the row's next decision, discounted
    for step in reversed(range(len(expected))):
        took, own = steps.took[step, :, None], (envs, steps.row[step])
        ahead[steps.day_ended[step]] = np.nan
        discount = np.exp(-took / _HORIZON)
        ahead = np.sqrt(discount) * steps.row_wait[step] + discount * ahead
        later_excess = later_excess * discount * np.exp(-took / _GAE_HORIZON)
        excess[step] = ahead[own] + later_excess[own] - expected[step]
        ahead[own], later_excess[own] = expected[step], np.nan_to_num(excess[step])
    return excess


def learn(learner: Learner, inputs: Inputs, decisions: Decisions, steps: Steps) -> float:
    """Improve the critic and the choice of job by one rollout. Returns the first epoch's loss."""
    inputs = Inputs._make(map(torch.from_numpy, inputs))
    masks, actions, old_log_probs = map(torch.from_numpy, decisions)
    with torch.no_grad():
        expected = expected_cost(learner.weights, inputs)
    excess = excess_costs(steps, expected.numpy().reshape(steps.row.shape)).ravel()
    has_result, scale = torch.from_numpy(~np.isnan(excess)), _USUAL_COST + expected
    cost = expected + torch.from_numpy(np.nan_to_num(excess))
    counts = (actions < CROSS) & has_result  # A transfer teaches only the critic.
    advantage = (expected - cost) / scale
    advantage = ((advantage - advantage.mean()) / (advantage.std(correction=0) + 1e-3)).clamp(-5, 5)

    def evaluate(batch: Tensor) -> tuple[Tensor, Tensor]:
        seen = Inputs(inputs.crane[batch], inputs.jobs[batch], inputs.relations[batch], None)
        error = (expected_cost(learner.weights, seen) - cost[batch]) / scale[batch]
        critic_loss = ((1 + error**2).sqrt() - 1).where(has_result[batch], 0).mean()
        logits = torch.cat(choice_scores(learner.weights, seen), -1)
        log_probs = logits.masked_fill(~masks[batch, :CROSS], -1e4).log_softmax(-1)
        entropy = -(log_probs.exp() * log_probs).sum(-1).where(counts[batch], 0).mean()
        taken = log_probs.gather(1, actions[batch, None].clamp(max=CROSS - 1))[:, 0]
        return taken, critic_loss - _ENTROPY_BONUS * entropy

    update = learner, evaluate, old_log_probs, advantage
    return ppo_update(*update, _BATCH, _EPOCHS, importance=counts)[0]
