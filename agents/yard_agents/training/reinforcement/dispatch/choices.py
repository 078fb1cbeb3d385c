"""Learning which job to take, by PPO.

A decision is credited with its own row's waiting until that row's next decision, and what follows
is discounted by the time that passes. The other rows' waiting would only be noise to it.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from yard_agents.networks.choice_inputs import CRANE_INPUTS, Inputs
from yard_agents.networks.choice_jobs import JOB_INPUTS
from yard_agents.networks.choices import choice_scores
from yard_agents.networks.layers import Floats, Weights, flat_layer
from yard_agents.training.imitation.loop import Student, fit, shuffled
from yard_agents.training.reinforcement.dispatch.yards import Flags, Ints, Steps
from yard_agents.training.reinforcement.surrogate import clipped_surrogate
from yard_env.dispatch import CROSS

# The critic's layers. It expects a row's discounted waiting, in handling times.
SHAPES = {
    "critic.job": (JOB_INPUTS, 32),
    "critic.jobs": (32, 64),
    "critic.crane": (CRANE_INPUTS, 64),
    "critic.second": (64, 64),
    "critic.value": (64, 1),
}

_HORIZON = 5.0  # handling times in which the discount falls to 1/e
_TRACE = 3.0  # likewise, for how far an advantage looks beyond the critic (GAE's lambda)
_USUAL_COST = 2.0  # Errors and advantages are measured against this plus the critic's figure.
_BATCH, _EPOCHS = 512, 2
_ENTROPY = 0.003


class Rollout(NamedTuple):
    """Some steps of every env, with the steps and the envs as one axis but in `steps`."""

    inputs: Inputs
    masks: Flags
    actions: Ints
    log_chances: Floats  # of those actions, among the choices
    steps: Steps


def expected_cost(weights: Weights, inputs: Inputs) -> Tensor:
    """(turns,): the critic's figure. It is exponential, as a swamped row costs far more."""
    jobs = flat_layer(weights, "critic.job", inputs.jobs).relu() * inputs.jobs[..., :1]
    hidden = flat_layer(weights, "critic.jobs", jobs.mean(1))
    hidden = (hidden + flat_layer(weights, "critic.crane", inputs.crane)).relu()
    hidden = flat_layer(weights, "critic.second", hidden).relu()
    return _USUAL_COST * flat_layer(weights, "critic.value", hidden)[:, 0].clamp(max=12).exp()


def surprises(steps: Steps, expected: Floats) -> Floats:
    """(steps, envs): by how much each decision's row then waited longer than `expected`.

    It is NaN for a row's last decision in a rollout or a day, which only closes the one before.
    """
    envs, found = np.arange(expected.shape[1]), np.empty_like(expected)
    # For each row: its waiting until its next decision plus the figure there; and its result.
    ahead, later = np.full(steps.row_wait.shape[1:], np.nan), np.zeros(steps.row_wait.shape[1:])
    for step in reversed(range(len(expected))):
        took, own = steps.took[step, :, None], (envs, steps.row[step])
        ahead[steps.cut[step]] = np.nan
        discount = np.exp(-took / _HORIZON)
        ahead = np.sqrt(discount) * steps.row_wait[step] + discount * ahead
        later = later * discount * np.exp(-took / _TRACE)
        found[step] = ahead[own] + later[own] - expected[step]
        ahead[own], later[own] = expected[step], np.nan_to_num(found[step])
    return found


def learn(student: Student, rollout: Rollout) -> float:
    """Improve the critic, and the choices by PPO. Returns the loss."""
    inputs = Inputs._make(map(torch.from_numpy, rollout.inputs))
    with torch.no_grad():
        expected = expected_cost(student.weights, inputs)
    worse = surprises(rollout.steps, expected.numpy().reshape(rollout.steps.row.shape)).ravel()
    closed, scale = torch.from_numpy(~np.isnan(worse)), _USUAL_COST + expected
    cost = expected + torch.from_numpy(np.nan_to_num(worse))
    masks, actions = torch.from_numpy(rollout.masks[:, :CROSS]), torch.from_numpy(rollout.actions)
    chose = (actions < CROSS) & closed
    actions, before = actions.clamp(max=CROSS - 1), torch.from_numpy(rollout.log_chances)
    advantage = (expected - cost) / scale
    advantage = ((advantage - advantage.mean()) / (advantage.std(correction=0) + 1e-3)).clamp(-5, 5)

    def loss_of(chosen: Any) -> Tensor:
        batch = Inputs(inputs.crane[chosen], inputs.jobs[chosen], inputs.relations[chosen], None)
        error = (expected_cost(student.weights, batch) - cost[chosen]) / scale[chosen]
        loss = (closed[chosen] * ((1 + error**2).sqrt() - 1)).mean()
        logits = torch.cat(choice_scores(student.weights, batch), -1)
        logits = logits.masked_fill(~masks[chosen], -1e4).log_softmax(-1)
        own = cross_entropy(logits, actions[chosen], reduction="none")
        own = clipped_surrogate((-own - before[chosen]) * chose[chosen], advantage[chosen])
        own += _ENTROPY * (logits.exp() * logits).sum(-1)
        return loss + (chose[chosen] * own).mean()

    batches = partial(shuffled, len(actions), _BATCH)
    return fit(student.optimizer, batches, loss_of, _EPOCHS, max_norm=1)[0]
