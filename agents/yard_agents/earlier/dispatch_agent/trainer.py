"""Training by DAgger: the dispatcher plays, and learns what a beam search would have done."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from yard_agents.agent import Agent
from yard_agents.earlier.dispatch_agent.network import SHAPES, Inputs, encode, scores
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.learner import Learner, random_weights
from yard_agents.training.recipe import Recipe, Round, RoundResult, in_rounds
from yard_env.base.vector import usable_cores
from yard_env.dispatch import CROSS, YardDispatchVectorEnv
from yard_env.dispatch.search import BeamSearch

_STEPS_IN_A_ROUND = 60_000
_STEPS_IN_A_DAY = 5_000  # No more of a day is played.
_BEAM_WIDTH = 16
_BATCH, _EPOCHS = 256, 3
_TRANSFER_WEIGHT = 3  # The search seldom transfers a crane, so such a sample counts more.


def plan_rounds(recipe: Recipe) -> list[Round]:
    """Divide the steps into rounds."""
    return in_rounds("imitation", recipe.steps, _STEPS_IN_A_ROUND)


def _samples(recipe: Recipe, current: Round, agent: Agent, index: int) -> list[Any]:
    """Play one scenario, and give the network's inputs, the masks and the search's actions.

    The first round plays the search's actions. Each later one plays them half as often, and the
    agent's own instead.
    """
    scenario, steps = recipe.scenarios[index], current.steps / len(recipe.scenarios)
    days, jobs = math.ceil(steps / _STEPS_IN_A_DAY), recipe.training_jobs()
    envs = YardDispatchVectorEnv(days, scenario=scenario, jobs=jobs, notice=recipe.notice)
    seen = envs.reset(seed=list(recipe.env_seeds(current, index, days)))[0]
    rng, played = np.random.default_rng(recipe.first_seed(current, index)), []
    teacher, student = BeamSearch(envs, _BEAM_WIDTH), agent.algorithm.policy(agent, envs)
    for _ in range(math.ceil(steps / days)):
        masks, actions = envs.action_masks(), teacher.actions()
        played.append((seen, masks, actions))
        follows_teacher = rng.random() < 0.5**current.number
        seen = envs.step(actions if follows_teacher else student.decide(seen, masks))[0]
    seen, masks, actions = map(np.concatenate, zip(*played, strict=True))
    return [*(part.astype("f4") for part in encode(seen, scenario)), masks, actions]


def train_round(recipe: Recipe, current: Round, checkpoint: Checkpoint) -> RoundResult:
    """Gather a round's samples, and fit to them. The loss that is logged is the first epoch's."""
    rate = 3e-3 * (1 - current.number / len(recipe.rounds()))
    learner = Learner(checkpoint, partial(random_weights, SHAPES), lambda _: rate, 0.01, max_norm=2)
    play = partial(_samples, recipe, current, Agent(recipe.about(), learner.arrays()))
    with ThreadPoolExecutor(usable_cores()) as pool:  # The search releases the GIL.
        fields = zip(*pool.map(play, range(len(recipe.scenarios))), strict=True)
        *inputs, masks, actions = (torch.from_numpy(np.concatenate(one)) for one in fields)
    importance = torch.where(torch.arange(masks.shape[1]) < CROSS, 1.0, _TRANSFER_WEIGHT)

    def loss_of(batch: Tensor) -> Tensor:
        logits = torch.cat(scores(learner.weights, Inputs(*(part[batch] for part in inputs))), -1)
        return cross_entropy(logits.masked_fill(~masks[batch], -1e9), actions[batch], importance)

    losses = learner.fit(loss_of, len(actions), _BATCH, _EPOCHS)
    return learner.store(SHAPES), {"train/imitation_loss": losses[0]}
