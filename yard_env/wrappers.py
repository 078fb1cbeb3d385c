"""Wrappers that fit the env to each family of learning algorithms."""

from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs
from numpy.typing import NDArray

from yard_env.base.acting import Actor, TiedPolicy
from yard_env.base.env import YardEnv
from yard_env.errors import InputError
from yard_env.level1 import job_view
from yard_env.level1.actions import ContinuousMoves, DiscreteMoves
from yard_env.level1.env import Observation, YardCraneEnv

__all__ = [
    "ContinuousActions",
    "DiscreteTransfers",
    "JobsObservation",
    "PairedReward",
    "UniformInfo",
]

_Env = gymnasium.Env[Observation, Any]


def _yard(env: _Env) -> YardCraneEnv:
    if not isinstance(env.unwrapped, YardCraneEnv):
        raise InputError(f"This wrapper needs a YardCrane env, not {env.unwrapped}.")
    return env.unwrapped


def _observation(env: _Env) -> Observation:
    """The env's own observation, which no wrapper in between has rescaled."""
    return _yard(env).observation


class ContinuousActions(gymnasium.ActionWrapper[Observation, Any, Any], RecordConstructorArgs):
    """For SAC and TD3: a wish for each row, from −1 (two cranes fewer) to 1 (two more).

    The feasible allocation nearest to the wishes is carried out, so all zeros mean stay.
    """

    def __init__(self, env: _Env) -> None:
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._moves = ContinuousMoves(_yard(env).scenario)
        self.action_space = self._moves.space

    def action(self, action: Any) -> NDArray[np.int64]:
        return self._moves.allocation(action, _observation(self.env))


class DiscreteTransfers(gymnasium.ActionWrapper[Observation, Any, Any], RecordConstructorArgs):
    """For DQN and MaskablePPO: 0 stays, and each other action sends one crane up to three rows.

    Transfers are numbered by source row, then by destination row. A masked one stays.
    """

    def __init__(self, env: _Env) -> None:
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._moves = DiscreteMoves(_yard(env).scenario)
        self.action_space = self._moves.space

    def action(self, action: Any) -> NDArray[np.int64]:
        return self._moves.allocation(action, _observation(self.env))

    def action_masks(self) -> NDArray[np.bool_]:
        return self._moves.masks(_observation(self.env))


class JobsObservation(gymnasium.ObservationWrapper[Any, Any, Any], RecordConstructorArgs):
    """`observation="jobs"` for an env that is already made, such as a benchmark's."""

    def __init__(self, env: _Env) -> None:
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self.observation_space = job_view.jobs_space(_yard(env).scenario)

    def observation(self, observation: Any) -> job_view.JobView:
        return _yard(self.env).job_view


class PairedReward(gymnasium.Wrapper[Observation, Any, Observation, Any], RecordConstructorArgs):
    """Subtract the reward that `policy` earns on the same jobs, which removes most of the luck.

    What is subtracted does not depend on the actions, so the best policy stays the same.
    `policy` gets the unwrapped env's observations, and acts deterministically.
    """

    def __init__(self, env: _Env, policy: Any) -> None:
        RecordConstructorArgs.__init__(self, policy=policy, _disable_deepcopy=True)
        super().__init__(env)
        self._policy, self._reference = policy, Actor(policy)
        self._twin = self._new_twin()

    def _new_twin(self) -> YardCraneEnv:
        yard = _yard(self.env)
        is_flat = isinstance(yard.observation_space, gymnasium.spaces.Box)
        return YardCraneEnv(scenario=yard.scenario, observation="rows" if is_flat else "jobs")

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        first = self.env.reset(seed=seed, options=options)
        yard, policy = _yard(self.env), self._policy
        if self._twin.scenario != yard.scenario:
            self._twin = self._new_twin()
        self._seen = self._twin.restore(yard.snapshot())
        self._reference = Actor(policy.on(self._twin) if isinstance(policy, TiedPolicy) else policy)
        return first

    def step(self, action: Any) -> tuple[Observation, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        self._seen, reference, *_ = self._twin.step(self._reference(self._seen))
        return observation, float(reward) - reference, terminated, truncated, info


class UniformInfo(gymnasium.Wrapper[Observation, Any, Observation, Any], RecordConstructorArgs):
    """For collectors such as Minari's: the same keys in the info of `reset` and of every step.

    What has not happened yet is zero, so `summary` means something on the last step alone.
    """

    def __init__(self, env: _Env) -> None:
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        if not isinstance(env.unwrapped, YardEnv):
            raise InputError(f"This wrapper needs a yard env, not {env.unwrapped}.")
        self._blank = env.unwrapped._task.blank_info

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, self._blank() | info

    def step(self, action: Any) -> tuple[Observation, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return (
            observation,
            reward,
            terminated,
            truncated,
            self._blank() | info,
        )
