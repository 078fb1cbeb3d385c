"""What a policy needs to know of its env, whichever library's wrappers or vector env hold it."""

import sys
from typing import Any

import numpy as np
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv

from yard_env import InputError, Scenario
from yard_env.base.env import YardEnv
from yard_env.base.vector import YardVectorEnv


def is_sb3(thing: Any, module: str, kind: str) -> bool:
    """`isinstance` for a class of Stable-Baselines3, which it does not import."""
    loaded = sys.modules.get(f"stable_baselines3.{module}")
    return loaded is not None and isinstance(thing, getattr(loaded, kind))


def _holds_envs(env: Any) -> bool:
    """Whether it is another library's vector env, whose `get_attr` reaches ours."""
    of_gymnasium = isinstance(env, SyncVectorEnv | AsyncVectorEnv)
    return of_gymnasium or is_sb3(env, "common.vec_env", "VecEnv")


def scenario_of(env: Any) -> Scenario:
    """The scenario of an env, of a Gymnasium vector env, or of a Stable-Baselines3 `VecEnv`."""
    inner = getattr(env, "unwrapped", env)
    if isinstance(getattr(inner, "scenario", None), Scenario):
        return inner.scenario
    if _holds_envs(inner):
        return inner.get_attr("scenario")[0]
    raise InputError(f"A policy needs a yard env, not {env!r}.")


def task_of(env: Any) -> str | None:
    """The `task` of an env or of any vector of envs, such as "dispatch"."""
    inner = getattr(env, "unwrapped", env)
    return inner.get_attr("task")[0] if _holds_envs(inner) else getattr(inner, "task", None)


def is_dispatch_env(env: Any) -> bool:
    """Whether an env, or any vector of envs, is `YardDispatch-v0`."""
    return task_of(env) == "dispatch"


def env_value(env: Any, name: str) -> Any:
    """A property of the env, such as "observation", or its "action_masks".

    For any vector env, it has a leading axis for the envs.
    """
    inner = env.unwrapped
    if isinstance(inner, YardEnv | YardVectorEnv):
        found = getattr(inner, name)
        return found() if callable(found) else found
    calls = name == "action_masks" and is_sb3(inner, "common.vec_env", "VecEnv")
    each = inner.env_method(name) if calls else inner.get_attr(name)
    if isinstance(each[0], dict):
        return {key: np.array([one[key] for one in each]) for key in each[0]}
    return None if any(one is None for one in each) else np.array(each)


def innermost_env(env: Any) -> Any:
    """The env inside all wrappers, also if a vector env holds that one alone."""
    inner = getattr(env, "unwrapped", env)
    return inner.envs[0].unwrapped if len(getattr(inner, "envs", ())) == 1 else inner
