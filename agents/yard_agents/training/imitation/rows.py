"""The start of the recipe `ppo`: the network learns `lookahead`'s cost of each row's options."""

import math

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import huber_loss

from yard_agents.row_policy import RowPolicy
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.imitation.loop import fit, shuffled
from yard_agents.training.recipe import Recipe
from yard_baselines.policies.level1.balanced import STAY, best_changes
from yard_baselines.policies.level1.lookahead import Charges, PlannedCosts
from yard_env import YardCraneEnv, decode
from yard_env.level1.observation import by_row

_TEMPERATURE = 40.0  # seconds of waiting that make one logit, and so set how much PPO explores
_NOISE = 80.0  # seconds; the planner errs this much, so that it also shows how to recover
_CLEAR = 20.0  # logits, beyond which an option is so clearly good or bad that precision fades
_BATCH = 128
_EPOCHS = 6

SAMPLES = "lessons"  # their key in a checkpoint

Samples = tuple[Tensor, Tensor]  # observations by row; scores against staying, −∞ if not possible


class StudentPolicy(RowPolicy):
    """`RowPolicy` with random first weights, and outputs large enough for the planner's costs."""

    def _start(self) -> None:
        """Keep the networks as they were built."""


def _samples(env: YardCraneEnv, steps: int, seed: int) -> Samples:
    """Let the planner play some windows, with noise, and give each one's rows and scores."""
    rng = np.random.default_rng(seed)
    observation, _ = env.reset(seed=seed)
    seen, scores = [], []
    for _ in range(steps):
        rows = decode(observation, env.scenario)
        costs = PlannedCosts(env, Charges()).row_costs
        seen.append(by_row(observation, env.scenario))
        scores.append((costs[:, [STAY]] - costs) / _TEMPERATURE)
        changes = best_changes(_NOISE * rng.gumbel(size=costs.shape) - costs)
        observation, _, terminated, _, _ = env.step(rows.cranes + changes)
        if terminated:
            observation, _ = env.reset()
    return torch.tensor(np.array(seen)), torch.tensor(np.array(scores), dtype=torch.float32)


def train_round(recipe: Recipe, policy: RowPolicy, state: Checkpoint, steps: int) -> float:
    """Add a round's samples to those of the earlier ones, and fit to all. Returns the last loss."""
    number, known = len(state["curve"]), []
    for index, scenario in enumerate(recipe.scenarios):
        env = YardCraneEnv(scenario=scenario, jobs=recipe.training_jobs())
        share = math.ceil(steps / len(recipe.scenarios))
        seen, scores = _samples(env, share, *recipe.env_seeds(number, index, 1))
        if number:
            earlier_seen, earlier_scores = state[SAMPLES][index]
            seen, scores = torch.cat([earlier_seen, seen]), torch.cat([earlier_scores, scores])
        known.append((seen, scores))
    if not number:
        for network in (policy.scores, policy.values):
            network.standardise([seen for seen, _ in known])
    state[SAMPLES] = known

    def batches() -> list[Samples]:
        """Each is of one scenario, since their yards differ in size."""
        found = [
            (seen[part], target[part])
            for seen, target in known
            for part in shuffled(len(seen), _BATCH)
        ]
        return [found[index] for index in torch.randperm(len(found)).tolist()]

    def loss_of(batch: Samples) -> Tensor:
        seen, target = batch
        scores, possible = policy.scores(seen), target.isfinite()
        guess = scores - scores[..., [STAY]]
        return huber_loss((guess[possible] / _CLEAR).asinh(), (target[possible] / _CLEAR).asinh())

    optimizer = torch.optim.AdamW(policy.scores.parameters(), 2e-3, weight_decay=0.1)
    return fit(optimizer, batches, loss_of, _EPOCHS, decay=0.5)[-1]
