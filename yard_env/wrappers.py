"""Wrappers that fit the env to each family of learning algorithms."""

from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs
from numpy.typing import NDArray

from yard_env.base.acting import TiedPolicy
from yard_env.base.env import YardEnv
from yard_env.errors import InputError
from yard_env.level1 import job_view
from yard_env.level1.actions import ContinuousMoves, DiscreteMoves
from yard_env.level1.env import Observation, YardCraneEnv
from yard_env.level1.observation import decode
from yard_env.level1.twin import Twin

__all__ = [
    "ContinuousActions",
    "DiscreteTransfers",
    "JobsObservation",
    "PairedReward",
    "UniformInfo",
]

_Env = gymnasium.Env[Observation, Any]


def _yard(env: _Env) -> YardCraneEnv:
    """The Level-1 env inside some wrappers, or an `InputError`."""
    if not isinstance(env.unwrapped, YardCraneEnv):
        raise InputError(f"This wrapper needs a YardCrane env, not {env.unwrapped}.")
    return env.unwrapped


def _cranes(env: _Env) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each row's cranes and broken ones, from the observation as no wrapper has rescaled it."""
    yard = _yard(env)
    rows = decode(yard.observation, yard.scenario)
    return rows.cranes, rows.broken


def _windows_played(env: _Env) -> int:
    """How many windows of its episode the env has played."""
    return _yard(env)._simulator.windows_played(0)


class ContinuousActions(gymnasium.ActionWrapper[Observation, Any, Any], RecordConstructorArgs):
    """For SAC and TD3: the action is a wish for each row, from −1 (two fewer) to 1 (two more).

    The feasible allocation nearest to the wishes is carried out, so all zeros mean stay.

    Args:
        env: An env of `YardCrane-v0`.
    """

    def __init__(self, env: _Env) -> None:
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._moves = ContinuousMoves(_yard(env).scenario)
        self.action_space = self._moves.space

    def action(self, action: Any) -> NDArray[np.int64]:
        """Turn the wishes into an action of the wrapped env.

        Args:
            action: (rows,) numbers from −1 to 1.

        Returns:
            The nearest feasible allocation.
        """
        return self._moves.allocation(action, *_cranes(self.env))


