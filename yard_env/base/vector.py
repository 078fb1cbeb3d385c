"""What the native vector envs share: all yards step in one compiled call on each thread."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from yard_env.base.spec import StorableSpec
from yard_env.base.task import Task
from yard_env.errors import InputError, whole_number
from yard_env.scenarios.model import Scenario
from yard_env.schedule import Schedule
from yard_env.sim.episode import DONE, STEP
from yard_env.sim.threads import Threads

Flags = NDArray[np.bool_]


def usable_cores() -> int:
    """How many cores this process may use, within a container's quota."""
    from loky import cpu_count

    return cpu_count()


def _indices(chosen: Flags) -> list[int]:
    """The numbers of the chosen envs."""
    return chosen.nonzero()[0].tolist()


def _batched(values: dict[str, Any], chosen: Flags) -> dict[str, Any]:
    """Copies of the chosen envs' values as infos, in which `_key` marks the envs that have `key`.

    The other envs' entries are zero, as in Gymnasium's vector envs.
    """
    infos: dict[str, Any] = {}
    count = np.count_nonzero(chosen)
    if not count:
        return infos
    for key, value in values.items():
        infos[key], infos[f"_{key}"] = value.copy(), chosen.copy()
        if count < len(chosen):
            infos[key][~chosen] = 0
    return infos


