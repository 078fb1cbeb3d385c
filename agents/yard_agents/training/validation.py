"""Judging a round's weights against AW, on days that are never trained on."""

from functools import partial
from typing import Any

import numpy as np

from yard_agents.agent import Agent
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.recipe import Recipe
from yard_baselines import make
from yard_env.base.vector import YardVectorEnv
from yard_env.dispatch import YardDispatchVectorEnv
from yard_env.level1.vector import YardCraneVectorEnv


def validate(recipe: Recipe, weights: dict[str, Any], checkpoint: Checkpoint) -> dict[str, float]:
    """The mean wait and the mean return of the weights and of AW on the validation days.

    "against_aw" is the share by which the wait is above AW's. AW plays only once, and its results
    are kept in the checkpoint.
    """
    agent = Agent(recipe.about(), {name: tensor.numpy() for name, tensor in weights.items()})
    days = recipe.validation_seeds()

    def waits_and_returns(kind: Any, policy: Any) -> list[list[float]]:
        envs = (kind(len(days), scenario=one, jobs=recipe.log) for one in recipe.scenarios)
        return np.transpose([_evaluate(env, policy(env), days) for env in envs]).tolist()

    if "aw_returns" not in checkpoint:
        of_aw = waits_and_returns(YardCraneVectorEnv, partial(make, "aw"))
        checkpoint["aw"], checkpoint["aw_returns"] = of_aw
    job_by_job = partial(YardDispatchVectorEnv, notice=recipe.notice)
    kind = job_by_job if recipe.dispatches else YardCraneVectorEnv
    waits, returns = np.array(waits_and_returns(kind, agent))
    aw_waits = checkpoint["aw"]
    return {
        "mean_wait": float(waits.mean()),
        "aw_mean_wait": float(np.mean(aw_waits)),
        "against_aw": float(np.mean((waits - aw_waits) / np.maximum(aw_waits, 1e-3))),
        "return": float(returns.mean()),
        "aw_return": float(np.mean(checkpoint["aw_returns"])),
    }


def is_as_good(recipe: Recipe, result: dict[str, float], best: dict[str, float]) -> bool:
    """Whether a round's validation is at least as good as the best so far.

    The wait decides, unless the reward charges for more than waiting. Then the return does.
    """
    if recipe.charges_more_than_waiting:
        return result["return"] >= best["return"]
    return result["against_aw"] <= best["against_aw"]


def _evaluate(env: YardVectorEnv, policy: Any, days: range) -> tuple[float, float]:
    """A policy's weighted mean wait and its mean return, over one episode in each env."""
    observations, _ = env.reset(seed=list(days))
    waits: dict[int, float] = {}
    returns, running = np.zeros(len(days)), np.ones(len(days), bool)
    while running.any():
        observations, rewards, over, _, infos = env.step(policy.predict(observations)[0])
        returns[running] += rewards[running]
        for index in np.flatnonzero(over & running):
            waits[int(index)] = infos["summary"]["weighted_wait"][index]
        running &= ~over
    env.close()
    return float(np.mean(list(waits.values()))), float(returns.mean())
