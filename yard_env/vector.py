"""The native vector env: all yards step in one compiled call on each thread."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from yard_env.errors import InputError
from yard_env.scenarios import ScenarioLike
from yard_env.scenarios.model import Scenario
from yard_env.sim.levels.core import DONE, STEP
from yard_env.yards import JobsLike, Yards

Observations = NDArray[np.float32]
Flags = NDArray[np.bool_]


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class YardCraneVectorEnv(VectorEnv):
    """`num_envs` of `YardCraneEnv`, equal to `SyncVectorEnv` step for step. It does not render.

    `threads` defaults to all cores, and never changes a result.
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        sequencer: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        render_mode: None = None,
    ) -> None:
        if num_envs < 1 or (threads is not None and threads < 1):
            raise InputError("num_envs and threads must be at least 1.")
        if render_mode is not None:
            raise InputError(
                'The native vector env does not render; use vectorization_mode="sync".'
            )
        self.num_envs = num_envs
        self.metadata = {"autoreset_mode": AutoresetMode(autoreset_mode), "render_modes": []}
        self._yards = Yards(num_envs, scenario, jobs, cranes, sequencer)
        self.single_observation_space, self.single_action_space = self._yards.spaces()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._rngs = [seeding.np_random()[0] for _ in range(num_envs)]
        self._days = [-1] * num_envs
        self._threads = min(threads or cores(), num_envs)
        self._pools: dict[int, ThreadPoolExecutor] = {}  # by process, as a fork loses the threads

    @property
    def scenario(self) -> Scenario:
        return self._yards.scenario

    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """Env i gets `seed + i`, or its seed of a list. `options["reset_mask"]` picks the envs."""
        if seed is None or isinstance(seed, int):
            seed = [None if seed is None else seed + index for index in range(self.num_envs)]
        chosen = np.asarray((options or {}).get("reset_mask", [True] * self.num_envs))
        if len(seed) != self.num_envs or chosen.shape != (self.num_envs,):
            raise InputError(f"A list of seeds or a reset_mask needs {self.num_envs} entries.")
        for index in np.flatnonzero(chosen).tolist():
            self._begin(index, seed[index])
        return self._advance(), {}

    def step(
        self, actions: ArrayLike
    ) -> tuple[Observations, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        simulator, mode = self._yards.simulator, self.metadata["autoreset_mode"]
        exchange = simulator.exchange
        if min(self._days) < 0 or (mode == AutoresetMode.DISABLED and exchange.over.any()):
            raise ResetNeeded("An env's episode has not begun, or is over. Call reset() first.")
        exchange.action[:] = self._yards.checked_action(actions, exchange.action.shape)
        stepped = ~exchange.over
        exchange.request[:] = np.where(stepped, STEP, DONE)
        for index in np.flatnonzero(~stepped).tolist():
            self._begin(index)
        observations, over = self._advance(), exchange.over.copy()
        rewards, values = self._yards.outcome(exchange.added.T)
        values["allocation"] = exchange.allocation
        if mode != AutoresetMode.SAME_STEP or not over.any():
            infos = self._infos(values, stepped)
        else:
            infos = self._infos(values, ~over)
            infos |= {"final_info": self._infos(values, over), "_final_info": over.copy()}
            for index in np.flatnonzero(over).tolist():
                self._add_info(infos, {"final_obs": observations[index]}, index)
                self._begin(index)
            observations = self._advance()
        return observations, rewards, over, np.zeros_like(over), infos

    def close_extras(self, **kwargs: Any) -> None:
        if pool := self._pools.pop(os.getpid(), None):
            pool.shutdown()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_pools": {}}

    def _begin(self, index: int, seed: int | None = None) -> None:
        if seed is not None:
            self._rngs[index] = seeding.np_random(seed)[0]
        day = self._days[index] + 1 if seed is None else seed
        self._yards.begin(index, self._rngs[index], day)
        self._days[index] = day

    def _advance(self) -> Observations:
        if self._threads > 1 and os.getpid() not in self._pools:
            self._pools[os.getpid()] = ThreadPoolExecutor(self._threads - 1)
        self._yards.simulator.advance(self._pools.get(os.getpid()), self._threads)
        return self._yards.simulator.exchange.observation.reshape(self.num_envs, -1).copy()

    def _infos(self, values: dict[str, Any], chosen: Flags) -> dict[str, Any]:
        """The chosen envs' infos in Gymnasium's form, in which `_key` marks who has `key`."""
        simulator, infos = self._yards.simulator, {}
        for key, value in values.items() if chosen.any() else ():
            infos[key], infos[f"_{key}"] = (value.T * chosen).T, chosen.copy()
        for index in np.flatnonzero(chosen & simulator.exchange.over).tolist():
            self._add_info(infos, {"summary": simulator.summary(index)}, index)
        return infos
