"""What a search needs of dispatching: the compiled beam search, run on an env's yards."""

import numpy as np

from yard_env.compiling import in_two_builds
from yard_env.dispatch.env import YardDispatchEnv
from yard_env.dispatch.vector import YardDispatchVectorEnv
from yard_env.sim.dispatch.beam.controller import PLAN_BASIS, Plans, decide
from yard_env.sim.dispatch.beam.search import MOST_JOBS, PLANNED
from yard_env.sim.dispatch.exchange import CROSS
from yard_env.sim.state import Ints

_decide = in_two_builds(decide)


def destination_rows(envs: YardDispatchVectorEnv) -> Ints:
    """The row that each transfer action leads to, or −1, as (envs, destinations)."""
    return envs._task.simulator.exchange.options["target"][:, CROSS:].copy()


class BeamSearch:
    """Keeps a plan for each row of each of an env's yards. It reads only what is known."""

    def __init__(self, env: YardDispatchEnv | YardDispatchVectorEnv, width: int) -> None:
        self._simulator = env._task.simulator
        self._simulator.consulted = True
        shape = self._simulator.state.rows.shape
        lines, actions = np.zeros((*shape, MOST_JOBS), PLANNED), np.zeros(shape[0], np.int64)
        self._plans = Plans(np.zeros(shape, PLAN_BASIS), lines, actions, width)

    def actions(self) -> Ints:
        """The action that the plans give for each yard's asked crane, as (yards,)."""
        simulator = self._simulator
        _decide(simulator.rules, simulator.state, simulator.exchange, self._plans)
        return self._plans.actions.copy()