class YardVectorEnv(VectorEnv):
    """The part of a native vector env that does not depend on its task.

    Args:
        task: A yard of the task for each env.
        autoreset_mode: When an env whose episode has ended starts the next: a
            `gymnasium.vector.AutoresetMode`, or its value.
        threads: How many threads step the envs. It never changes a result.
        max_episode_steps: Truncate episodes after so many steps. By default none is.
        render_mode: Must be None, since a native vector env does not render.
    """

    spec: Any = StorableSpec()
    task = "level-1"
    _YARDS_PER_THREAD = 1  # at least, unless the user names the threads

    def __init__(
        self,
        task: Task,
        autoreset_mode: AutoresetMode | str,
        threads: int | None,
        max_episode_steps: int | None,
        render_mode: None,
    ) -> None:
        num_envs = task.simulator.yards
        if threads is None:
            threads = min(usable_cores(), max(1, num_envs // self._YARDS_PER_THREAD))
        threads = whole_number(threads, "threads", 1)
        self._most_steps = np.inf
        if max_episode_steps not in (None, -1):  # Gymnasium spells "no limit" both ways.
            self._most_steps = whole_number(max_episode_steps, "max_episode_steps", 1)
        if render_mode is not None:
            raise InputError(
                'The native vector env does not render; use vectorization_mode="sync".'
            )
        self.num_envs = num_envs
        self.metadata = {"autoreset_mode": AutoresetMode(autoreset_mode), "render_modes": []}
        self._task = task
        self.single_observation_space, self.single_action_space = self._task.spaces()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._rngs = [seeding.np_random()[0] for _ in range(num_envs)]
        self._days = list(range(-1, num_envs - 1))
        self._lists: list[Any] = [None] * num_envs  # the work lists of each env's episode
        self._steps = np.zeros(num_envs, int)
        self._ended = np.zeros(num_envs, bool)
        self._ready = np.zeros(num_envs, bool)  # An episode has begun, and no call was cut short.
        self._threads = Threads(min(threads, num_envs))

    @property
    def scenario(self) -> Scenario:
        """The scenario that all envs share, with the fleet of the latest reset."""
        return self._task.scenario

    @property
    def autoreset_mode(self) -> AutoresetMode:
        """When an env whose episode has ended starts the next. TorchRL looks for it here."""
        return self.metadata["autoreset_mode"]

    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Start an episode in every env, or in some.

        Args:
            seed: Env i gets `seed + i`, or its entry of a list. Without one it goes on to a new
                day.
            options: "cranes" changes the fleet from now on. "reset_mask", (envs,), picks the envs.

        Returns:
            The observations, with a leading axis for the envs, and the infos.

        Raises:
            InputError: If a seed, the fleet or the mask is bad.
        """
        scenario = self._task.scenario_after(options, "reset_mask")
        if isinstance(seed, Iterable):
            seeds = [None if one is None else whole_number(one, "A seed") for one in seed]
        elif seed is None:
            seeds = [None] * self.num_envs
        else:
            seeds = [whole_number(seed, "A seed") + index for index in range(self.num_envs)]
        chosen = np.asarray((options or {}).get("reset_mask", [True] * self.num_envs), bool)
        if len(seeds) != self.num_envs or chosen.shape != (self.num_envs,):
            raise InputError(f"A list of seeds or a reset_mask needs {self.num_envs} entries.")
        if not chosen.all() and scenario != self.scenario:
            raise InputError("The envs share one fleet, so a reset that changes it takes them all.")
        self._threads.halt()
        super().reset(seed=seeds[0] if chosen[0] else None)
        self._ready[chosen] = False
        self._task.simulator.exchange.request[:] = DONE
        self._task.simulator.change_fleet(scenario)
        for index in _indices(chosen):
            self._begin(index, seeds[index])
        observations = self._advance()
        self._ready[chosen] = True
        return observations, _batched(self._task.next_info(), chosen)

    def step(
        self, actions: ArrayLike
    ) -> tuple[Any, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        """Step every env.

        Args:
            actions: An action of the single env for each env.

        Returns:
            The observations, rewards, `terminated` and `truncated`, each with a leading axis for
            the envs, and the infos in Gymnasium's batched form.

        Raises:
            InputError: If an action is not in the space. No env has changed then.
            ResetNeeded: If an episode has not begun, was interrupted, or is over with autoreset
                off.
        """
        exchange, mode = self._task.simulator.exchange, self.autoreset_mode
        if not self._ready.all() or (mode == AutoresetMode.DISABLED and self._ended.any()):
            raise ResetNeeded(
                "An env's episode has not begun, is over, or was interrupted. Call reset() first."
            )
        self._task.take_actions(actions)
        stepped, self._ready[:] = ~self._ended, False
        exchange.request[:] = np.where(stepped, STEP, DONE)
        self._steps += 1
        for index in _indices(self._ended):
            self._begin(index)
        observations, over = self._advance(), exchange.over.copy()
        cut = self._steps >= self._most_steps
        self._ended[:] = ended = over | cut
        rewards, values = self._task.outcomes()
        if mode != AutoresetMode.SAME_STEP or not ended.any():
            infos = self._infos(values, stepped)
        else:
            infos = self._infos(values, ~ended)
            final = self._infos(values | self._task.next_info(), ended)
            infos |= {"final_info": final, "_final_info": ended}
            for index in _indices(ended):
                last = (
                    observations[index]
                    if not isinstance(observations, dict)
                    else {key: value[index] for key, value in observations.items()}
                )
                self._add_info(infos, {"final_obs": last}, index)
                self._begin(index)
            observations = self._advance()
        self._ready[:] = True
        infos |= _batched(self._task.next_info(), self._ready)
        return observations, rewards, over, cut, infos

    def schedule(self, index: int) -> Schedule:
        """Take stock of one env's episode so far.

        Args:
            index: The env, from 0.

        Returns:
            Its `Schedule`. That has no tracks, as a vector env keeps no history.
        """
        return Schedule(self._task.simulator, index, self._lists[index])

    def close_extras(self, **kwargs: Any) -> None:
        """End the helper threads. `close` calls this.

        Args:
            **kwargs: What Gymnasium passes on from `close`.
        """
        self._threads.close()

    def __setstate__(self, fields: dict[str, Any]) -> None:
        own = {key: fields[key].copy() for key in ("_steps", "_ended", "_ready")}
        self.__dict__ = fields | own  # The unpickled ones may be read-only.

    def _require_episodes(self) -> None:
        if not self._ready.all():
            raise ResetNeeded("No episode has begun. Call reset() first.")

    def _begin(self, index: int, seed: int | None = None) -> None:
        """Start one env's next episode, or the seed's. `_advance` then observes it."""
        if seed is not None:
            self._rngs[index] = seeding.np_random(seed)[0]
        day = self._days[index] + 1 if seed is None else seed
        jobs = self._task.draw_jobs(self._rngs[index], day, seed is not None)
        self._task.simulator.begin(index, *jobs)
        self._lists[index] = jobs[0].lists
        self._days[index], self._steps[index], self._ended[index] = day, 0, False

    def _advance(self) -> Any:
        self._task.simulator.advance(self._threads)
        return self._task.observations()

    def _infos(self, values: dict[str, Any], chosen: Flags) -> dict[str, Any]:
        """The chosen envs' infos for a step, with the summaries of those whose day is over."""
        simulator, infos = self._task.simulator, _batched(values, chosen)
        for index in _indices(chosen & simulator.exchange.over):
            self._add_info(infos, {"summary": simulator.summary(index)}, index)
        return infos
