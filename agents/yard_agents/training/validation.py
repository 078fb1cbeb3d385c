"""Judging a round's weights against AW, on days that are never trained on."""

from functools import partial
from typing import Any

import numpy as np

from yard_agents.agent import DISPATCHERS, Agent
from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.recipe import Recipe
from yard_baselines import make
from yard_env.base.vector import YardVectorEnv
from yard_env.dispatch import YardDispatchVectorEnv
from yard_env.level1.vector import YardCraneVectorEnv


def validate(recipe: Recipe, weights: dict[str, Any], state: Checkpoint) -> dict[str, float]:
    """The weights' mean wait on the validation days, AW's, and by what share it is above AW's."""
    agent = Agent(recipe.about(), {name: tensor.numpy() for name, tensor in weights.items()})
    days = recipe.validation_seeds()

    def waits_of(kind: Any, policy: Any) -> list[float]:
        envs = (kind(len(days), scenario=one, jobs=recipe.log) for one in recipe.scenarios)
        return [_mean_wait(env, policy(env), days) for env in envs]

    if "aw" not in state:
        state["aw"] = waits_of(YardCraneVectorEnv, partial(make, "aw"))
    job_by_job = partial(YardDispatchVectorEnv, notice=recipe.notice)
    kind = job_by_job if recipe.algo in DISPATCHERS else YardCraneVectorEnv
    waits = np.array(waits_of(kind, agent))
    return {
        "mean_wait": float(waits.mean()),
        "aw_mean_wait": float(np.mean(state["aw"])),
        "against_aw": float(np.mean((waits - state["aw"]) / np.maximum(state["aw"], 1e-3))),
    }


def _mean_wait(env: YardVectorEnv, policy: Any, days: range) -> float:
    """A policy's weighted mean wait, over one day in each env."""
    observations, _ = env.reset(seed=list(days))
    waits: dict[int, float] = {}
    while len(waits) < len(days):
        observations, _, over, _, infos = env.step(policy.predict(observations)[0])
        for index in np.flatnonzero(over):
            waits.setdefault(int(index), infos["summary"]["weighted_wait"][index])
    env.close()
    return float(np.mean(list(waits.values())))
