"""The envs and settings of `ppo` and `stock-ppo`.

Those of the other algorithms here only finish the runs that release 0.2.0 or an earlier one began.
New runs of them take `tuned`'s.
"""

from typing import Any

from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO, SAC

from yard_agents.training.imitation.rows import StudentPolicy
from yard_agents.training.recipe import ROLLOUT, Recipe
from yard_agents.vec_env import YardVecEnv
from yard_env import Scenario

_DISCOUNT = 0.8  # A move matters for a few windows, and a longer horizon only adds noise.
_ACTIONS = {"maskable-ppo": "discrete", "dqn": "discrete", "sac": "continuous"}


def build(recipe: Recipe, scenario: Scenario, done: float) -> Any:
    """A new model with its env, set for the time when a share `done` of the steps is over."""
    env = YardVecEnv(
        recipe.envs,
        actions=_ACTIONS.get(recipe.algo, "allocation"),
        paired=None if recipe.algo == "stock-ppo" else "aw",
        scenario=scenario,
        jobs=recipe.training_jobs(),
    )
    return _model(recipe.algo, {"env": env, "device": "cpu"}, recipe.envs, done)


def _model(algo: str, shared: dict[str, Any], envs: int, done: float) -> Any:
    if algo == "stock-ppo":
        return PPO("MlpPolicy", n_steps=ROLLOUT, batch_size=min(64, 4 * envs), **shared)
    shared |= {"gamma": _DISCOUNT}
    on_policy: dict[str, Any] = {"n_steps": ROLLOUT, "batch_size": 8 * envs, "n_epochs": 3}
    on_policy |= shared
    if algo == "ppo":
        return PPO(StudentPolicy, learning_rate=1.5e-4 * (1 - done), gae_lambda=0.8, **on_policy)
    if algo == "maskable-ppo":
        return MaskablePPO("MlpPolicy", **on_policy)
    off_policy: dict[str, Any] = {"buffer_size": 20_000, "policy_kwargs": {"net_arch": [64, 64]}}
    off_policy |= shared
    if algo == "sac":
        return SAC("MlpPolicy", ent_coef="auto_0.1", **off_policy)
    chance = max(0.05, 1 - 4 * done)
    return DQN(
        "MlpPolicy",
        train_freq=1,
        target_update_interval=1_000,
        exploration_initial_eps=chance,
        exploration_final_eps=chance,
        **off_policy,
    )
