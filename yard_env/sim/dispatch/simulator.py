"""The simulator in steps of one crane's decision."""

from typing import NamedTuple

import numpy as np

from yard_env.compiling import in_two_builds
from yard_env.scenarios.model import Scenario
from yard_env.sim.accounts import MEASURES
from yard_env.sim.dispatch import core
from yard_env.sim.dispatch.exchange import ACTIONS, CRANE_STATUS, OPTION, TURN, Exchange
from yard_env.sim.dispatch.features import observation_size, typical_sizes
from yard_env.sim.simulator import Simulator, copied
from yard_env.sim.state import TICKS, State
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.kinds import Work

_advance = in_two_builds(core.advance)


class Moment(NamedTuple):
    """A copy of all that a simulator's yards hold."""

    state: State
    exchange: Exchange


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
            observation=np.zeros((yards, observation_size(scenario)), np.float32),
            masks=np.zeros((yards, ACTIONS), bool),
            measures=np.zeros((yards, MEASURES), np.int64),
            row_wait=np.zeros((yards, self.rules.rows)),
            over=np.zeros(yards, bool),
            turn=np.zeros(yards, TURN),
            cranes=np.zeros((yards, self.rules.rows * self.rules.max_per_row), CRANE_STATUS),
            options=np.zeros((yards, ACTIONS), OPTION),
            typical=typical_sizes(self.rules.handling, self.weighted_second / TICKS),
            weighted_second=float(self.weighted_second),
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

    def moment(self) -> Moment:
        """Copy all that the yards hold."""
        return Moment(self.copied_state(), copied(self.exchange))

    def restore(self, moment: Moment) -> None:
        """Go back to a moment. It counts as a new episode, so that no earlier plan is followed."""
        episode = self.exchange.turn["episode"] + 1
        self.state, self.exchange = copied(moment.state), copied(moment.exchange)
        self.exchange.turn["episode"] = episode

    def now(self, yard: int) -> int:
        return int(self.exchange.turn["now"][yard])

    def last_step(self, yard: int) -> tuple[int, int]:
        return int(self.exchange.turn["before"][yard]), self.now(yard)
