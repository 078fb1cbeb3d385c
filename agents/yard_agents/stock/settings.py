"""The env and the model of each algorithm that Stable-Baselines3 trains.

All but `stock-ppo` were tuned on validation seeds. They pair the reward, discount it heavily, and
lower their learning rate to zero as the steps run out.
"""

from typing import Any

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.vec_env import VecEnvWrapper

from yard_agents.stock.policy import SAC_ACTION_SCALE
from yard_agents.stock.row_ppo import RowPPO
from yard_agents.stock.trainer import ModelTrainer
from yard_agents.training.recipe import ROLLOUT, Recipe, Round
from yard_agents.training.rewards import GROUP, paired
from yard_agents.vec_env import YardVecEnv
from yard_env import Scenario

_LONG_TRAINING = 250_000  # From so many steps on, twice the envs and batch size learn more.
_ROLLOUTS_IN_A_ROUND = 26
_USUAL_SAVING = 1_200  # seconds of waiting in a window. Larger rewards are compressed.
_EXPLORING = 0.3  # the share of DQN's steps over which its random actions become rare


class _TunedEnv(VecEnvWrapper):
    """The training env, with rewards that are paired and then compressed by arcsinh.

    A swamped row costs a hundred times what a good transfer saves, and would drown that out.
    On-policy algorithms pair `in_groups`. A replay buffer needs rewards that keep their meaning as
    the policy changes, so the others pair with a twin yard that never moves a crane.
    """

    def __init__(
        self, recipe: Recipe, scenario: Scenario, envs: int, in_groups: bool, **spaces: str
    ) -> None:
        twin, jobs = None if in_groups else "eq", recipe.training_jobs()
        super().__init__(YardVecEnv(envs, paired=twin, scenario=scenario, jobs=jobs, **spaces))
        self._in_groups, self._continuous = in_groups, spaces.get("actions") == "continuous"
        self._usual_reward = _USUAL_SAVING / scenario.reward.scale_seconds

    def reset(self) -> Any:
        return self.venv.reset()

    def step_async(self, actions: Any) -> None:
        self.venv.step_async(actions * SAC_ACTION_SCALE if self._continuous else actions)

    def step_wait(self) -> Any:
        observations, rewards, ended, infos = self.venv.step_wait()
        if self._in_groups:
            rewards = paired(rewards.reshape(-1, GROUP)).ravel()
        return observations, np.arcsinh(rewards / self._usual_reward), ended, infos


def _tuned_envs(recipe: Recipe) -> int:
    """How many envs play side by side, in whole groups."""
    most = 32 if recipe.steps >= _LONG_TRAINING else 16
    return GROUP * max(1, recipe.count_envs(most) // GROUP)


def _with_schedules(model: Any, recipe: Recipe) -> Any:
    """Let the learning rate, and DQN's exploring, fall with the steps of the whole training."""
    # One rollout is added, because PPO asks for the last update's rate after the last step.
    steps = sum(one.steps for one in recipe.rounds()) + ROLLOUT * model.n_envs
    model.lr_schedule = lambda _: model.learning_rate * (1 - model.num_timesteps / steps)
    if isinstance(model, DQN):
        exploring = _EXPLORING * steps
        model.exploration_schedule = lambda _: max(0.05, 1 - model.num_timesteps / exploring)
    return model


def _on_policy(scenario: Scenario, envs: int) -> dict[str, Any]:
    """The arguments that both kinds of PPO share."""
    # An outlook tells what a transfer will save in later windows, so those count for more.
    gamma, gae_lambda = (0.85, 0.6) if scenario.forecast.outlook_windows else (0.7, 0.4)
    rates = {"gamma": gamma, "gae_lambda": gae_lambda, "learning_rate": 2e-3}
    return rates | {"n_steps": ROLLOUT, "batch_size": 16 * envs, "n_epochs": 4, "device": "cpu"}


def _off_policy(recipe: Recipe) -> dict[str, Any]:
    """The arguments that DQN and SAC share."""
    rates = {"gamma": 0.5, "learning_rate": 1e-3, "train_freq": 1, "device": "cpu"}
    buffer_size = min(max(recipe.steps, 1_000), 200_000)
    return rates | {"buffer_size": buffer_size, "policy_kwargs": {"net_arch": [64, 64]}}


def _row_ppo(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    env = _TunedEnv(recipe, scenario, envs, in_groups=True)
    return _with_schedules(RowPPO(env, **_on_policy(scenario, envs)), recipe)


def _maskable_ppo(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    env = _TunedEnv(recipe, scenario, envs, True, actions="discrete", observation="compact")
    return _with_schedules(MaskablePPO("MlpPolicy", env, **_on_policy(scenario, envs)), recipe)


def _dqn(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    env = _TunedEnv(recipe, scenario, envs, False, actions="discrete", observation="compact")
    own: dict[str, Any] = {"batch_size": 64, "gradient_steps": 4, "target_update_interval": 1_000}
    return _with_schedules(DQN("MlpPolicy", env, **_off_policy(recipe) | own), recipe)


def _sac(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    env = _TunedEnv(recipe, scenario, envs, False, actions="continuous", observation="compact")
    own: dict[str, Any] = {"batch_size": 128, "gradient_steps": 2, "ent_coef": 0.02}
    return _with_schedules(SAC("MlpPolicy", env, **_off_policy(recipe) | own), recipe)


def _stock_ppo(recipe: Recipe, scenario: Scenario, envs: int, current: Round) -> Any:
    env = YardVecEnv(envs, scenario=scenario, jobs=recipe.training_jobs())
    return PPO("MlpPolicy", env, n_steps=ROLLOUT, batch_size=min(64, 4 * envs), device="cpu")


ROW_PPO = ModelTrainer(_row_ppo, _tuned_envs, _ROLLOUTS_IN_A_ROUND, GROUP)
MASKABLE_PPO = ModelTrainer(_maskable_ppo, _tuned_envs, _ROLLOUTS_IN_A_ROUND, GROUP)
TUNED_DQN = ModelTrainer(_dqn, _tuned_envs, _ROLLOUTS_IN_A_ROUND)
TUNED_SAC = ModelTrainer(_sac, _tuned_envs, _ROLLOUTS_IN_A_ROUND)
STOCK_PPO = ModelTrainer(_stock_ppo, Recipe.count_envs)
