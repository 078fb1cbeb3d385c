"""One round of `agent-v2`'s training: it plays a few yards, learns from them, and draws others."""

from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from yard_agents.networks.any_yard import SHAPES, layer_shapes, row_outputs
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.imitation.loop import Student, Tensors, fit, random_weights, shuffled
from yard_agents.training.random_yards import draw_level_1_yard
from yard_agents.training.recipe import GROUP, Recipe
from yard_agents.training.reinforcement.any_yard.days import (
    Samples,
    chances,
    play,
    row_values,
    within_group,
)
from yard_agents.training.reinforcement.surrogate import clipped_surrogate
from yard_baselines.policies.level1.balanced import CHANGES, STAY

_YARDS, _DAYS = 5, 6  # between two updates, and in each of those yards
_MOMENTS, _EPOCHS = 128, 2  # in a batch, each with its group
_RATES = {"changes": 1.2e-3, "critic": 1.5e-3}  # at the start. They fall to zero.
_ENTROPY = 0.03  # likewise
_RELUCTANCE = 0.9  # what each crane that a row gives or takes lowers its first scores by
_FIRST_TOLL = 0.4


def _first_weights() -> Tensors:
    shapes = SHAPES | layer_shapes("critic", 64, 1)
    weights = random_weights(shapes, zeroed=("changes.head", "critic.head"))
    weights["changes.head.bias"] += torch.tensor([*(-_RELUCTANCE * abs(CHANGES)), _FIRST_TOLL])
    return weights


def _joined(yards: list[Samples]) -> tuple[Samples, Tensor]:
    """All the samples with one number of rows, and (moments, GROUP, rows): which rows are real.

    The rows that fill a smaller yard up can only stay.
    """
    most = max(one.changes.shape[-1] for one in yards)
    filled, real = [], []
    for one in yards:
        missing = most - one.changes.shape[-1]
        inputs, allowed = (pad(part, (0, 0, 0, missing)) for part in (one.inputs, one.allowed))
        allowed[..., STAY] = True
        changes = pad(one.changes, (0, missing))
        filled.append(one._replace(inputs=inputs, allowed=allowed, changes=changes))
        real.append(pad(torch.ones_like(one.changes, dtype=torch.bool), (0, missing)))
    return Samples._make(map(torch.cat, zip(*filled, strict=True))), torch.cat(real)


def _loss(weights: Tensors, samples: Samples, real: Tensor, chosen: Tensor) -> Tensor:
    """PPO's loss and the critic's, for some moments. The networks see the real rows alone."""
    batch = Samples._make(part[chosen].flatten(0, 1) for part in samples)
    at = real[chosen].flatten(0, 1).nonzero(as_tuple=True)
    inputs, yard_of = batch.inputs[at], at[0]

    def by_yard(values: Tensor) -> Tensor:
        return values.new_zeros((len(batch.value), *values.shape[1:])).index_add(0, yard_of, values)

    def with_yard(hidden: Tensor, layer: Any) -> Tensor:
        return layer(by_yard(hidden) / yard_of.bincount()[:, None]).index_select(0, yard_of)

    outputs = row_outputs(weights, "changes", inputs, with_yard)
    outputs = torch.zeros((*batch.changes.shape, outputs.shape[-1])).index_put(at, outputs)
    options = chances(outputs, batch.allowed)
    log_ratio = options.log_prob(batch.changes) - batch.log_chance
    error = (by_yard(row_values(weights, inputs, with_yard)) - batch.value) / batch.usual
    of_critic = (1 + within_group(error.reshape(-1, GROUP)) ** 2 / 4).sqrt()
    return clipped_surrogate(log_ratio, batch.advantage).mean() + 4 * of_critic.mean()


def train_round(recipe: Recipe, state: Checkpoint) -> tuple[Tensors, dict[str, float]]:
    """The weights after the next round, and its mean loss."""
    number, rounds = len(state["curve"]), recipe.rounds()
    student = Student(state, _first_weights, lambda name: _RATES[name.split(".")[0]], 0.01)
    rates = [group["lr"] for group in student.optimizer.param_groups]
    seed, rng = recipe.first_seed(number, 0), np.random.default_rng([recipe.seed, number])
    done, losses = sum(one.steps for one in rounds[:number]), []
    last = done + rounds[number].steps
    while done < last:
        firsts, seed = range(seed, seed + _YARDS * _DAYS, _DAYS), seed + _YARDS * _DAYS
        played = [
            play(student.weights, *draw_level_1_yard(rng), range(n, n + _DAYS)) for n in firsts
        ]
        (samples, real), left = _joined(played), 1 - done / recipe.steps
        samples.advantage.sub_(left * _ENTROPY * within_group(samples.log_chance))
        for group, rate in zip(student.optimizer.param_groups, rates, strict=True):
            group["lr"] = rate * left
        batches = partial(shuffled, len(real), _MOMENTS)
        loss_of = partial(_loss, student.weights, samples, real)
        losses += fit(student.optimizer, batches, loss_of, _EPOCHS, max_norm=1)
        done += samples.value.numel()
    weights = student.store(state)
    played_weights = {name: one for name, one in weights.items() if name.startswith("changes")}
    return played_weights, {"train/loss": float(np.mean(losses))}
