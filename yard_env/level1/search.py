"""What a search needs of Level 1: several futures of one episode, side by side."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yard_env.base.job_view import JobView
from yard_env.level1.env import YardCraneEnv
from yard_env.level1.job_view import jobs_observation
from yard_env.level1.task import Level1Task, WhatIf
from yard_env.level1.vector import YardCraneVectorEnv
from yard_env.sim.episode import DONE, STEP


class Branches:
    """`width` copies of each of an env's yards, as it stands. A yard's copies are adjacent.

    Its properties and `what_if` are those of the vector env, with one env for each branch.
    """

    def __init__(self, env: YardCraneEnv | YardCraneVectorEnv, width: int) -> None:
        simulator, self.scenario = env._task.simulator, env.scenario
        self._task, moment = (
            Level1Task(width * simulator.yards, env.scenario, None, None, None),
            simulator.moment(),
        )
        self._task.simulator.use_levels(simulator.own_levels)
        without_history = moment.state._replace(events=moment.state.events[:, :0])
        self._task.simulator.restore(moment._replace(state=without_history), width)

    @property
    def known_work(self) -> NDArray[np.float64] | None:
        return self._task.simulator.known_work()

    @property
    def observation(self) -> NDArray[np.float32]:
        return self._task.row_observations()

    @property
    def job_view(self) -> JobView:
        return jobs_observation(self._task.simulator)

    def what_if(self, actions: ArrayLike, rows: ArrayLike) -> WhatIf:
        return self._task.what_if(actions, rows, self._task.simulator.exchange.over.shape)

    def step(self, parents: list[int], actions: ArrayLike) -> NDArray[np.float64]:
        """Branch n goes on from `parents[n]` with its action. Returns each one's weighted wait.

        That includes any charge for the quay cranes' idle time.

        A parent must be a copy of the same yard. Branches beyond those listed are left idle.
        """
        simulator, count = self._task.simulator, len(parents)
        exchange = simulator.exchange
        wanted = self._task.checked_action(actions, (count, self.scenario.yard.rows))
        simulator.branch(np.array(parents + parents[:1] * (len(exchange.over) - count)))
        exchange.action[:count], exchange.request[:] = wanted, DONE
        exchange.request[:count] = STEP
        simulator.advance()
        info = self._task.outcome(exchange.measures[:count].T)[1]
        return info["weighted_wait"] + self.scenario.reward.quay_idle_seconds * info.get(
            "quay_idle_seconds", 0
        )
