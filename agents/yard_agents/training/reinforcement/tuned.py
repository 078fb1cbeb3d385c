"""The envs and settings of the algorithms that learn from reward alone, tuned on validation seeds.

All of them pair the reward, discount it heavily, and lower their learning rate to zero as the steps
run out.
"""

from typing import Any

from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper

from yard_agents.policies.rows import TUNED_WISH
from yard_agents.row_policy import RowPolicy
from yard_agents.training.recipe import GROUP, ROLLOUT, Recipe
from yard_agents.training.reinforcement.rewards import Compressed, PairedInGroups
from yard_agents.vec_env import YardVecEnv
from yard_env import Scenario

_ACTIONS = {"row-ppo": "allocation", "maskable-ppo": "discrete", "dqn": "discrete"}
_ACTIONS |= {"sac": "continuous"}
ON_POLICY = ("row-ppo", "maskable-ppo")
_USUAL_SAVING = 1_200  # seconds of waiting in a window, beyond which a reward is compressed
_EXPLORING = 0.3  # the share of DQN's steps over which its random actions become rare


class _SmallWishes(VecEnvWrapper):
    """Scales continuous actions down, so that SAC's random ones do not scatter the cranes."""

    def reset(self) -> Any:
        return self.venv.reset()

    def step_async(self, actions: Any) -> None:
        self.venv.step_async(actions * TUNED_WISH)

    def step_wait(self) -> Any:
        return self.venv.step_wait()


def build(recipe: Recipe, scenario: Scenario) -> Any:
    """A new model with its env. Its schedules follow its `num_timesteps`, in whichever round."""
    model = _model(recipe, _env(recipe, scenario))
    # One rollout more, since PPO asks for the last update's rate when all steps are over.
    steps = sum(one.steps for one in recipe.rounds()) + ROLLOUT * recipe.envs
    model.lr_schedule = lambda _: model.learning_rate * (1 - model.num_timesteps / steps)
    if recipe.algo == "dqn":
        exploring = _EXPLORING * steps
        model.exploration_schedule = lambda _: max(0.05, 1 - model.num_timesteps / exploring)
    return model


def _env(recipe: Recipe, scenario: Scenario) -> VecEnv:
    """A replay buffer needs rewards that keep their meaning, so those pair with staying."""
    env: VecEnv = YardVecEnv(
        recipe.envs,
        actions=_ACTIONS[recipe.algo],
        paired=None if recipe.algo in ON_POLICY else "eq",
        observation="rows" if recipe.algo == "row-ppo" else "compact",
        scenario=scenario,
        jobs=recipe.training_jobs(),
    )
    if recipe.algo in ON_POLICY:
        env = PairedInGroups(env, GROUP)
    if recipe.algo == "sac":
        env = _SmallWishes(env)
    return Compressed(env, _USUAL_SAVING / scenario.reward.scale_seconds)


def _model(recipe: Recipe, env: VecEnv) -> Any:
    shared: dict[str, Any] = {"env": env, "device": "cpu"}
    if recipe.algo in ON_POLICY:
        # An outlook tells what a transfer will save in later windows, so those count for more.
        gamma, gae_lambda = (
            (0.85, 0.6) if recipe.scenarios[0].forecast.outlook_windows else (0.7, 0.4)
        )
        shared |= {"gamma": gamma, "gae_lambda": gae_lambda, "learning_rate": 2e-3}
        shared |= {"n_steps": ROLLOUT, "batch_size": 16 * recipe.envs, "n_epochs": 4}
        if recipe.algo == "row-ppo":
            return PPO(RowPolicy, **shared)
        return MaskablePPO("MlpPolicy", **shared)
    shared |= {"gamma": 0.5, "learning_rate": 1e-3, "train_freq": 1}
    shared |= {"buffer_size": min(max(recipe.steps, 1_000), 200_000)}
    shared |= {"policy_kwargs": {"net_arch": [64, 64]}}
    if recipe.algo == "sac":
        return SAC("MlpPolicy", ent_coef=0.02, batch_size=128, gradient_steps=2, **shared)
    return DQN("MlpPolicy", batch_size=64, gradient_steps=4, target_update_interval=1_000, **shared)
