"""Playing one episode with one policy, or several side by side with a built-in one."""

import copy
import time
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from yard_baselines.policies.dispatch.base import DispatchPolicy
from yard_baselines.policies.envs import is_dispatch_env
from yard_baselines.policies.level1.base import Level1Policy
from yard_env import InputError, YardCraneEnv, decode
from yard_env.base.acting import Actor
from yard_env.dispatch.days import DaysSideBySide
from yard_env.errors import describe_error
from yard_env.level1.vector import YardCraneVectorEnv

_LULL = 48  # windows without a job or a transfer


class Played(NamedTuple):
    """What is kept of one episode."""

    summary: dict[str, Any]
    allocations: list[list[int]]  # of each window; none if the policy decides job by job
    searches: int
    unfinished_searches: int
    decision_seconds: float  # a mean, by the clock, so no result rests on it


class PolicyFailed(Exception):
    """A policy raised, or gave an action that the env refuses. Its cause says which."""

    def __init__(self, window: int) -> None:
        super().__init__(window)
        self.window = window  # from 1; 0 while the policy was being made

    @property
    def cause(self) -> str:
        """The error behind it, in one line."""
        return describe_error(self.__cause__ or self)


class Recording(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Keeps the env's own infos, whatever a user's wrappers make of them."""

    def reset(self, **options: Any) -> Any:
        self.infos: list[dict[str, Any]] = []
        return self.env.reset(**options)

    def step(self, action: Any) -> Any:
        *outcome, info = self.env.step(action)
        self.infos.append(copy.deepcopy(info))
        return *outcome, info


def _window_of(env: Any, step: int) -> int:
    """The window, from 1, in which an episode's step falls."""
    if step == 1 or not is_dispatch_env(env):
        return step
    return int(env.unwrapped.schedule().now // env.unwrapped.scenario.time.window_seconds) + 1


def play(env: gymnasium.Env[Any, Any], policy: Any, seed: int, skip_lulls: bool = False) -> Played:
    """Play the seed's day. `env` is the plain one, or has a `Recording` inside its other wrappers.

    With `skip_lulls`, a built-in policy that has moved nothing through a long lull is not asked
    again until the lull ends. The windows passed over have no allocation.
    """
    ours = skip_lulls and isinstance(policy, Level1Policy)
    infos: list[dict[str, Any]] = []
    thinking, over, lull = 0.0, False, 0
    try:
        act, observation = Actor(policy), env.reset(seed=seed)[0]
        while not over:
            began = time.perf_counter()
            action = act(observation)
            thinking += time.perf_counter() - began
            observation, _, terminated, truncated, info = env.step(action)
            over = terminated or truncated
            infos.append(info)
            if ours and not over and isinstance(env, YardCraneEnv):
                busy = info["transfers"] or decode(observation, env.scenario).jobs.any()
                lull = 0 if busy else lull + 1
                if lull == _LULL:
                    observation = env.skip_quiet_windows()
        if env is not env.unwrapped:
            infos = env.get_wrapper_attr("infos")
        if "summary" not in infos[-1] or env.unwrapped.np_random_seed != seed:
            raise InputError("A wrapper ended the day early, or played another.")
    except (Exception, SystemExit) as error:
        raise PolicyFailed(_window_of(env, len(infos) + (not over))) from error
    if is_dispatch_env(env):
        return Played(infos[-1]["summary"], [], 0, 0, thinking / len(infos))
    return Played(
        infos[-1]["summary"],
        [info["allocation"].tolist() for info in infos],
        sum(info["searches"] for info in infos),
        sum(info["unfinished_searches"] for info in infos),
        thinking / len(infos),
    )


def play_side_by_side(
    envs: YardCraneVectorEnv, policy: Level1Policy, seeds: list[int]
) -> list[Played]:
    """Play days of one length in a vector env, with the results that `play` would give."""
    observations, steps = envs.reset(seed=list(seeds))[0], list[dict[str, Any]]()
    thinking, over = 0.0, np.zeros(1, bool)
    while not over.any():
        began = time.perf_counter()
        actions = policy.predict(observations)[0]
        thinking += time.perf_counter() - began
        observations, _, over, _, infos = envs.step(actions)
        steps.append(infos)
    allocations, searches, unfinished = (
        np.stack([step[key] for step in steps], 1)
        for key in ("allocation", "searches", "unfinished_searches")
    )
    summaries = {key: value.tolist() for key, value in infos["summary"].items() if key[0] != "_"}
    return [
        Played(
            {key: values[index] for key, values in summaries.items()},
            allocations[index].tolist(),
            int(searches[index].sum()),
            int(unfinished[index].sum()),
            thinking / len(steps) / len(seeds),
        )
        for index in range(len(seeds))
    ]


def dispatch_side_by_side(
    envs: DaysSideBySide, policy: DispatchPolicy, seeds: list[int]
) -> list[Played]:
    """Play a built-in dispatcher's days side by side. They end after different numbers of steps."""
    envs.reset(seed=list(seeds))
    thinking, decisions = 0.0, 0
    while (summaries := envs.summaries()) is None:
        began = time.perf_counter()
        actions = policy.decide(envs.observation, envs.action_masks())
        thinking += time.perf_counter() - began
        decisions += envs.step_unfinished(actions)
    return [Played(summary, [], 0, 0, thinking / decisions) for summary in summaries]
