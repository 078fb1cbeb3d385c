"""A reference that knows the future. It is a search, not a proven bound."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.lookahead import Lookahead
from yard_baselines.policies.policy import Allocation, Planner
from yard_env import YardCraneEnv, decode

_ALIKE = 3  # the beam takes this many with one allocation, which keeps it varied


class _Node(NamedTuple):
    snapshot: object
    observation: NDArray[np.float32]
    cost: float  # of the steps so far, in seconds
    path: Any  # (the parent's path, its observation, the action), or None at the root


class Hindsight(Planner):
    """Beam search to the end of the episode, on its true jobs, among `lookahead`'s shortlists."""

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
        self._twin = YardCraneEnv(scenario=self._env.scenario)
        self._planner = Lookahead(self._twin, shortlist=8)
        beam = [_Node(self._env.snapshot(), observation, 0.0, None)]
        for _ in range(decode(observation, self._env.scenario).windows_left[0]):
            beam = self._next_beam(beam)
        path, self._steps = min(beam, key=lambda node: node.cost).path, []
        while path:
            path, seen, action = path
            self._steps.append((seen, action))

    def _next_beam(self, beam: list[_Node]) -> list[_Node]:
        twin, options = self._twin, []
        for node in beam:
            twin.restore(node.snapshot)
            ranked = zip(*self._planner.ranked(node.observation), strict=True)
            options += [(node.cost + cost, node, action) for action, cost in ranked]
        children: list[_Node] = []
        taken: Counter[bytes] = Counter()
        for _, node, action in sorted(options, key=lambda option: option[0]):
            taken[action.tobytes()] += 1
            if taken[action.tobytes()] <= _ALIKE and len(children) < self._width:
                twin.restore(node.snapshot)
                observation, _, _, _, info = twin.step(action)
                path = (node.path, node.observation, action)
                children.append(
                    _Node(twin.snapshot(), observation, node.cost + info["weighted_wait"], path)
                )
        return children
