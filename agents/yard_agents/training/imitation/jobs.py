"""One round of the recipe `v1`: gather lessons, then fit the student and the value to them."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import huber_loss

from yard_agents.agent import SHIPPED_V1, Agent
from yard_agents.networks.job_inputs import SLOTS, Changes, Inputs
from yard_agents.networks.jobs import SHAPES, change_costs, later_cost, row_states
from yard_agents.training import random_yards as yards
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.imitation.job_samples import CostSamples, PairSamples, play_for_samples
from yard_agents.training.recipe import Recipe
from yard_env.base.vector import usable_cores

_DAYS = 8  # that are played side by side in one yard
_ROWS, _PAIRS = 192, 256  # in a batch
_EPOCHS = 2
_CARE = torch.tensor([0.2, 1, 1, 0.4])  # for each change: two cranes seldom move
_OF_THE_VALUE = ("value", "transfer")


def _first_weights(recipe: Recipe) -> dict[str, Tensor]:
    if not recipe.random_yards:
        return {name: torch.tensor(array) for name, array in Agent.read(SHIPPED_V1).weights.items()}
    weights: dict[str, Tensor] = {}
    for name, shape in SHAPES.items():
        gain = 0 if name in _OF_THE_VALUE else 1 / math.sqrt(shape[0])
        weights |= {
            f"{name}.weight": gain * torch.randn(shape),
            f"{name}.bias": torch.zeros(shape[1]),
        }
    return weights


def train_round(recipe: Recipe, state: Checkpoint) -> tuple[dict[str, Tensor], dict[str, float]]:
    """The weights after the next round, and its losses."""
    number, rounds = len(state["curve"]), recipe.rounds()
    weights = state["parameters"]["policy"] if number else _first_weights(recipe)
    groups = [
        {
            "params": [
                w.requires_grad_()
                for name, w in sorted(weights.items())
                if name.startswith(_OF_THE_VALUE) == side
            ]
        }
        for side in (False, True)
    ]
    optimizer = torch.optim.AdamW(groups, weight_decay=0.02)
    if number:
        optimizer.load_state_dict(state["parameters"]["optimizer"])
    # The shipped weights need only adjusting. Either way the rate falls, which averages the noise.
    rate = (2e-3 if recipe.random_yards else 3e-4) * max(0.03, 1 - number / len(rounds)) ** 1.3
    optimizer.param_groups[0]["lr"], optimizer.param_groups[1]["lr"] = rate, rate / 2
    costed, compared = _gather(recipe, number, rounds[number][1], weights)
    figures = {"train/imitation_loss": _fit_student(weights, optimizer, costed)}
    if compared:
        figures["train/value_loss"] = _fit_value(weights, optimizer, compared)
    weights = {name: tensor.detach() for name, tensor in weights.items()}
    state["parameters"] = {"policy": weights, "optimizer": optimizer.state_dict()}
    return weights, figures


def _gather(
    recipe: Recipe, number: int, steps: int, weights: dict[str, Tensor]
) -> tuple[list[CostSamples], list[PairSamples]]:
    arrays = {name: tensor.detach().numpy() for name, tensor in weights.items()}
    seed, rng, tasks = (
        recipe.first_seed(number, 0),
        np.random.default_rng([recipe.seed, number]),
        [],
    )
    while steps > 0:
        scenario = yards.drawn(rng) if recipe.random_yards else recipe.scenarios[0]
        days = min(_DAYS, math.ceil(steps / 2 / scenario.time.windows))
        decides = number > 0 or not recipe.random_yards
        tasks.append(
            (arrays, scenario, recipe.training_jobs(), list(range(seed, seed + days)), decides)
        )
        seed, steps = seed + days, steps - 2 * days * scenario.time.windows
    with ThreadPoolExecutor(usable_cores()) as pool:  # The simulator releases the GIL.
        found = list(pool.map(lambda task: play_for_samples(*task), tasks))
    return [one for part in found for one in part[0]], [one for part in found for one in part[1]]


def _ragged(counts: Tensor, firsts: Tensor, chosen: Tensor) -> tuple[Tensor, Tensor]:
    """The members of some groups, and for each the place of its group among those."""
    group = torch.repeat_interleave(counts[chosen])
    shift = firsts[chosen] - (counts[chosen].cumsum(0) - counts[chosen])
    return torch.arange(len(group)) + shift[group], group


def _joined(arrays: Any, axis: int = 0) -> Tensor:
    return torch.from_numpy(np.concatenate(list(arrays), axis))


def _summed(values: Tensor, group: Tensor, groups: int) -> Tensor:
    return values.new_zeros((groups, *values.shape[1:])).index_add(0, group, values)


def _descend(optimizer: torch.optim.Optimizer, loss: Tensor) -> float:
    optimizer.zero_grad()
    loss.backward()
    for group in optimizer.param_groups:
        torch.nn.utils.clip_grad_norm_(group["params"], 5)
    optimizer.step()
    return loss.item()


def _fit_student(weights: dict[str, Tensor], optimizer: Any, costed: list[CostSamples]) -> float:
    """Returns the loss of the first pass, on lessons that were new."""
    rows, jobs = (_joined(one.inputs[part] for one in costed) for part in range(2))
    slots = _joined(one.inputs.slot_of % SLOTS for one in costed)
    counts = _joined(
        np.bincount(one.inputs.slot_of // SLOTS, minlength=len(one.inputs.rows)) for one in costed
    )
    seen, there = (_joined(one.changed[n] for one in costed).unflatten(0, (-1, 4)) for n in (1, 2))
    costs, firsts = _joined(one.costs for one in costed).reshape(-1, 4), counts.cumsum(0) - counts
    care, costs, losses = _CARE * costs.isfinite(), costs.nan_to_num(0, 0), []
    for _ in range(_EPOCHS):
        for chosen in torch.randperm(len(rows)).split(_ROWS):
            members, row_of = _ragged(counts, firsts, chosen)
            inputs: Any = rows[chosen], jobs[members], row_of * SLOTS + slots[members]
            each: Any = torch.arange(4 * len(chosen)) // 4, seen[chosen].flatten(0, 1)
            changed = Changes._make([*each, there[chosen].flatten(0, 1), None])
            guess = change_costs(weights, row_states(weights, Inputs(*inputs), _summed), changed)
            errors = huber_loss(guess.reshape(-1, 4), costs[chosen], reduction="none", delta=5)
            losses.append(_descend(optimizer, (care[chosen] * errors).mean()))
    return float(np.mean(losses[: len(losses) // _EPOCHS]))


def _fit_value(weights: dict[str, Tensor], optimizer: Any, compared: list[PairSamples]) -> float:
    end_state, moved = (_joined((one[part] for one in compared), 1).float() for part in range(2))
    counts = _joined(np.bincount(one.pair_of, minlength=len(one.gap)) for one in compared)
    gap, scale = (_joined(one[part] for one in compared).float() for part in (3, 4))
    firsts, losses = counts.cumsum(0) - counts, []
    for _ in range(_EPOCHS):
        for chosen in torch.randperm(len(gap)).split(_PAIRS):
            members, pair_of = _ragged(counts, firsts, chosen)
            own, twin = (
                later_cost(weights, end_state[n, members], moved[n, members]) for n in range(2)
            )
            error = (_summed(twin - own, pair_of, len(chosen)) - gap[chosen]) / scale[chosen]
            losses.append(_descend(optimizer, huber_loss(error, 0 * error.detach(), delta=8)))
    return float(np.mean(losses[: len(losses) // _EPOCHS]))
