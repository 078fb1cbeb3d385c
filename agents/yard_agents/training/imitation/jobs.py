"""The recipe `v1`: the student learns the planner's costs, and the planner learns a value."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import huber_loss

from yard_agents.agent import SHIPPED_V1, Agent
from yard_agents.networks.job_inputs import SLOTS, Changes, Inputs
from yard_agents.networks.jobs import SHAPES, change_costs, later_cost, row_states
from yard_agents.networks.layers import Weights
from yard_agents.training import random_yards
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.imitation.job_samples import CostSamples, PairSamples, play_for_samples
from yard_agents.training.imitation.loop import Student, Tensors, fit, random_weights, shuffled
from yard_agents.training.recipe import Recipe
from yard_env.base.vector import usable_cores

_DAYS = 8  # that are played side by side in one yard
_ROWS, _PAIRS = 192, 256  # in a batch
_EPOCHS = 2
_MAX_NORM = 5
_IMPORTANCE = torch.tensor([0.2, 1, 1, 0.4])  # of −2, −1, +1 and +2 cranes: two seldom move
_OF_THE_VALUE = ("value", "transfer")  # the value's last layers; its others begin alike


def _first_weights(recipe: Recipe) -> Tensors:
    if recipe.random_yards:
        return random_weights(SHAPES, zeroed=_OF_THE_VALUE)
    return {name: torch.tensor(array) for name, array in Agent.read(SHIPPED_V1).weights.items()}


def train_round(recipe: Recipe, state: Checkpoint) -> tuple[Tensors, dict[str, float]]:
    """The weights after the next round, and the losses on its samples while they were new."""
    number, rounds = len(state["curve"]), recipe.rounds()
    # The shipped weights need only adjusting. Either way the rate falls, which averages the noise.
    rate = (2e-3 if recipe.random_yards else 3e-4) * max(0.03, 1 - number / len(rounds)) ** 1.3
    student = Student(
        state,
        partial(_first_weights, recipe),
        lambda name: rate / 2 if name.startswith(_OF_THE_VALUE) else rate,
        weight_decay=0.02,
    )
    costs, pairs = _gather(recipe, number, rounds[number].steps, student.arrays())
    figures = {"train/imitation_loss": _fit_costs(student, costs)}
    if pairs:
        figures["train/value_loss"] = _fit_value(student, pairs)
    return student.store(state), figures


def _gather(
    recipe: Recipe, number: int, steps: int, weights: Weights
) -> tuple[list[CostSamples], list[PairSamples]]:
    """Play a round's days, a few in each yard."""
    seed, rng = (
        recipe.env_seeds(number, 0, 1, copies=2)[0],
        np.random.default_rng([recipe.seed, number]),
    )
    student_decides, jobs = number > 0 or not recipe.random_yards, recipe.training_jobs()
    with ThreadPoolExecutor(usable_cores()) as pool:  # The simulator releases the GIL.
        futures = []
        while steps > 0:
            scenario = random_yards.draw_yard(rng) if recipe.random_yards else recipe.scenarios[0]
            days = min(_DAYS, math.ceil(steps / 2 / scenario.time.windows))
            seeds = list(range(seed, seed + days))
            futures.append(
                pool.submit(play_for_samples, weights, scenario, jobs, seeds, student_decides)
            )
            seed, steps = seed + days, steps - 2 * days * scenario.time.windows
        try:
            costs, pairs = zip(*(future.result() for future in futures), strict=True)
        finally:
            pool.shutdown(cancel_futures=True)
    return list(chain(*costs)), list(chain(*pairs))


def _members(counts: Tensor, firsts: Tensor, chosen: Tensor) -> tuple[Tensor, Tensor]:
    """The indices of the `chosen` groups' members, and for each the place of its group among those.

    Group g has `counts[g]` members, from index `firsts[g]` on.
    """
    group = torch.repeat_interleave(counts[chosen])
    shift = firsts[chosen] - (counts[chosen].cumsum(0) - counts[chosen])
    return torch.arange(len(group)) + shift[group], group


def _joined(arrays: Any, axis: int = 0) -> Tensor:
    return torch.from_numpy(np.concatenate(list(arrays), axis))


def _summed(values: Tensor, group: Tensor, groups: int) -> Tensor:
    """Add up the lines of `values` by their `group`."""
    return values.new_zeros((groups, *values.shape[1:])).index_add(0, group, values)


def _fit_costs(student: Student, samples: list[CostSamples]) -> float:
    """Teach the student the planner's cost of each row's four changes."""
    rows = _joined(one.inputs.rows for one in samples)
    jobs = _joined(one.inputs.jobs for one in samples)
    slots = _joined(one.inputs.slot_of % SLOTS for one in samples)
    jobs_in_row = _joined(
        np.bincount(one.inputs.slot_of // SLOTS, minlength=len(one.inputs.rows)) for one in samples
    )
    changes = _joined(one.changed.inputs for one in samples).unflatten(0, (-1, 4))
    there = _joined(one.changed.there for one in samples).unflatten(0, (-1, 4))
    costs = _joined(one.costs for one in samples).reshape(-1, 4)
    importance, costs = _IMPORTANCE * costs.isfinite(), costs.nan_to_num(0, 0)
    firsts = jobs_in_row.cumsum(0) - jobs_in_row

    def loss_of(chosen: Any) -> Tensor:
        members, row_of = _members(jobs_in_row, firsts, chosen)
        inputs = Inputs._make([rows[chosen], jobs[members], row_of * SLOTS + slots[members]])
        row = torch.arange(4 * len(chosen)) // 4
        changed = Changes._make(
            [row, changes[chosen].flatten(0, 1), there[chosen].flatten(0, 1), None]
        )
        guess = change_costs(student.weights, row_states(student.weights, inputs, _summed), changed)
        errors = huber_loss(guess.reshape(-1, 4), costs[chosen], reduction="none", delta=5)
        return (importance[chosen] * errors).mean()

    batches = partial(shuffled, len(rows), _ROWS)
    return fit(student.optimizer, batches, loss_of, _EPOCHS, _MAX_NORM)[0]


def _fit_value(student: Student, samples: list[PairSamples]) -> float:
    """Teach the value how much more the twin's action cost than the charges foresaw."""
    end_state = _joined((one.end_state for one in samples), 1).float()
    moved = _joined((one.moved for one in samples), 1).float()
    rows_in_pair = _joined(np.bincount(one.pair_of, minlength=len(one.gap)) for one in samples)
    gap = _joined(one.gap for one in samples).float()
    scale = _joined(one.scale for one in samples).float()
    firsts = rows_in_pair.cumsum(0) - rows_in_pair

    def loss_of(chosen: Tensor) -> Tensor:
        members, pair_of = _members(rows_in_pair, firsts, chosen)
        own, twin = (
            later_cost(student.weights, end_state[side, members], moved[side, members])
            for side in range(2)
        )
        error = (_summed(twin - own, pair_of, len(chosen)) - gap[chosen]) / scale[chosen]
        return huber_loss(error, torch.zeros_like(error), delta=8)

    batches = partial(shuffled, len(gap), _PAIRS)
    return fit(student.optimizer, batches, loss_of, _EPOCHS, _MAX_NORM)[0]
