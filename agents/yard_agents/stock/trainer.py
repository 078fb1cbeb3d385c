"""A round of training with Stable-Baselines3: rebuild the model, let it learn, and store it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
from stable_baselines3.common.logger import Logger

from yard_agents.stock.widening import with_inputs_of
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.learner import Tensors
from yard_agents.training.recipe import (
    ROLLOUT,
    START,
    Recipe,
    Round,
    RoundResult,
    in_rounds,
    rounded_up,
)
from yard_env import Scenario

_REPLAY_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones")


@dataclass
class ModelTrainer:
    """Trains the model that `build` makes for a recipe, a scenario and a number of envs.

    `build` also gets the round that is to come, so that it can set the learning rate.
    """

    build: Callable[[Recipe, Scenario, int, Round], Any]
    count_envs: Callable[[Recipe], int]
    rollouts_in_a_round: int = 8
    group: int = 1  # So many envs play the same days.

    def plan_rounds(self, recipe: Recipe) -> list[Round]:
        """Divide the steps into rounds of whole rollouts, with at least two for each scenario."""
        rollout = ROLLOUT * self.count_envs(recipe)
        size = rollout * max(self.rollouts_in_a_round, 2 * len(recipe.scenarios))
        return in_rounds("learning", rounded_up(recipe.steps, rollout), size)

    def adapt_start(self, weights: Tensors, recipe: Recipe) -> Tensors:
        """Give a network that all rows share the scenario's inputs. Others keep their layout."""
        if recipe.start is None or "scores.centre" not in weights:
            return weights
        known = recipe.start.agent.about["layout"].get("optional", [])
        return with_inputs_of(recipe.scenarios[0], weights, known)

    def train_round(self, recipe: Recipe, current: Round, checkpoint: Checkpoint) -> RoundResult:
        """Train one round, and bring the checkpoint up to date."""
        envs = self.count_envs(recipe)
        models = [self.build(recipe, scenario, envs, current) for scenario in recipe.scenarios]
        if START in checkpoint:
            models[0].policy.load_state_dict(checkpoint[START])
        elif current.number:
            _restore(models[0], checkpoint)
        metrics = self.learn(models, recipe, current, checkpoint)
        for model in models:
            model.env.close()
        _store(models[0], checkpoint)
        weights = models[0].policy.state_dict()
        return {name: tensor.clone() for name, tensor in weights.items()}, metrics

    def learn(
        self, models: list[Any], recipe: Recipe, current: Round, checkpoint: Checkpoint
    ) -> dict[str, float]:
        """Learn from reward, and return what the model has logged.

        There is a model for each scenario. If there are several, they share the first one's
        networks, and take turns of one rollout each.
        """
        first = models[0]
        for index, model in enumerate(models):
            model.set_logger(Logger(None, []))
            groups = model.n_envs // self.group
            model.env.unwrapped._seeds = recipe.env_seeds(current, index, groups, self.group)
            model.action_space.seed(recipe.first_seed(current, index))
            model.num_timesteps = current.steps_before
            if model is not first:
                model.policy.scores, model.policy.values = first.policy.scores, first.policy.values
                model.policy.optimizer = first.policy.optimizer
        turn = ROLLOUT * first.n_envs if len(models) > 1 else current.steps
        for index in range(current.steps // turn):
            models[index % len(models)].learn(turn, reset_num_timesteps=False)
        return {key: float(value) for key, value in first.logger.name_to_value.items()}


def _store(model: Any, checkpoint: Checkpoint) -> None:
    """Put all that the model has learned into the checkpoint, its replay buffer included."""
    checkpoint["parameters"] = model.get_parameters()
    if buffer := getattr(model, "replay_buffer", None):
        checkpoint["buffer"] = {key: torch.tensor(getattr(buffer, key)) for key in _REPLAY_ARRAYS}
        checkpoint["buffer_end"] = (buffer.pos, buffer.full)
    if getattr(model, "log_ent_coef", None) is not None:
        checkpoint["entropy"] = model.log_ent_coef.detach()


def _restore(model: Any, checkpoint: Checkpoint) -> None:
    """Give a new model what `_store` has kept."""
    model.set_parameters(checkpoint["parameters"])
    if buffer := getattr(model, "replay_buffer", None):
        for key in _REPLAY_ARRAYS:
            getattr(buffer, key)[:] = checkpoint["buffer"][key].numpy()
        buffer.pos, buffer.full = checkpoint["buffer_end"]
    if getattr(model, "log_ent_coef", None) is not None:
        model.log_ent_coef.data[:] = checkpoint["entropy"]
