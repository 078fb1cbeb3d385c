"""Playing one episode with one policy."""

import time
from typing import Any, NamedTuple

import numpy as np

from yard_baselines.policies.policy import Policy
from yard_env import YardCraneEnv


class Played(NamedTuple):
    summary: dict[str, Any]
    allocations: list[list[int]]  # of each window
    searches: int
    unfinished_searches: int
    decision_seconds: float  # a mean, by the clock, so no result rests on it


class PolicyFailed(Exception):
    """A policy raised, or gave an action that the env refuses. Its cause says which."""

    def __init__(self, window: int) -> None:
        super().__init__(window)
        self.window = window  # from 1


def play(env: YardCraneEnv, policy: Policy, seed: int) -> Played:
    observation, _ = env.reset(seed=seed)
    infos: list[dict[str, Any]] = []
    state, thinking, terminated = None, 0.0, False
    while not terminated:
        try:
            began = time.perf_counter()
            action, state = _decide(policy, observation, state, first=not infos)
            thinking += time.perf_counter() - began
            observation, _, terminated, _, info = env.step(action)
        except (Exception, SystemExit) as error:
            raise PolicyFailed(len(infos) + 1) from error
        infos.append(info)
    return Played(
        infos[-1]["summary"],
        [info["allocation"].tolist() for info in infos],
        sum(info["searches"] for info in infos),
        sum(info["unfinished_searches"] for info in infos),
        thinking / len(infos),
    )


def _decide(policy: Policy, observation: Any, state: Any, first: bool) -> tuple[Any, Any]:
    return policy.predict(
        observation, state=state, episode_start=np.array([first]), deterministic=True
    )
