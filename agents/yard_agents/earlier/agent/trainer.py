"""The network first learns `lookahead`'s cost of each row's changes. PPO then goes on from that."""

import math
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from torch import Tensor
from torch.nn.functional import huber_loss

from yard_agents.earlier.untuned import model_arguments
from yard_agents.row_policy import RowPolicy
from yard_agents.stock.trainer import ModelTrainer
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.learner import descend
from yard_agents.training.recipe import Recipe, Round, in_rounds
from yard_baselines.policies.level1.balanced import STAY, best_changes
from yard_baselines.policies.level1.lookahead import Charges, PlannedCosts
from yard_env import Scenario, YardCraneEnv, decode
from yard_env.level1.observation import by_row

_IMITATED_SHARE = 0.1  # The planner first shows this share of the steps.
_MOST_IMITATED = 120_000  # All of its windows stay in memory, and more teach little.
_WINDOWS_IN_A_ROUND = 5_000  # for each scenario
_TEMPERATURE = 40.0  # So many seconds of waiting make one logit, which sets how much PPO explores.
_NOISE = 80.0  # The planner errs by about so many seconds, so that it also shows how to recover.
_CLEAR = 20.0  # Beyond so many logits, a change is so clearly good or bad that errors count less.
_BATCH, _EPOCHS = 128, 6
_SAMPLES = "lessons"  # their key in a checkpoint

# The observations by row, and each change's score against staying, which is −∞ if it is impossible.
Samples = tuple[Tensor, Tensor]


class _StudentPolicy(RowPolicy):
    """`RowPolicy` with random first weights, and outputs large enough for the planner's costs."""

    def _start(self) -> None:
        """Keep the networks as they were built."""


def _model(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    rate = 1.5e-4 * (1 - current.steps_before / recipe.steps)
    arguments = model_arguments(recipe, scenario, envs, "allocation", on_policy=True)
    return PPO(_StudentPolicy, learning_rate=rate, gae_lambda=0.8, **arguments)


class _ImitatingTrainer(ModelTrainer):
    """Puts rounds of imitation before the rounds that learn from reward."""

    def plan_rounds(self, recipe: Recipe) -> list[Round]:
        shown = min(math.ceil(recipe.steps * _IMITATED_SHARE), _MOST_IMITATED)
        rounds = in_rounds("imitation", shown, _WINDOWS_IN_A_ROUND * len(recipe.scenarios))
        rounds += super().plan_rounds(recipe)
        return [one._replace(number=number) for number, one in enumerate(rounds)]

    def learn(
        self, models: list[Any], recipe: Recipe, current: Round, checkpoint: Checkpoint
    ) -> dict[str, float]:
        if current.phase == "imitation":
            return {"train/imitation_loss": _imitate(models[0].policy, recipe, current, checkpoint)}
        checkpoint[_SAMPLES] = []  # They are large, and no longer needed.
        return super().learn(models, recipe, current, checkpoint)


TRAINER = _ImitatingTrainer(_model, Recipe.count_envs)


def _samples(env: YardCraneEnv, steps: int, seed: int) -> Samples:
    """Let the planner play some windows with noise, and record each one's rows and scores."""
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


def _imitate(policy: RowPolicy, recipe: Recipe, current: Round, checkpoint: Checkpoint) -> float:
    """Add a round's samples to the earlier ones, and fit to them all. Returns the last loss."""
    samples, steps = [], math.ceil(current.steps / len(recipe.scenarios))
    for index, scenario in enumerate(recipe.scenarios):
        env = YardCraneEnv(scenario=scenario, jobs=recipe.training_jobs())
        seen, scores = _samples(env, steps, *recipe.env_seeds(current, index, 1))
        if _SAMPLES in checkpoint:
            earlier_seen, earlier_scores = checkpoint[_SAMPLES][index]
            seen, scores = torch.cat([earlier_seen, seen]), torch.cat([earlier_scores, scores])
        samples.append((seen, scores))
    if not current.number:  # An agent that goes on from a start keeps its scale.
        for network in (policy.scores, policy.values):
            network.standardise([seen for seen, _ in samples])
    checkpoint[_SAMPLES] = samples

    def loss_of(seen: Tensor, target: Tensor) -> Tensor:
        scores, possible = policy.scores(seen), target.isfinite()
        guess = scores - scores[..., [STAY]]
        return huber_loss((guess[possible] / _CLEAR).asinh(), (target[possible] / _CLEAR).asinh())

    optimizer = torch.optim.AdamW(policy.scores.parameters(), 2e-3, weight_decay=0.1)
    for _ in range(_EPOCHS):
        batches = [  # Each is of one scenario, since their yards differ in size.
            (seen[part], target[part])
            for seen, target in samples
            for part in torch.randperm(len(seen)).split(_BATCH)
        ]
        loss = descend(optimizer, (loss_of(*batches[n]) for n in torch.randperm(len(batches))))
        optimizer.param_groups[0]["lr"] /= 2
    return loss
