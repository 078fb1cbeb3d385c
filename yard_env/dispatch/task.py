"""Dispatching's arguments, spaces and infos, for its single env and its vector env alike."""

from numbers import Real
from typing import Any

import numpy as np

from yard_env import limits
from yard_env.base.task import JobsLike, Task
from yard_env.dispatch import actions
from yard_env.dispatch.observation import spaces
from yard_env.errors import InputError, warn
from yard_env.scenarios import ScenarioLike, configure
from yard_env.scenarios.model import Scenario
from yard_env.sim.dispatch.simulator import DispatchSimulator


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

    def spaces(self) -> tuple[Any, Any]:
        return spaces()

    checked_action = staticmethod(actions.checked_action)

    def observations(self) -> Any:
        return self.simulator.exchange.observation.copy()

    def mask_info(self) -> dict[str, Any]:
        return {"action_mask": self.simulator.exchange.masks.astype(np.int8)}

    def action_info(self) -> dict[str, Any]:
        return {"masked": self.simulator.exchange.turn["masked"] > 0}
