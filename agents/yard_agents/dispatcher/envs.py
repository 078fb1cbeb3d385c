"""The envs of a dispatcher's training as one batch, though their scenarios may differ."""

from typing import Any, NamedTuple

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from yard_agents.dispatcher.inputs import yard_facts
from yard_agents.layers import Floats
from yard_env import Scenario
from yard_env.dispatch import YardDispatchVectorEnv
from yard_env.dispatch.search import destination_rows
from yard_env.dispatch.task import with_solid_cranes

Flags = NDArray[np.bool_]
Ints = NDArray[np.int64]


class Steps(NamedTuple):
    """The results of one step in each env, or of several steps. Times are in handling times."""

    row: Ints  # (..., envs) of the crane that was asked
    destinations: Ints  # (..., envs, destinations) the rows that it could have gone to
    took: Floats  # (..., envs) until the next decision
    row_wait: Floats  # (..., envs, rows) weighted, in that time
    day_ended: Flags  # (..., envs) The day ended or was cut short, and another has begun.


class MixedEnvs:
    """An env for each seed, shared evenly among the scenarios. `options` go to the vector envs."""

    def __init__(self, scenarios: list[Scenario], seeds: list[int], **options: Any) -> None:
        each = len(seeds) // len(scenarios)
        options |= {"threads": 1, "autoreset_mode": AutoresetMode.DISABLED}
        self.envs = [
            YardDispatchVectorEnv(each, scenario=with_solid_cranes(one), **options)
            for one in scenarios
        ]
        self._parts = [slice(each * n, each * (n + 1)) for n in range(len(scenarios))]
        self._rows, count = max(one.yard.rows for one in scenarios), each * len(scenarios)
        self._handling = np.repeat([min(one.mean_handling) for one in scenarios], each)
        self.facts = np.repeat([yard_facts(env.scenario, env.notice) for env in self.envs], each)
        transfer_seconds = np.repeat([one.fleet.cross_seconds for one in scenarios], each)
        self.transfer_time = transfer_seconds / self._handling
        self._row, self._time = np.zeros(count, np.int64), np.zeros(count)
        self._age = np.zeros(count, int)
        for env, part in zip(self.envs, self._parts, strict=True):
            infos = env.reset(seed=list(seeds[part]))[1]
            self._row[part], self._time[part] = infos["row"], infos["time"]

    def observe(self) -> tuple[NDArray[np.float32], Flags]:
        """Every env's observation, and its mask of actions."""
        masks = np.concatenate([env.action_masks() for env in self.envs])
        return np.concatenate([env.observation for env in self.envs]), masks

    def step(self, actions: Ints, longest: Any) -> Steps:
        """Step every env. One whose day has had `longest` steps begins another."""
        row, before = self._row.copy(), self._time.copy()
        destinations = np.concatenate([destination_rows(env) for env in self.envs])
        took, row_wait = np.empty(len(row)), np.zeros((len(row), self._rows))
        self._age += 1
        ended = self._age >= longest
        for env, part in zip(self.envs, self._parts, strict=True):
            _, _, over, _, infos = env.step(actions[part])
            row_wait[part, : infos["row_wait"].shape[1]] = infos["row_wait"]
            self._row[part], self._time[part] = infos["row"], infos["time"]
            took[part] = infos["time"] - before[part]
            ended[part] |= over
            if (restart := ended[part]).any():
                infos = env.reset(options={"reset_mask": restart})[1]
                self._row[part][restart] = infos["row"][restart]
                self._time[part][restart] = infos["time"][restart]
        self._age[ended] = 0
        took, row_wait = took / self._handling, row_wait / self._handling[:, None]
        return Steps(row, destinations, took, row_wait, ended)
