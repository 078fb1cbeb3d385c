"""Settings that checkpoints from before release 0.3.0 need in order to resume.

New trainings of `maskable-ppo`, `dqn` and `sac` do not use them.
"""

from functools import partial
from typing import Any

from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, SAC

from yard_agents.stock.trainer import ModelTrainer
from yard_agents.training.recipe import ROLLOUT, Recipe, Round
from yard_agents.vec_env import YardVecEnv
from yard_env import Scenario


def model_arguments(
    recipe: Recipe, scenario: Scenario, envs: int, actions: str, on_policy: bool
) -> dict[str, Any]:
    """The env, whose reward is paired with AW's, and the settings that the models share."""
    jobs = recipe.training_jobs()
    env = YardVecEnv(envs, actions=actions, paired="aw", scenario=scenario, jobs=jobs)
    shared = {"env": env, "gamma": 0.8, "device": "cpu"}
    if on_policy:
        return shared | {"n_steps": ROLLOUT, "batch_size": 8 * envs, "n_epochs": 3}
    return shared | {"buffer_size": 20_000, "policy_kwargs": {"net_arch": [64, 64]}}


def _maskable_ppo(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    return MaskablePPO("MlpPolicy", **model_arguments(recipe, scenario, envs, "discrete", True))


def _dqn(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    epsilon = max(0.05, 1 - 4 * current.steps_before / recipe.steps)
    arguments = model_arguments(recipe, scenario, envs, "discrete", on_policy=False)
    arguments |= {"exploration_initial_eps": epsilon, "exploration_final_eps": epsilon}
    return DQN("MlpPolicy", train_freq=1, target_update_interval=1_000, **arguments)


def _sac(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    arguments = model_arguments(recipe, scenario, envs, "continuous", on_policy=False)
    return SAC("MlpPolicy", ent_coef="auto_0.1", **arguments)


MASKABLE_PPO = ModelTrainer(_maskable_ppo, Recipe.count_envs)
UNTUNED_DQN = ModelTrainer(_dqn, partial(Recipe.count_envs, most=8))
UNTUNED_SAC = ModelTrainer(_sac, partial(Recipe.count_envs, most=4))
