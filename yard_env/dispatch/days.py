"""Playing some days of dispatching side by side, each to its own end, as a benchmark does."""

from typing import Any

import numpy as np

from yard_env.dispatch.vector import YardDispatchVectorEnv
from yard_env.sim.episode import DONE, STEP


class DaysSideBySide(YardDispatchVectorEnv):
    """A vector env in which a day that has ended stands still until the others have ended too."""

    def keep_history(self) -> None:
        """From the next reset on, record what a `schedule` needs for tracks and allocations."""
        self._task.simulator.keep_history()

    def step_unfinished(self, actions: Any) -> int:
        """Step each env whose day is not over. Returns how many those were."""
        simulator = self._task.simulator
        self._task.take_actions(actions)
        running = ~simulator.exchange.over
        simulator.exchange.request[:] = np.where(running, STEP, DONE)
        simulator.advance()
        return int(np.count_nonzero(running))

    def summaries(self) -> list[dict[str, Any]] | None:
        """Each day's summary, or None until all are over."""
        simulator = self._task.simulator
        if not simulator.exchange.over.all():
            return None
        return [simulator.summary(index) for index in range(self.num_envs)]
