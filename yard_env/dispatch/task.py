"""The arguments and the actions of `YardDispatch-v0`, for the single env and the vector env."""

from numbers import Real
from typing import Any

import numpy as np

from yard_env import limits
from yard_env.base.task import JobsLike, Yards
from yard_env.dispatch.observation import spaces
from yard_env.errors import InputError, warn
from yard_env.scenarios import ScenarioLike, configure
from yard_env.scenarios.model import Scenario
from yard_env.sim.dispatch.exchange import ACTIONS
from yard_env.sim.dispatch.simulator import Dispatcher


def solid(scenario: Scenario) -> Scenario:
    """The scenario as it is dispatched: without zones, nothing else would keep cranes apart."""
    planning = scenario.planning.model_copy(update={"interference": "solid"})
    return scenario.model_copy(update={"planning": planning})


def checked_notice(notice: Any) -> float | None:
    if notice is None:
        return None
    if isinstance(notice, bool) or not isinstance(notice, Real) or not float(notice) >= 0:
        raise InputError(f"notice is a number of seconds, 0 or more, or None; got {notice!r}.")
    return min(float(notice), limits.MAX_SECONDS)


class DispatchYards(Yards):
    simulator: Dispatcher

    def __init__(
        self, count: int, scenario: ScenarioLike, jobs: JobsLike, cranes: int | None, notice: Any
    ) -> None:
        scenario, notice = configure(scenario, cranes), checked_notice(notice)
        if scenario.planning.interference != "solid":
            warn(f"YardDispatch has no zones, so its cranes are solid in {scenario.name} too.")
        super().__init__(Dispatcher(solid(scenario), count, notice), jobs)

    def spaces(self) -> tuple[Any, Any]:
        return spaces()

    def checked_action(self, action: Any, shape: tuple[int, ...]) -> Any:
        if not shape and type(action) in (int, np.int64) and 0 <= action < ACTIONS:
            return action  # The usual case, made quick.
        try:
            wanted = np.asarray(action)
        except ValueError:
            wanted = np.empty(0)
        wanted = wanted.reshape(()) if not shape and wanted.shape == (1,) else wanted
        kind = wanted.dtype.kind
        whole = kind in "iu" or (kind == "f" and (wanted == wanted.round()).all())
        if wanted.shape != shape or not whole or wanted.min() < 0 or wanted.max() >= ACTIONS:
            raise InputError(
                f"An action is one whole number for each env, 0 to {ACTIONS - 1}; got {action!r}."
            )
        return wanted

    def shown(self) -> Any:
        return self.simulator.exchange.observation.copy()

    def carried_out(self) -> dict[str, Any]:
        return {"masked": self.simulator.exchange.turn["masked"] > 0}
