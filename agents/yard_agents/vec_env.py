"""A Stable-Baselines3 `VecEnv` over the native vector env."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnv

from yard_baselines import make
from yard_env import InputError, decode
from yard_env.level1.actions import ContinuousMoves, DiscreteMoves
from yard_env.level1.twin import Twin
from yard_env.level1.vector import YardCraneVectorEnv

__all__ = ["YardVecEnv"]

_MOVES = {"allocation": None, "continuous": ContinuousMoves, "discrete": DiscreteMoves}


class YardVecEnv(VecEnv):
    """Many yards of Level 1 as one quick `VecEnv`, with the env's wrappers built in.

    Args:
        num_envs: How many yards there are.
        actions: "allocation" for the env's own, or "continuous" or "discrete" for those of the
            wrappers `ContinuousActions` and `DiscreteTransfers`.
        paired: The name of a built-in policy whose reward on the same jobs is subtracted.
            "eq" never moves a crane, like the twin of `YardTransfer-v0`.
        **options: The arguments of the native vector env, such as `scenario` and `cranes`.

    Raises:
        InputError: If an argument is bad.
    """

    def __init__(
        self,
        num_envs: int,
        *,
        actions: str = "allocation",
        paired: str | None = None,
        **options: Any,
    ) -> None:
        if actions not in _MOVES:
            raise InputError(f"actions is one of {', '.join(_MOVES)}, not {actions!r}.")
        self._env, self._twin_env = (
            YardCraneVectorEnv(num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **own)
            for own in (options, options | {"observation": "rows"})
        )
        self.scenario, self.task, self.render_mode = self._env.scenario, self._env.task, None
        self._reference = make(paired, self._twin_env) if paired else None
        moves = _MOVES[actions]
        self._moves = moves(self.scenario) if moves else None
        space = self._moves.space if self._moves else self._env.single_action_space
        super().__init__(num_envs, self._env.single_observation_space, space)
        self.seed()  # Both envs need the same seeds, even if the user gives none.

    def reset(self) -> Any:
        """Start an episode in every yard, with the seeds and options that have been set.

        Returns:
            The observations.
        """
        seeds: list[int | None] = list(self._seeds)
        options = self._options[0]
        if any(other != options for other in self._options):
            raise InputError("The yards of a YardVecEnv share one scenario, and so their options.")
        seen = self._env.reset(seed=seeds, options=options)[0]
        self.scenario = self._env.scenario
        if self._reference:
            first = self._twin_env.reset(seed=seeds, options=options)[0]
            self._twin = Twin(self._twin_env, self._reference, first)
        self._reset_seeds()
        self._reset_options()
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, int)
        return seen

    def step_async(self, actions: NDArray[Any]) -> None:
        """Take the actions for the next `step_wait`.

        Args:
            actions: One for each yard.
        """
        self._actions = self._moves.allocation(actions, *self._cranes()) if self._moves else actions

    def step_wait(self) -> tuple[Any, Any, Any, list[dict[str, Any]]]:
        """Play a window in every yard. One whose day ends starts the next.

        Returns:
            The observations, the rewards, which days have ended, and an info for each yard. The
            return in an info's `episode` is that of the true reward, without pairing.
        """
        seen, rewards, terminated, cut, batched = self._env.step(self._actions)
        over = terminated | cut
        self._returns += rewards
        self._lengths += 1
        infos = _by_env(batched, self.num_envs)
        final_infos = _by_env(batched.get("final_info", {}), self.num_envs)
        for index in np.flatnonzero(over):
            infos[index] = final_infos[index] | {
                "terminal_observation": batched["final_obs"][index],
                "TimeLimit.truncated": not terminated[index],
                "episode": {"r": self._returns[index], "l": self._lengths[index]},
            }
        self._returns[over], self._lengths[over] = 0, 0
        if self._reference:
            rewards = rewards - self._twin.play_window()
        return seen, rewards.astype(np.float32), over, infos

    def action_masks(self) -> NDArray[np.bool_]:
        """Say which discrete transfers are allowed now.

        Returns:
            (envs, actions) booleans.

        Raises:
            InputError: If the actions are not "discrete".
        """
        if not isinstance(self._moves, DiscreteMoves):
            raise InputError('Only actions="discrete" has masks.')
        return self._moves.masks(*self._cranes())

    def close(self) -> None:
        """End the helper threads."""
        self._env.close()
        self._twin_env.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """Read an attribute of some yards.

        Args:
            attr_name: Such as "scenario" or "observation".
            indices: The yards, or None for all.

        Returns:
            Its value for each of them.
        """
        if attr_name in ("observation", "known_work", "job_view"):
            each = getattr(self._env, attr_name)
            return [_part(each, index) for index in self._get_indices(indices)]
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        """Refuse to set an attribute, since the yards share one scenario.

        Args:
            attr_name: Its name.
            value: Its value.
            indices: The yards, or None for all.

        Raises:
            InputError: Always.
        """
        raise InputError("The yards of a YardVecEnv share one scenario, and take no attributes.")

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        """Call "action_masks", the one method that the yards have.

        Args:
            method_name: The method's name.
            *args: Part of `VecEnv`'s signature. That method takes none.
            indices: The yards, or None for all.
            **kwargs: As `args`.

        Returns:
            Each of those yards' masks.

        Raises:
            InputError: For any other method.
        """
        if method_name != "action_masks":
            raise InputError(f"The yards of a YardVecEnv have no method {method_name!r}.")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        """Say that no yard is inside a Gymnasium wrapper.

        Args:
            wrapper_class: The wrapper to look for.
            indices: The yards, or None for all.

        Returns:
            False for each of them.
        """
        return [False for _ in self._get_indices(indices)]

    def _cranes(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        rows = decode(self._env.observation, self.scenario)
        return rows.cranes, rows.broken


def _part(batch: Any, index: int) -> Any:
    """One env's share of a batched value."""
    if isinstance(batch, dict):
        return {key: value[index] for key, value in batch.items()}
    return None if batch is None else batch[index]


def _by_env(batched: dict[str, Any], count: int) -> list[dict[str, Any]]:
    """Each env's info, from the batched form of Gymnasium's vector envs."""
    infos: list[dict[str, Any]] = [{} for _ in range(count)]
    for key in (key for key in batched if not key.startswith(("_", "final_"))):
        values = _by_env(batched[key], count) if isinstance(batched[key], dict) else batched[key]
        for info, value, has_it in zip(infos, values, batched[f"_{key}"].tolist(), strict=True):
            if has_it:
                info[key] = value
    return infos
