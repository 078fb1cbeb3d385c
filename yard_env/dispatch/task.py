"""Dispatching's arguments, spaces and infos, for its single env and its vector env alike."""

from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from yard_env import limits
from yard_env.base.job_view import JobView, jobs_and_cranes
from yard_env.base.task import JobsLike, Task
from yard_env.compiling import in_two_builds
from yard_env.dispatch import actions
from yard_env.dispatch.observation import spaces
from yard_env.errors import InputError, warn
from yard_env.scenarios import ScenarioLike, configure
from yard_env.scenarios.model import Scenario
from yard_env.sim.dispatch.job_view import list_known
from yard_env.sim.dispatch.simulator import DispatchSimulator
from yard_env.sim.knowledge import NO_NOTICE
from yard_env.sim.state import TICKS

_list_known = in_two_builds(list_known)


def with_solid_cranes(scenario: Scenario) -> Scenario:
    """The scenario as it is dispatched: without zones, nothing else would keep cranes apart."""
    planning = scenario.planning.model_copy(update={"interference": "solid"})
    return scenario.model_copy(update={"planning": planning})


def checked_notice(notice: Any) -> float | None:
    """The argument `notice` as seconds or None, or an `InputError`."""
    if notice is None:
        return None
    if isinstance(notice, bool) or not isinstance(notice, Real) or not float(notice) >= 0:
        raise InputError(f"notice is a number of seconds, 0 or more, or None; got {notice!r}.")
    return min(float(notice), limits.MAX_SECONDS)


class DispatchTask(Task):
    """`count` yards in which a step is one crane's decision. The other arguments are the env's."""

    simulator: DispatchSimulator

    def __init__(
        self, count: int, scenario: ScenarioLike, jobs: JobsLike, cranes: int | None, notice: Any
    ) -> None:
        scenario, notice = configure(scenario, cranes), checked_notice(notice)
        if scenario.planning.interference != "solid":
            warn(f"YardDispatch has no zones, so its cranes are solid in {scenario.name} too.")
        super().__init__(DispatchSimulator(with_solid_cranes(scenario), count, notice), jobs)

    @property
    def notice(self) -> float | None:
        """The seconds of notice that apply, or None if jobs are known as their window opens."""
        return None if self.simulator.notice == NO_NOTICE else self.simulator.notice / TICKS

    def spaces(self) -> tuple[Any, Any]:
        return spaces(self.scenario)

    checked_action = staticmethod(actions.checked_action)

    def observations(self) -> Any:
        return self.simulator.exchange.observation.copy()

    def next_info(self) -> dict[str, Any]:
        exchange = self.simulator.exchange
        asked = {"row": exchange.turn["row"].copy(), "time": exchange.turn["now"] / TICKS}
        return asked | {"action_mask": exchange.masks.astype(np.int8)}

    def action_info(self) -> dict[str, Any]:
        exchange = self.simulator.exchange
        return {"masked": exchange.turn["masked"] > 0, "row_wait": exchange.row_wait.copy()}

    def job_view(self) -> JobView:
        """Every yard's open jobs and its cranes."""
        simulator = self.simulator
        arguments = simulator.rules, simulator.state, simulator.exchange
        return jobs_and_cranes(simulator, partial(_list_known, *arguments))
