"""The four dispatching rules: first come, nearest, earliest finish and earliest due."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.dispatch.base import Actions, DispatchPolicy
from yard_env.dispatch import WAIT, decode

_DRIVE = 0.3  # In telling whose a job is, a second of driving counts as this much delay.


class Rule(NamedTuple):
    """How to rank a crane's candidate jobs, and how far ahead to look."""

    rank: Callable[[Any], Any]  # of the candidates; the lowest is taken
    horizon: float  # handling times that a crane will stand waiting for a vehicle


def _arrival(jobs: Any) -> Any:
    return jobs["arrives_in"]


def _distance(jobs: Any) -> Any:
    return np.abs(jobs["offset"])


def _finish(jobs: Any) -> Any:
    return jobs["starts_in"] + jobs["handling"]


def _due_time(jobs: Any) -> Any:
    """Jobs without a due time come last, in order of arrival."""
    return np.minimum(jobs["due_in"], 1e9 + jobs["arrives_in"])


FIRST_COME, NEAREST = Rule(_arrival, 2.5), Rule(_distance, 0.5)
EARLIEST_FINISH, EARLIEST_DUE = Rule(_finish, 2.5), Rule(_due_time, 2.5)


class DispatchRule(DispatchPolicy):
    """Ranks the candidates that come soon and that no neighbour is better placed for.

    Without that restriction cranes chase jobs all along the row, and block each other for hours.
    A crane with no such job waits. It transfers only when the env leaves it no choice.
    """

    def __init__(self, rule: Rule, env: Any) -> None:
        super().__init__(env)
        self._rule = rule

    def on(self, env: Any) -> "DispatchRule":
        return DispatchRule(self._rule, env)

    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        jobs = decode(observations, self._scenario).jobs
        drive, rival = np.abs(jobs["offset"]), rivals_start(jobs) + _DRIVE * jobs["rival_drive"]
        own = jobs["starts_in"] + _DRIVE * drive <= rival + 0.01
        soon = jobs["arrives_in"] <= drive + self._rule.horizon * jobs["handling"]
        order = np.full(masks.shape, 2e18)  # Waiting goes before all but the ranked jobs.
        order[:, :WAIT], order[:, WAIT] = np.where(own & soon, self._rule.rank(jobs), 2e18), 1e18
        return np.where(masks, order, np.inf).argmin(-1)


def rivals_start(jobs: Any) -> Any:
    """How soon a neighbouring crane could start each of the decoded jobs."""
    return np.minimum(jobs["left_starts_in"], jobs["right_starts_in"])
