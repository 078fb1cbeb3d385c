"""Each row as an agent, and the rows take turns: a PettingZoo adapter over `YardDispatch-v0`."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray
from pettingzoo import AECEnv

from yard_env.base.row_infos import with_summary
from yard_env.dispatch.env import YardDispatchEnv
from yard_env.dispatch.observation import spaces as dispatch_spaces
from yard_env.scenarios.model import Scenario


class YardTurnsEnv(AECEnv):
    """A PettingZoo AEC env whose agents, `row_0`, `row_1` and so on, decide for their cranes.

    The row of the crane that is asked has the turn, often several times running. Its reward, as
    `last()` gives it, is minus its own waiting since its last turn. The scenario's further charges
    are shared equally, so the rows' rewards add up to the single env's.

    An observation is a dict of the single env's "observation" and its "action_mask". Out of turn,
    both are zero. Each row's info has the `time`, in seconds, and at the end the `summary`.

    Args:
        **options: The arguments of `YardDispatchEnv`.

    Raises:
        InputError: If an option is bad.
    """

    metadata: dict[str, Any] = YardDispatchEnv.metadata | {
        "name": "yard_turns_v0",
        "is_parallelizable": False,
    }

    def __init__(self, **options: Any) -> None:
        self._env = YardDispatchEnv(**options)
        self.render_mode = self._env.render_mode
        self.possible_agents = [f"row_{row}" for row in range(self.scenario.yard.rows)]
        self.agents: list[str] = []
        self.observation_spaces, self.action_spaces = {}, {}
        for row in self.possible_agents:  # Each has its own, to be seeded by itself.
            seen, self.action_spaces[row] = dispatch_spaces(self.scenario)
            mask = spaces.Box(0, 1, (int(self.action_spaces[row].n),), np.int8)
            self.observation_spaces[row] = spaces.Dict(observation=seen, action_mask=mask)

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the fleet of the latest reset."""
        return self._env.scenario

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        """Give the space of a row's observations.

        Args:
            agent: The row's name.

        Returns:
            A `Dict` of "observation" and "action_mask".
        """
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """Give the space of a row's actions.

        Args:
            agent: The row's name.

        Returns:
            That of the single env, `Discrete(13)`.
        """
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Start an episode.

        Args:
            seed: Fixes the episode's jobs. With a job log, it picks the day. Without one, the env
                goes on to a new day.
            options: `{"cranes": 16}` changes the fleet from now on.
        """
        info = self._env.reset(seed=seed, options=options)[1]
        self.agents = list(self.possible_agents)
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict(self.rewards)
        self.truncations = dict.fromkeys(self.agents, False)
        self._skip_agent_selection = None
        self._pass_the_turn(info, over=False)

    def observe(self, agent: str) -> dict[str, NDArray[Any]]:
        """Show a row its decision.

        Args:
            agent: The row's name.

        Returns:
            Its "observation" and its "action_mask".

        Raises:
            ResetNeeded: If no episode has begun.
        """
        seen, mask = self._env.observation, self._env.action_masks().astype(np.int8)
        if agent != self.agent_selection:
            seen[:], mask[:] = 0, 0
        return {"observation": seen, "action_mask": mask}

    def step(self, action: Any) -> None:
        """Carry out the decision of `agent_selection`, and run on to the next turn.

        Args:
            action: An action of the single env; or None, once the row is terminated.

        Raises:
            InputError: If the action is not in the space.
            ResetNeeded: If no episode has begun, or all rows have left it.
        """
        if not self.agents:
            raise ResetNeeded("No episode is going on. Call reset() first.")
        if self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        _, reward, over, _, info = self._env.step(action)
        waits = info["row_wait"] / self.scenario.reward.scale_seconds
        rewards = (reward + waits.sum()) / len(waits) - waits
        self.rewards = dict(zip(self.agents, rewards.tolist(), strict=True))
        self._cumulative_rewards[self.agent_selection] = 0.0
        self._accumulate_rewards()
        self._pass_the_turn(info, over)

    def render(self) -> Any:
        """Draw the yard as `render_mode` says.

        Returns:
            What `YardDispatchEnv.render` does.
        """
        return self._env.render()

    def close(self) -> None:
        """Close the window that the render mode "human" has opened."""
        self._env.close()

    def _pass_the_turn(self, info: dict[str, Any], over: bool) -> None:
        self.agent_selection = self.possible_agents[info["row"]]
        self.terminations = dict.fromkeys(self.agents, over)
        self.infos = {row: {"time": info["time"]} for row in self.agents}
        if over:
            self.infos = {
                row: with_summary(one, info["summary"]) for row, one in self.infos.items()
            }
