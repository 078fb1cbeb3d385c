"""A simulator in which each yard has a twin that meets the same jobs and never moves a crane."""

from contextlib import nullcontext
from typing import Any

from yard_env.scenarios.model import Scenario
from yard_env.sim.levels.own_levels import OwnLevels
from yard_env.sim.levels.simulator import Level1Simulator
from yard_env.sim.threads import Threads
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.kinds import Work


class PairedSimulator(Level1Simulator):
    """Keeps `twin` in step with itself, window by window."""

    def __init__(self, scenario: Scenario, yards: int = 1) -> None:
        self.twin = Level1Simulator(scenario, yards, observed=False)
        super().__init__(scenario, yards)

    def use_levels(self, own: OwnLevels) -> None:
        super().use_levels(own)
        self.twin.use_levels(own)

    def change_fleet(self, scenario: Scenario) -> None:
        super().change_fleet(scenario)
        self.twin.change_fleet(scenario)

    def begin(self, yard: int, jobs: Jobs, work: Work | None = None, expected: Any = None) -> None:
        super().begin(yard, jobs, work, expected)
        self.twin.begin(yard, jobs, work)

    def advance(self, threads: Threads | None = None) -> None:
        twin = self.twin
        twin.exchange.request[:] = self.exchange.request
        twin.exchange.action[:] = twin.state.rows["cranes"]
        with self.all_or_nothing() if self.own_levels.are_given else nullcontext():
            super().advance(threads)
            twin.advance(threads)
