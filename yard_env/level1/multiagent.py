"""Each row as an agent: a PettingZoo adapter over `YardCrane-v0`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from yard_env.base.row_infos import with_summary
from yard_env.errors import InputError
from yard_env.level1.env import YardCraneEnv
from yard_env.level1.observation import decode
from yard_env.scenarios.model import Scenario

ByRow = dict[str, Any]


class YardRowsEnv(ParallelEnv):
    """A PettingZoo env whose agents, `row_0`, `row_1` and so on, each ask for cranes.

    A row sees its own part of the single env's observation, and `state()` is all of it. The
    requests are the single env's action, so they are apportioned if they do not fit the fleet.
    A row's reward is minus its own waiting. The scenario's further charges are shared equally.

    Args:
        **options: The arguments of `YardCraneEnv`.

    Raises:
        InputError: If an option is bad.
    """

    metadata: dict[str, Any] = YardCraneEnv.metadata | {"name": "yard_rows_v0"}

    def __init__(self, **options: Any) -> None:
        if options.get("observation", "rows") != "rows":
            raise InputError('Rows as agents have only the observation "rows".')
        self._env = YardCraneEnv(**options)
        self.render_mode, self.state_space = self._env.render_mode, self._env.observation_space
        self.possible_agents = [f"row_{row}" for row in range(self.scenario.yard.rows)]
        self.agents: list[str] = []
        # For wrappers such as SuperSuit's. It is not the jobs' generator, so they change no day.
        self.np_random = np.random.default_rng()
        shape, most = self._env._simulator.exchange.observation.shape[2:], self.scenario.max_per_row
        rows = self.possible_agents
        self.observation_spaces = {row: spaces.Box(-1, 1, shape, np.float32) for row in rows}
        self.action_spaces = {row: spaces.Discrete(most + 1) for row in rows}

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the fleet of the latest reset."""
        return self._env.scenario

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        """Give the space of a row's features.

        Args:
            agent: The row's name.

        Returns:
            A flat `Box(-1, 1)`.
        """
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """Give the space of a row's requests.

        Args:
            agent: The row's name.

        Returns:
            A `Discrete` space, from no crane to the most that a row takes.
        """
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByRow, ByRow]:
        """Start an episode.

        Args:
            seed: Fixes the episode's jobs. With a job log, it picks the day. Without one, the env
                goes on to a new day.
            options: `{"cranes": 16}` changes the fleet from now on.

        Returns:
            Each row's observation, and each row's info, with the same keys as after a step.
        """
        seen = self._env.reset(seed=seed, options=options)[0]
        self.agents = list(self.possible_agents)
        if seed is not None:
            self.np_random = np.random.default_rng([seed, 1])
        cranes = decode(seen, self.scenario).cranes
        return self._by_row(seen), self._infos(cranes, np.zeros(len(cranes)))

    def step(self, actions: ByRow) -> tuple[ByRow, ByRow, ByRow, ByRow, ByRow]:
        """Share the fleet out by the rows' requests, and play one window.

        Args:
            actions: The number of cranes that each row asks for, by its name.

        Returns:
            Each row's observation, reward, `terminated`, `truncated` and info. An info has the
            `cranes` that the row got, its `weighted_wait` in seconds, and at the end the `summary`.

        Raises:
            InputError: If a row's request is missing or bad.
            ResetNeeded: If no episode has begun, or it is over.
        """
        rows, simulator = self.possible_agents, self._env._simulator
        self._env._require_episode(running=True)
        if not isinstance(actions, Mapping) or actions.keys() != set(rows):
            raise InputError(f"A step needs an action for each of {rows}; got {actions!r}.")
        before = simulator.state.rows["waited"][0].copy()
        seen, reward, over, _, info = self._env.step([actions[row] for row in rows])
        waits = (simulator.state.rows["waited"][0] - before) / simulator.weighted_second
        scale = self.scenario.reward.scale_seconds
        rewards = (reward + info["weighted_wait"] / scale) / len(rows) - waits / scale
        infos = self._infos(info["allocation"], waits)
        if over:
            infos = {row: with_summary(one, info["summary"]) for row, one in infos.items()}
        self.agents = [] if over else self.agents
        ends = dict.fromkeys(rows, over), dict.fromkeys(rows, False)
        return self._by_row(seen), dict(zip(rows, rewards.tolist(), strict=True)), *ends, infos

    def state(self) -> NDArray[np.float32]:
        """Show the whole yard, as for a central critic.

        Returns:
            The single env's observation.
        """
        return self._env.observation

    def render(self) -> Any:
        """Draw the yard as `render_mode` says.

        Returns:
            What `YardCraneEnv.render` does.
        """
        return self._env.render()

    def close(self) -> None:
        """Close the window that the render mode "human" has opened."""
        self._env.close()

    def _infos(self, cranes: NDArray[np.int64], waits: NDArray[np.float64]) -> ByRow:
        return {
            row: {"cranes": int(count), "weighted_wait": float(wait)}
            for row, count, wait in zip(self.possible_agents, cranes, waits, strict=True)
        }

    def _by_row(self, seen: NDArray[np.float32]) -> ByRow:
        return dict(zip(self.possible_agents, seen.reshape(self.max_num_agents, -1), strict=True))
