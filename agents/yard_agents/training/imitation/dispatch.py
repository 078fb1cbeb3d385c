"""One round of training a dispatcher: it plays, and learns what the beam would do (DAgger)."""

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
from yard_agents.training.recipe import Recipe
from yard_env.base.vector import usable_cores
from yard_env.dispatch import CROSS, YardDispatchVectorEnv
from yard_env.dispatch.search import BeamSearch

_TURNS_A_DAY = 5_000  # that are played of it, at most
_WIDTH = 16  # of the teacher's beam
_BATCH, _EPOCHS = 256, 3
_CROSSING = 3  # A turn in which the beam crosses counts so many times, as they are rare.


def _lessons(recipe: Recipe, number: int, weights: dict[str, Any], index: int) -> list[Any]:
    """One scenario's inputs, masks and the beam's actions. The beam plays ever less itself."""
    scenario, steps = recipe.scenarios[index], recipe.rounds()[number][1] / len(recipe.scenarios)
    days, seed = math.ceil(steps / _TURNS_A_DAY), recipe.first_seed(number, index)
    options: dict[str, Any] = {"jobs": recipe.training_jobs(), "notice": recipe.notice}
    envs = YardDispatchVectorEnv(days, scenario=scenario, **options)
    seen, rng, found = envs.reset(seed=seed)[0], np.random.default_rng(seed), []
    teacher, student = BeamSearch(envs, _WIDTH), DispatchAgent(weights, envs)
    for _ in range(math.ceil(steps / days)):
        masks, actions = envs.action_masks(), teacher.actions()
        found.append((seen, masks, actions))
        seen = envs.step(actions if rng.random() < 0.5**number else student.decide(seen, masks))[0]
    seen, masks, actions = map(np.concatenate, zip(*found, strict=True))
    return [*(part.astype("f4") for part in encode(seen, scenario)), masks, actions]


def train_round(recipe: Recipe, state: Checkpoint) -> tuple[dict[str, Tensor], dict[str, float]]:
    """The weights after the next round, and its loss on lessons that were new."""
    number = len(state["curve"])
    weights: dict[str, Tensor] = state["parameters"]["policy"] if number else {}
    for name, shape in SHAPES.items() if not number else ():
        weights[f"{name}.weight"] = torch.randn(shape) / math.sqrt(shape[0])
        weights[f"{name}.bias"] = torch.zeros(shape[1])
    arrays = {name: tensor.numpy().astype(float) for name, tensor in weights.items()}
    with ThreadPoolExecutor(usable_cores()) as pool:  # The search releases the GIL.
        parts = pool.map(partial(_lessons, recipe, number, arrays), range(len(recipe.scenarios)))
        *inputs, masks, actions = (
            torch.from_numpy(np.concatenate(one)) for one in zip(*parts, strict=True)
        )
    optimizer = torch.optim.AdamW([weights[name].requires_grad_() for name in sorted(weights)])
    if number:
        optimizer.load_state_dict(state["parameters"]["optimizer"])
    optimizer.param_groups[0]["lr"] = 3e-3 * (1 - number / len(recipe.rounds()))
    care, losses = torch.where(torch.arange(masks.shape[1]) < CROSS, 1.0, _CROSSING), []
    for _ in range(_EPOCHS):
        for chosen in torch.randperm(len(actions)).split(_BATCH):
            logits = torch.cat(scores(weights, Inputs(*(part[chosen] for part in inputs))), -1)
            loss = cross_entropy(logits.masked_fill(~masks[chosen], -1e9), actions[chosen], care)
            optimizer.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(weights.values(), 2)
            optimizer.step()
            losses.append(loss.item())
    weights = {name: tensor.detach() for name, tensor in weights.items()}
    state["parameters"] = {"policy": weights, "optimizer": optimizer.state_dict()}
    return weights, {"train/imitation_loss": float(np.mean(losses[: len(losses) // _EPOCHS]))}
