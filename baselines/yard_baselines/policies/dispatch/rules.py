"""The policies that decide job by job: four rules, and the beam search."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.base import OtherTask, asked, dispatches, innermost, scenario_of
from yard_env import InputError
from yard_env.base.acting import TiedPolicy
from yard_env.dispatch import WAIT, YardDispatchEnv, YardDispatchVectorEnv, decode
from yard_env.dispatch.search import BeamSearch

Actions = NDArray[np.int64]

_WIDTH = 40
_DRIVE = 0.3  # In telling whose a job is, a second of driving counts as this much delay.


class Rule(NamedTuple):
    rank: Callable[[Any], Any]  # of the candidates; the lowest is taken
    horizon: float  # handling times that a crane will stand waiting for a vehicle


FIRST_COME = Rule(lambda jobs: jobs["arrives_in"], 2.5)
NEAREST = Rule(lambda jobs: np.abs(jobs["offset"]), 0.5)
EARLIEST_FINISH = Rule(lambda jobs: jobs["starts_in"] + jobs["handling"], 2.5)
# Jobs without a due time come last, in order of arrival.
EARLIEST_DUE = Rule(lambda jobs: np.minimum(jobs["due_in"], 1e9 + jobs["arrives_in"]), 2.5)


class Dispatching(TiedPolicy):
    """A policy of ours. It takes the masks from its env, so it decides for that env alone."""

    def __init__(self, env: Any) -> None:
        self._scenario, self._env = scenario_of(env), env
        if not dispatches(env):
            raise OtherTask("This policy decides job by job, so it needs YardDispatch-v0.")

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Any, None]:
        own, given = asked(self._env, "observation"), np.asarray(observation)
        if given.size != own.size or (given.ravel() != own.ravel()).any():
            raise InputError(
                "This policy decides for the env that it was made for, and this is not that env's "
                "observation. Is it another env's, or has a wrapper changed it?"
            )
        masks = asked(self._env, "action_masks")
        actions = self.decide(own.reshape(-1, own.shape[-1]), masks.reshape(-1, masks.shape[-1]))
        return actions.reshape(given.shape[:-1])[()], None

    @abstractmethod
    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        """Each array has a line for each env."""


class DispatchRule(Dispatching):
    """Ranks the candidates that come soon and that no neighbour is better placed for.

    Without that restriction cranes chase jobs all along the row, and block each other for hours.
    A crane with no such job waits. It crosses only when the env leaves it no choice.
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
    return np.minimum(jobs["left_starts_in"], jobs["right_starts_in"])


class Beam(Dispatching):
    """Follows a plan for each row's known jobs, and sends a crane where the load is higher."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        inner = innermost(env)
        if not isinstance(inner, YardDispatchEnv | YardDispatchVectorEnv):
            raise InputError(f"The beam plans for a single or a native vector env, not {env!r}.")
        self._search = BeamSearch(inner, _WIDTH)

    def on(self, env: Any) -> "Beam":
        return Beam(env)

    def decide(self, observations: NDArray[np.float32], masks: NDArray[np.bool_]) -> Actions:
        return self._search.actions()