class DiscreteTransfers(gymnasium.ActionWrapper[Observation, Any, Any], RecordConstructorArgs):
    """For DQN and MaskablePPO: 0 stays, and each other action sends one crane up to three rows.

    Transfers are numbered by source row, then by destination row. A masked one stays.

    Args:
        env: An env of `YardCrane-v0`.
    """

    def __init__(self, env: _Env) -> None:
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._moves = DiscreteMoves(_yard(env).scenario)
        self.action_space = self._moves.space

    def action(self, action: Any) -> NDArray[np.int64]:
        """Turn a transfer into an action of the wrapped env.

        Args:
            action: The transfer's number, or 0.

        Returns:
            The allocation after it.
        """
        return self._moves.allocation(action, *_cranes(self.env))

    def action_masks(self) -> NDArray[np.bool_]:
        """Say which transfers keep both of their rows within the limits.

        Returns:
            (actions,) booleans. Staying is always allowed.
        """
        return self._moves.masks(*_cranes(self.env))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode.

        Args:
            seed: As for the wrapped env.
            options: As for the wrapped env.

        Returns:
            The wrapped env's observation, and its info with the `action_mask`.
        """
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, self._with_mask(info)

    def step(self, action: Any) -> tuple[Observation, SupportsFloat, bool, bool, dict[str, Any]]:
        """Make a transfer or none, and play one window.

        Args:
            action: The transfer's number, or 0.

        Returns:
            The wrapped env's results, with the next `action_mask` in the info.
        """
        observation, reward, terminated, truncated, info = super().step(action)
        return observation, reward, terminated, truncated, self._with_mask(info)

    def _with_mask(self, info: dict[str, Any]) -> dict[str, Any]:
        return info | {"action_mask": self.action_masks().astype(np.int8)}


class JobsObservation(gymnasium.ObservationWrapper[Any, Any, Any], RecordConstructorArgs):
    """Gives the observation "jobs" in an env that is already made, such as a benchmark's.

    Args:
        env: An env of `YardCrane-v0`.
    """

    def __init__(self, env: _Env) -> None:
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self.observation_space = job_view.jobs_space(_yard(env).scenario)

    def observation(self, observation: Any) -> job_view.JobView:
        """Replace the wrapped env's observation.

        Args:
            observation: The one to replace. The new one comes from the env's state.

        Returns:
            The observation "jobs".
        """
        return _yard(self.env).job_view

    def restore(self, snapshot: object) -> job_view.JobView:
        """Go back to a snapshot of the env.

        Args:
            snapshot: What the env's `snapshot` returned.

        Returns:
            The observation "jobs" of that moment.
        """
        return self.observation(self.env.get_wrapper_attr("restore")(snapshot))


class PairedReward(gymnasium.Wrapper[Observation, Any, Observation, Any], RecordConstructorArgs):
    """Subtracts the reward that another policy earns on the same jobs, and so most of the luck.

    What is subtracted does not depend on the actions, so the best policy stays the same. After
    the env's `restore`, it is what it was at that moment of that episode.

    Args:
        env: An env of `YardCrane-v0`.
        policy: A function, or anything with `predict`. It plays a twin of the unwrapped env, and
            acts deterministically.
    """

    def __init__(self, env: _Env, policy: Any) -> None:
        RecordConstructorArgs.__init__(self, policy=policy, _disable_deepcopy=True)
        super().__init__(env)
        self._policy = policy
        self._twin = Twin(self._new_env(), policy, observation=None)  # Each reset replaces it.
        self._twin_rewards: list[float] = []  # of each window that the twin has played

    def _new_env(self) -> YardCraneEnv:
        """An env like the wrapped one, for the reference policy to play in."""
        yard = _yard(self.env)
        zones, sequencer = yard._simulator.own_levels
        kind = yard._task.observation_kind
        return YardCraneEnv(
            scenario=yard.scenario, zones=zones, sequencer=sequencer, observation=kind
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode, and the same one in the twin.

        Args:
            seed: As for the wrapped env.
            options: As for the wrapped env.

        Returns:
            The wrapped env's observation and info.
        """
        first = self.env.reset(seed=seed, options=options)
        self._restart_twin()
        return first

    def _restart_twin(self) -> None:
        """Put the twin at the start of the episode that the env is in."""
        yard, env = _yard(self.env), self._twin.env
        if env.scenario != yard.scenario:
            env = self._new_env()
        env._begin(yard.scenario, yard._jobs)
        policy = self._policy.on(env) if isinstance(self._policy, TiedPolicy) else self._policy
        self._twin, self._twin_rewards = Twin(env, policy, env._observe()), []

    def _twin_reward(self, first: int, last: int) -> float:
        """The twin's reward in the windows from `first` up to `last` of the env's episode."""
        if self._twin.env._jobs is not _yard(self.env)._jobs:  # Another episode has been restored.
            self._restart_twin()
        while len(self._twin_rewards) < last:
            self._twin_rewards.append(self._twin.play_window())
        return sum(self._twin_rewards[first:last])

    def step(self, action: Any) -> tuple[Observation, SupportsFloat, bool, bool, dict[str, Any]]:
        """Step the env with the action, and the twin with its policy's.

        Args:
            action: An action of the wrapped env.

        Returns:
            The wrapped env's results, with the twin's reward taken off the reward.
        """
        first = _windows_played(self.env)
        observation, reward, terminated, truncated, info = self.env.step(action)
        reference = self._twin_reward(first, _windows_played(self.env))
        return observation, float(reward) - reference, terminated, truncated, info


class UniformInfo(gymnasium.Wrapper[Observation, Any, Observation, Any], RecordConstructorArgs):
    """For collectors such as Minari's: the infos of `reset` and of every step have the same keys.

    What has not happened yet is zero, so `summary` means something on the last step alone.

    Args:
        env: An env of either task.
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
        """Start an episode.

        Args:
            seed: As for the wrapped env.
            options: As for the wrapped env.

        Returns:
            The observation, and an info in which every measure is zero.
        """
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, self._blank() | info

    def step(self, action: Any) -> tuple[Observation, SupportsFloat, bool, bool, dict[str, Any]]:
        """Step the env.

        Args:
            action: An action of the wrapped env.

        Returns:
            The wrapped env's results, with the missing keys of the info set to zero.
        """
        observation, reward, terminated, truncated, info = self.env.step(action)
        return (
            observation,
            reward,
            terminated,
            truncated,
            self._blank() | info,
        )
