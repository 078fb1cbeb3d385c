"""One round of a Stable-Baselines3 model: rebuild it from the checkpoint, learn, and store it."""

from functools import partial
from typing import Any

import torch
from stable_baselines3.common.logger import Logger

from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.imitation import rows as row_imitation
from yard_agents.training.recipe import GROUP, Recipe
from yard_agents.training.reinforcement import tuned, untuned

# The arrays of a replay buffer.
_BUFFER = ("observations", "next_observations", "actions", "rewards", "dones")


def train_round(recipe: Recipe, state: Checkpoint) -> tuple[dict[str, Any], dict[str, float]]:
    """The policy's weights after the next round, and the figures that the model logged."""
    number, rounds = len(state["curve"]), recipe.rounds()
    phase, steps = rounds[number]
    learnt = sum(one.steps for one in rounds[:number] if one.phase == "learning")
    build = tuned.build if recipe.tuned else partial(untuned.build, done=learnt / recipe.steps)
    models = [build(recipe, scenario) for scenario in recipe.scenarios]
    for model in models:
        model.set_logger(Logger(None, []))
    first = models[0]
    if number:
        _restore(first, state)
    if phase == "imitation":
        figures = {
            "train/imitation_loss": row_imitation.train_round(recipe, first.policy, state, steps)
        }
    else:
        state[row_imitation.SAMPLES] = []  # They are no longer needed, and large.
        _learn(recipe, models, number, range(learnt, learnt + steps))
        figures = {key: float(value) for key, value in first.logger.name_to_value.items()}
    for model in models:
        model.env.close()
    _store(first, state)
    return {name: tensor.clone() for name, tensor in first.policy.state_dict().items()}, figures


def _learn(recipe: Recipe, models: list[Any], number: int, steps: range) -> None:
    """Learn for a range of steps.

    The models of several scenarios share a network, and take turns.
    """
    first = models[0]
    for index, model in enumerate(models):
        copies = GROUP if recipe.tuned and recipe.algo in tuned.ON_POLICY else 1
        model.env.unwrapped._seeds = recipe.env_seeds(number, index, model.n_envs // copies, copies)
        model.action_space.seed(recipe.first_seed(number, index))
        model.num_timesteps = steps.start
        if index:
            model.policy.scores, model.policy.values = first.policy.scores, first.policy.values
            model.policy.optimizer = first.policy.optimizer
    turn = first.n_steps * first.n_envs if len(models) > 1 else len(steps)
    for index in range(len(steps) // turn):
        models[index % len(models)].learn(turn, reset_num_timesteps=False)


def _store(model: Any, state: Checkpoint) -> None:
    """Put all that the model has learned into the checkpoint, its replay buffer included."""
    state["parameters"] = model.get_parameters()
    if buffer := getattr(model, "replay_buffer", None):
        state["buffer"] = {name: torch.tensor(getattr(buffer, name)) for name in _BUFFER}
        state["buffer_end"] = (buffer.pos, buffer.full)
    if getattr(model, "log_ent_coef", None) is not None:
        state["entropy"] = model.log_ent_coef.detach()


def _restore(model: Any, state: Checkpoint) -> None:
    """Give a new model what `_store` has kept."""
    model.set_parameters(state["parameters"])
    if buffer := getattr(model, "replay_buffer", None):
        for name in _BUFFER:
            getattr(buffer, name)[:] = state["buffer"][name].numpy()
        buffer.pos, buffer.full = state["buffer_end"]
    if getattr(model, "log_ent_coef", None) is not None:
        model.log_ent_coef.data[:] = state["entropy"]
