"""A reference that knows the future. It is a search, not a proven bound."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.base import Allocation, Planner
from yard_baselines.policies.level1.lookahead import Charges, PlannedCosts
from yard_baselines.policies.level1.queueing import QueueModel
from yard_baselines.policies.level1.rolling import RollingCosts
from yard_env import decode
from yard_env.level1.search import Branches

_ALIKE = 3  # the beam takes this many with one allocation, which keeps it varied
_SHORTLIST = 8


class Hindsight(Planner):
    """Beam search to the end of the episode, on its true jobs, among a planner's shortlists.

    That planner is `lookahead`, or `rolling` in a scenario with notice or an outlook.
    """

    def __init__(self, env: Any, width: int = 16) -> None:
        super().__init__(env)
        self._width = width
        self._steps: list[tuple[NDArray[np.float32], Allocation]] = []  # the next is the last

    def on(self, env: Any) -> "Hindsight":
        return Hindsight(env, self._width)

    def plan(self, observation: NDArray[np.float32]) -> Allocation:
        if not self._steps or not np.array_equal(self._steps[-1][0], observation):
            self._search(observation)
        return self._steps.pop()[1]

    def _search(self, observation: NDArray[np.float32]) -> None:
        """Search from the present to the day's end, and keep the best branch's steps."""
        beam, costs, history = Branches(self._env, self._width), np.zeros(1), []
        for _ in range(decode(observation, beam.scenario).windows_left[0]):
            seen, (parents, actions) = beam.observation, self._children(beam, costs)
            costs = costs[parents] + beam.step(parents, actions)
            history.append((seen, parents, actions))
        node, self._steps = int(costs.argmin()), []
        for seen, parents, actions in reversed(history):
            self._steps.append((seen[parents[node]], actions[node]))
            node = parents[node]

    def _children(self, beam: Branches, costs: NDArray[np.float64]) -> tuple[list[int], Allocation]:
        """The parents and actions of the next beam. `costs` are the present branches' waits."""
        alive = np.arange(self._width) < len(costs)
        forecast = beam.scenario.forecast
        if forecast.outlook_windows or forecast.notice_seconds is not None:
            actions, coming = RollingCosts(beam, QueueModel(), alive).ranked(_SHORTLIST)
        else:
            actions, coming = PlannedCosts(beam, Charges(), alive).ranked(_SHORTLIST)
        totals = costs[:, None] + coming[alive]
        chosen, taken = list[tuple[int, int]](), Counter[bytes]()
        for place in totals.argsort(None, kind="stable")[: np.isfinite(totals).sum()].tolist():
            parent, option = divmod(place, totals.shape[1])
            taken[key := actions[parent, option].tobytes()] += 1
            if taken[key] <= _ALIKE and len(chosen) < self._width:
                chosen.append((parent, option))
        return [parent for parent, _ in chosen], np.array([actions[one] for one in chosen])
