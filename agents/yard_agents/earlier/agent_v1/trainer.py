"""The student learns the planner's costs, while the planner learns the value of a state."""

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
from yard_agents.earlier.agent_v1.inputs import SLOTS, Changes, Inputs
from yard_agents.earlier.agent_v1.network import SHAPES, change_costs, later_cost, row_states
from yard_agents.earlier.agent_v1.samples import CostSamples, PairSamples, play_for_samples
from yard_agents.layers import Weights, sum_by_group
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.learner import Learner, Tensors, random_weights
from yard_agents.training.random_yards import draw_for_agent_v1
from yard_agents.training.recipe import Recipe, Round, RoundResult, in_rounds
from yard_env.base.vector import usable_cores

_DAYS = 8  # So many are played side by side in one yard.
_ROWS, _PAIRS = 192, 256  # in a batch
_EPOCHS = 2
_STEPS_IN_A_ROUND = 20_000
_IMPORTANCE = torch.tensor([0.2, 1, 1, 0.4])  # of the changes −2, −1, +1 and +2, as ±2 are rare
_OF_THE_VALUE = ("value", "transfer")  # The names of the value network's layers begin with these.


def _first_weights(recipe: Recipe) -> Tensors:
    if recipe.random_yards:
        return random_weights(SHAPES, zeroed=_OF_THE_VALUE)
    return {name: torch.tensor(array) for name, array in Agent.read(SHIPPED_V1).weights.items()}


def plan_rounds(recipe: Recipe) -> list[Round]:
    """Divide the steps into rounds. A step is a window for which the planner has given costs."""
    return in_rounds("imitation", recipe.steps, _STEPS_IN_A_ROUND)


def train_round(recipe: Recipe, current: Round, checkpoint: Checkpoint) -> RoundResult:
    """Gather a round's samples, and fit to them. The logged losses are the first epoch's."""
    # The shipped weights need only adjusting. Either way the rate falls, which averages the noise.
    share_left = max(0.03, 1 - current.number / len(recipe.rounds()))
    rate = (2e-3 if recipe.random_yards else 3e-4) * share_left**1.3

    def rate_of(name: str) -> float:
        return rate / 2 if name.startswith(_OF_THE_VALUE) else rate

    learner = Learner(checkpoint, partial(_first_weights, recipe), rate_of, 0.02, max_norm=5)
    costs, pairs = _gather(recipe, current, learner.arrays())
    metrics = {"train/imitation_loss": _fit_costs(learner, costs)}
    if pairs:
        metrics["train/value_loss"] = _fit_value(learner, pairs)
    return learner.store(SHAPES), metrics


def _gather(
    recipe: Recipe, current: Round, weights: Weights
) -> tuple[list[CostSamples], list[PairSamples]]:
    """Play a round's days, a few in each yard."""
    seed, steps = recipe.env_seeds(current, 0, 1, copies=2)[0], current.steps
    rng, jobs = np.random.default_rng([recipe.seed, current.number]), recipe.training_jobs()
    student_decides = current.number > 0 or not recipe.random_yards
    with ThreadPoolExecutor(usable_cores()) as pool:  # The simulator releases the GIL.
        futures = []
        while steps > 0:
            scenario = draw_for_agent_v1(rng) if recipe.random_yards else recipe.scenarios[0]
            days = min(_DAYS, math.ceil(steps / 2 / scenario.time.windows))
            seeds = list(range(seed, seed + days))
            arguments = weights, scenario, jobs, seeds, student_decides
            futures.append(pool.submit(play_for_samples, *arguments))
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


def _fit_costs(learner: Learner, samples: list[CostSamples]) -> float:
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
        asked = changes[chosen].flatten(0, 1), there[chosen].flatten(0, 1)
        changed = Changes._make([row, *asked, None])
        guess = change_costs(learner.weights, row_states(learner.weights, inputs), changed)
        errors = huber_loss(guess.reshape(-1, 4), costs[chosen], reduction="none", delta=5)
        return (importance[chosen] * errors).mean()

    return learner.fit(loss_of, len(rows), _ROWS, _EPOCHS)[0]


def _fit_value(learner: Learner, samples: list[PairSamples]) -> float:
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
            later_cost(learner.weights, end_state[side, members], moved[side, members])
            for side in range(2)
        )
        error = (sum_by_group(twin - own, pair_of, len(chosen)) - gap[chosen]) / scale[chosen]
        return huber_loss(error, torch.zeros_like(error), delta=8)

    return learner.fit(loss_of, len(gap), _PAIRS, _EPOCHS)[0]
