"""The simulator in steps of one crane's decision."""

import numpy as np

from yard_env.scenarios.model import Scenario
from yard_env.sim.accounts import FIGURES
from yard_env.sim.compiling import of_one_signature
from yard_env.sim.dispatch import core
from yard_env.sim.dispatch.exchange import ACTIONS, CRANE_STATUS, OPTION, TURN, Exchange
from yard_env.sim.dispatch.features import SIZE, typical_sizes
from yard_env.sim.simulator import Simulator
from yard_env.sim.state import TICKS
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.kinds import Work

_advance = of_one_signature(core.advance)


class DispatchSimulator(Simulator):
    """A batch of yards in which a step is one crane's decision.

    A `notice`, in seconds, replaces the scenario's.
    """

    exchange: Exchange

    def __init__(self, scenario: Scenario, yards: int, notice: float | None) -> None:
        super().__init__(scenario, yards)
        if notice is not None:
            self.notice = round(notice * TICKS)
        self.exchange = Exchange(
            request=np.zeros(yards, np.int8),
            action=np.zeros(yards, np.int64),
            observation=np.zeros((yards, SIZE), np.float32),
            masks=np.zeros((yards, ACTIONS), bool),
            figures=np.zeros((yards, FIGURES), np.int64),
            over=np.zeros(yards, bool),
            turn=np.zeros(yards, TURN),
            cranes=np.zeros((yards, self.rules.rows * self.rules.max_per_row), CRANE_STATUS),
            options=np.zeros((yards, ACTIONS), OPTION),
            typical=typical_sizes(self.rules.handling, self.weighted_second / TICKS),
        )

    def begin(self, yard: int, jobs: Jobs, work: Work | None = None) -> None:
        super().begin(yard, jobs, work)
        turn, cranes = self.exchange.turn, self.exchange.cranes[yard]
        episode = turn["episode"][yard] + 1
        turn[yard : yard + 1].view(np.int64)[:] = cranes.view(np.int64)[:] = 0
        turn["left"][yard], turn["episode"][yard] = len(jobs.arrival), episode
        turn["notice"][yard], cranes["job"] = self.notice, -1
        counts = self.state.rows["cranes"][yard]
        cranes["row"][: self.rules.cranes] = np.arange(len(counts)).repeat(counts)

    def _advance(self, first: int, last: int) -> bool:
        return _advance(self.rules, self.state, self.exchange, first, last)

    def now(self, yard: int) -> int:
        return int(self.exchange.turn["now"][yard])

    def last_step(self, yard: int) -> tuple[int, int]:
        return int(self.exchange.turn["before"][yard]), self.now(yard)
