"""A suite's task: one yard with its days."""

from collections.abc import Container, Mapping
from itertools import count
from typing import NamedTuple

from yard_env import Scenario


class SuiteTask(NamedTuple):
    """One yard of a suite, with its days."""

    name: str
    scenario: Scenario
    seeds: range  # No two tasks share a day, so their luck is independent.
    held_out: bool  # It is not for training or tuning.

    @property
    def groups(self) -> list[str]:
        """The `GROUPS` that it belongs to, by what it asks of a policy."""
        scenario = self.scenario
        asks = {
            "the paper's": self.name.startswith(("paper", "published")),
            "short notice": scenario.forecast.notice_seconds is not None,
            "short windows": scenario.time.window_seconds <= scenario.fleet.cross_seconds,
            "runs": scenario.workload.kind == "runs",
            "noise": not scenario.forecast.perfect,
            "kinds of jobs": bool(scenario.kinds),
            "held out": self.held_out,
        }
        return [group for group in GROUPS if asks[group]]


GROUPS = ["the paper's", "short notice", "short windows", "runs", "noise", "kinds of jobs"]
GROUPS += ["held out"]


def with_days(
    yards: Mapping[str, tuple[Scenario, int]], first_seed: int, held_out: Container[str]
) -> list[SuiteTask]:
    """The tasks of some named scenarios, each with its number of days."""
    return [
        SuiteTask(name, scenario, range(first, first + days), name in held_out)
        for first, (name, (scenario, days)) in zip(count(first_seed, 1_000), yards.items())
    ]
