"""`YardTransfer-v0`: Level 1, posed so that a stock algorithm learns it as it stands.

Three things set it apart from `YardCrane-v0`. An action is a single transfer, so the choices are
few. The observation is compact. And the reward is measured against a twin yard, which takes the
day's luck out of it.
"""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from yard_env.base.actions import checked_choice
from yard_env.base.task import JobsLike
from yard_env.errors import whole_number
from yard_env.level1.actions import DiscreteMoves
from yard_env.level1.env import Level1Env
from yard_env.level1.own_levels import Level, refuse_in_a_vector_env
from yard_env.level1.task import Level1Task
from yard_env.level1.vector import Level1VectorEnv
from yard_env.scenarios import ScenarioLike
from yard_env.sim.levels.paired import PairedSimulator
from yard_env.sim.levels.simulator import Level1Simulator


class TransferTask(Level1Task):
    """Yards that take one transfer a window, each beside its twin."""

    _SIMULATOR = PairedSimulator
    simulator: PairedSimulator

    def __init__(self, count: int, *arguments: Any) -> None:
        super().__init__(count, *arguments)
        self.moves, self._masked = DiscreteMoves(self.scenario), np.zeros(count, bool)

    def spaces(self) -> tuple[Any, Any]:
        return super().spaces()[0], self.moves.space

    def masks(self) -> NDArray[np.bool_]:
        """Which are allowed now, as (yards, actions)."""
        rows = self.simulator.state.rows
        return self.moves.masks(rows["cranes"], rows["broken"])

    def take_actions(self, actions: Any) -> None:
        cranes, broken = (self.simulator.state.rows[name] for name in ("cranes", "broken"))
        allocations = self.moves.allocation(actions, cranes, broken)
        self.simulator.exchange.action[:] = allocations
        self._masked = (np.asarray(actions) != 0) & (allocations == cranes).all(-1)

    def action_info(self) -> dict[str, Any]:
        return super().action_info() | {"masked": self._masked}

    def next_info(self) -> dict[str, Any]:
        return {"action_mask": self.masks().astype(np.int8)}

    def outcomes(self) -> tuple[Any, dict[str, Any]]:
        rewards, infos = super().outcomes()
        return rewards - self.outcome(self.simulator.twin.exchange.measures.T)[0], infos


class YardTransferEnv(Level1Env):
    """Send at most one crane to another row in each window.

    ## Description

    The yard, the days and the simulator of `YardCrane-v0`, in the form that is easiest to learn.

    ## Action Space

    `Discrete`, with `action_masks()`. 0 stays. Each other action sends one crane up to three rows,
    and they are numbered by source row and then by destination: 13 actions for four rows. A masked
    action stays.

    ## Observation Space

    A flat `Box(-1, 1)` with a few centred numbers for each row: the observation "compact".

    ## Rewards

    The hours of waiting saved in the window, against a twin yard that meets the same jobs and never
    moves a crane. No action changes the twin, so the best policy is that for the true waiting,
    which the info keeps.

    ## Starting State

    That of `YardCrane-v0`: a seed gives the same jobs, and the cranes are spread evenly.

    ## Episode End

    `terminated` after the last window, with `info["summary"]`. Nothing is ever truncated.

    ## Arguments

    Args:
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        zones: Level 2 in place of the built-in one, as for `YardCraneEnv`. The twin has it too.
        sequencer: Likewise for Level 3.
        observation: "compact", or `YardCraneEnv`'s "rows" or "jobs".
        render_mode: "rgb_array", "human" or "ansi", or None to draw nothing.

    Raises:
        InputError: If an argument, the scenario or the job log is bad.

    Examples:
        >>> import gymnasium as gym
        >>> env = gym.make("yard_env:YardTransfer-v0", cranes=20)
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, terminated, truncated, info = env.step(1)
        >>> info["allocation"].tolist()
        [4, 6, 5, 5]
    """

    task = "transfer"
    _task: TransferTask

    def __init__(
        self,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        zones: Level = None,
        sequencer: Level = None,
        observation: str = "compact",
        render_mode: str | None = None,
    ) -> None:
        task = TransferTask(1, scenario, jobs, cranes, sequencer, observation, zones)
        super().__init__(task, render_mode)

    def action_masks(self) -> NDArray[np.bool_]:
        """Say which transfers keep both of their rows within the limits.

        Returns:
            (actions,) booleans. Staying is always allowed.

        Raises:
            ResetNeeded: If no episode has begun.
        """
        self._require_episode()
        return self._task.masks()[0]

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Send a crane or none, and play one window.

        Args:
            action: The transfer's number, or 0 to stay.

        Returns:
            The observation, the paired reward, `terminated`, `truncated` and the info. That has
            the true measures of `YardCraneEnv.step`, whether the action was `masked`, and the next
            `action_mask`.

        Raises:
            InputError: If the action is not in the space. The env has not changed then.
            ResetNeeded: If no episode has begun, or it is over.
        """
        self._require_episode(running=True)
        task, simulator = self._task, self._task.simulator
        choice = checked_choice(action, (), task.moves.choices)
        cranes, broken = simulator.state.rows["cranes"][0], simulator.state.rows["broken"][0]
        allocation = simulator.exchange.action[0] = task.moves.allocation(choice, cranes, broken)
        masked = bool(choice) and allocation.tolist() == cranes.tolist()
        reward, terminated, info = self._step()
        reward -= task.outcome(simulator.twin.exchange.measures[0].tolist())[0]
        info["allocation"] = simulator.exchange.allocation[0].copy()
        info["masked"] = masked
        return self._observe(), reward, terminated, False, info | self._next_info()

    def _simulators(self) -> list[Level1Simulator]:
        return [self._task.simulator, self._task.simulator.twin]


class YardTransferVectorEnv(Level1VectorEnv):
    """Many envs of `YardTransfer-v0`, stepped together in compiled code.

    It equals `SyncVectorEnv` step for step, except that envs without a seed start on different days
    of a job log.

    Args:
        num_envs: How many envs there are.
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        zones: Must be None, since a native vector env calls no Python function.
        sequencer: "optimal" or "scjf", in place of the scenario's Level 3.
        observation: As for `YardTransferEnv`.
        autoreset_mode: As for `YardCraneVectorEnv`.
        threads: How many threads step the envs; by default all cores. It changes no result.
        max_episode_steps: Truncate episodes after so many steps. By default none is.
        render_mode: Must be None, since a native vector env does not render.

    Raises:
        InputError: If an argument, the scenario or the job log is bad.
    """

    task = "transfer"
    _task: TransferTask

    def __init__(
        self,
        num_envs: int = 1,
        *,
        scenario: ScenarioLike = "paper",
        jobs: JobsLike = None,
        cranes: int | None = None,
        zones: None = None,
        sequencer: str | None = None,
        observation: str = "compact",
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> None:
        refuse_in_a_vector_env(zones, sequencer)
        count = whole_number(num_envs, "num_envs", 1)
        task = TransferTask(count, scenario, jobs, cranes, sequencer, observation)
        super().__init__(task, autoreset_mode, threads, max_episode_steps, render_mode)

    def action_masks(self) -> NDArray[np.bool_]:
        """Say which transfers are allowed now in each env.

        Returns:
            (envs, actions) booleans.

        Raises:
            ResetNeeded: If no episode has begun.
        """
        self._require_episodes()
        return self._task.masks()
