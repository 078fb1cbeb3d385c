"""A Stable-Baselines3 `VecEnv` over the native vector env."""

import copy
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray
from stable_baselines3.common.vec_env import VecEnv

from yard_baselines import make
from yard_env import InputError
from yard_env.level1.actions import ContinuousMoves, DiscreteMoves
from yard_env.level1.vector import YardCraneVectorEnv

__all__ = ["YardVecEnv"]

_MOVES = {"allocation": None, "continuous": ContinuousMoves, "discrete": DiscreteMoves}


class YardVecEnv(VecEnv):
    """`num_envs` yards, with the options of the env's wrappers built in.

    `actions` is `"allocation"`, `"continuous"` or `"discrete"`. `paired` names a heuristic whose
    reward on the same jobs is subtracted. Other arguments are the native vector env's.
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
        self._env, self._twin = (
            YardCraneVectorEnv(num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **options)
            for _ in range(2)
        )
        self.scenario, self.task, self.render_mode = self._env.scenario, self._env.task, None
        self._reference = make(paired, self._twin) if paired else None
        moves = _MOVES[actions]
        self._moves = moves(self.scenario) if moves else None
        space = self._moves.space if self._moves else self._env.single_action_space
        super().__init__(num_envs, self._env.single_observation_space, space)
        self.seed()  # Both envs need the same seeds, even if the user gives none.

    def reset(self) -> Any:
        seeds: list[int | None] = list(self._seeds)
        options = self._options[0]
        if any(other != options for other in self._options):
            raise InputError("The yards of a YardVecEnv share one scenario, and so their options.")
        self._seen = self._env.reset(seed=seeds, options=options)[0]
        self.scenario = self._env.scenario
        if self._reference:
            self._twin_seen = self._twin.reset(seed=seeds, options=options)[0]
        self._reset_seeds()
        self._reset_options()
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, int)
        return copy.deepcopy(self._seen)

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = self._moves.allocation(actions, self._seen) if self._moves else actions

    def step_wait(self) -> tuple[Any, Any, Any, list[dict[str, Any]]]:
        self._seen, rewards, terminated, cut, batched = self._env.step(self._actions)
        over = terminated | cut
        self._returns += rewards
        self._lengths += 1
        infos = [
            _one_info(batched["final_info"] if ended else batched, index)
            for index, ended in enumerate(over)
        ]
        for index in np.flatnonzero(over):
            infos[index] |= {
                "terminal_observation": batched["final_obs"][index],
                "TimeLimit.truncated": not terminated[index],
                "episode": {"r": self._returns[index], "l": self._lengths[index]},
            }
        self._returns[over], self._lengths[over] = 0, 0
        if self._reference:
            action = self._reference.predict(self._twin_seen)[0]
            self._twin_seen, reference, *_ = self._twin.step(action)
            rewards = rewards - reference
        return copy.deepcopy(self._seen), rewards.astype(np.float32), over, infos

    def action_masks(self) -> NDArray[np.bool_]:
        if not isinstance(self._moves, DiscreteMoves):
            raise InputError('Only actions="discrete" has masks.')
        return self._moves.masks(self._seen)

    def close(self) -> None:
        self._env.close()
        self._twin.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        if attr_name in ("observation", "known_work", "job_view"):
            each = getattr(self._env, attr_name)
            return [_part(each, index) for index in self._get_indices(indices)]
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise InputError("The yards of a YardVecEnv share one scenario, and take no attributes.")

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        if method_name != "action_masks":
            raise InputError(f"The yards of a YardVecEnv have no method {method_name!r}.")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _part(batch: Any, index: int) -> Any:
    if isinstance(batch, dict):
        return {key: value[index] for key, value in batch.items()}
    return None if batch is None else batch[index]


def _one_info(batched: dict[str, Any], index: int) -> dict[str, Any]:
    return {
        key: _one_info(value, index) if isinstance(value, dict) else value[index]
        for key, value in batched.items()
        if not key.startswith("_") and batched[f"_{key}"][index]
    }
