"""Training a dispatcher: it plays, and learns what the beam search would have done (DAgger)."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from yard_agents.networks.dispatch import SHAPES, Inputs, encode, scores
from yard_agents.policies.dispatch import DispatchAgent
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.imitation.loop import Student, Tensors, fit, random_weights, shuffled
from yard_agents.training.recipe import Recipe
from yard_env.base.vector import usable_cores
from yard_env.dispatch import CROSS, YardDispatchVectorEnv
from yard_env.dispatch.search import BeamSearch

_TURNS_A_DAY = 5_000  # that are played of it, at most
_WIDTH = 16  # of the teacher's beam
_BATCH, _EPOCHS = 256, 3
_CROSSING = 3  # A turn in which the beam crosses counts so many times, as they are rare.


def _samples(recipe: Recipe, number: int, weights: dict[str, Any], index: int) -> list[Any]:
    """Play one scenario, and give the network's inputs, the masks and the beam's actions.

    The beam's action is played ever more seldom from round to round, and the student's instead.
    """
    scenario, steps = recipe.scenarios[index], recipe.rounds()[number].steps / len(recipe.scenarios)
    days, seed = math.ceil(steps / _TURNS_A_DAY), recipe.first_seed(number, index)
    options: dict[str, Any] = {"jobs": recipe.training_jobs(), "notice": recipe.notice}
    envs = YardDispatchVectorEnv(days, scenario=scenario, **options)
    seen = envs.reset(seed=list(recipe.env_seeds(number, index, days)))[0]
    rng, found = np.random.default_rng(seed), []
    teacher, student = BeamSearch(envs, _WIDTH), DispatchAgent(weights, envs)
    for _ in range(math.ceil(steps / days)):
        masks, actions = envs.action_masks(), teacher.actions()
        found.append((seen, masks, actions))
        seen = envs.step(actions if rng.random() < 0.5**number else student.decide(seen, masks))[0]
    seen, masks, actions = map(np.concatenate, zip(*found, strict=True))
    return [*(part.astype("f4") for part in encode(seen, scenario)), masks, actions]


def train_round(recipe: Recipe, state: Checkpoint) -> tuple[Tensors, dict[str, float]]:
    """The weights after the next round, and the loss on its samples while they were new."""
    number = len(state["curve"])
    rate = 3e-3 * (1 - number / len(recipe.rounds()))
    student = Student(state, partial(random_weights, SHAPES), lambda name: rate, weight_decay=0.01)
    arrays = {name: array.astype(float) for name, array in student.arrays().items()}
    with ThreadPoolExecutor(usable_cores()) as pool:  # The search releases the GIL.
        parts = pool.map(partial(_samples, recipe, number, arrays), range(len(recipe.scenarios)))
        *inputs, masks, actions = (
            torch.from_numpy(np.concatenate(one)) for one in zip(*parts, strict=True)
        )
    importance = torch.where(torch.arange(masks.shape[1]) < CROSS, 1.0, _CROSSING)

    def loss_of(chosen: Tensor) -> Tensor:
        batch = Inputs(*(part[chosen] for part in inputs))
        logits = torch.cat(scores(student.weights, batch), -1).masked_fill(~masks[chosen], -1e9)
        return cross_entropy(logits, actions[chosen], importance)

    batches = partial(shuffled, len(actions), _BATCH)
    losses = fit(student.optimizer, batches, loss_of, _EPOCHS, max_norm=2)
    return student.store(state), {"train/imitation_loss": losses[0]}
