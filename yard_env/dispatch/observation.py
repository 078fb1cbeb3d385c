"""Dispatching's observation: its space, and reading it by name."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box, Discrete
from numpy.lib.recfunctions import structured_to_unstructured, unstructured_to_structured
from numpy.typing import ArrayLike, NDArray

from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario
from yard_env.sim.dispatch import features
from yard_env.sim.dispatch.exchange import ACTIONS, CANDIDATES
from yard_env.sim.dispatch.features import SIZE, observation_size, typical_sizes

# In the flat observation: where the jobs and the rows begin, and each one's size.
JOBS_AT, ROWS_AT = features.JOBS_AT, features.ROWS_AT
JOB_SIZE, ROW_SIZE = len(features.JOB), len(features.ROW)
_PLAIN_LAYOUT = np.dtype(features.LAYOUT.descr)  # Its parts are plain structured arrays.
_typical = lru_cache(16)(typical_sizes)


class Turn(NamedTuple):
    """A decision as the asked crane sees it, in structured arrays: `jobs["starts_in"]`.

    Times are seconds from now. A distance is the time to drive it, and is negative to the left.

    Attributes:
        crane: (...,): the crane that is asked.
        neighbours: (..., 4): the nearest to the left and to the right, then the next on each side.
        jobs: (..., 8): the candidate jobs, by their actions.
        rows: (..., 5): its own row, and then the destinations by their actions.
    """

    crane: Any
    neighbours: Any
    jobs: Any
    rows: Any


def spaces(scenario: Scenario) -> "tuple[Box, Discrete[Any]]":
    """The observation space and the action space. They depend only on whether there is a quay."""
    return Box(-1, 1, (observation_size(scenario),), np.float32), Discrete(ACTIONS)


def decode(observation: ArrayLike, scenario: Scenario) -> Turn:
    """Read an observation of dispatching by name, in counts and seconds.

    Args:
        observation: One observation or a batch, as the env gives it.
        scenario: The env's scenario.

    Returns:
        Its parts. The time of what never comes is infinite.

    Raises:
        InputError: If the observation has another size.
    """
    shown = np.asarray(observation, float, order="C")
    if shown.shape[-1:] != (size := observation_size(scenario),):
        raise InputError(f"An observation of YardDispatch has {size} numbers, not {shown.shape}.")
    with np.errstate(divide="ignore"):
        usual = shown[..., :SIZE]
        values = usual * _typical(min(scenario.mean_handling)) / (1 - np.abs(usual))
    named = values.view(_PLAIN_LAYOUT)[..., 0]
    jobs, rows = named["jobs"], named["rows"]
    if scenario.has_quay:
        jobs = _with_more(jobs, features.QUAY_JOB, shown[..., SIZE : SIZE + CANDIDATES])
        rows = _with_more(rows, features.QUAY_ROW, shown[..., SIZE + CANDIDATES :])
    return Turn(named["crane"][..., 0], named["neighbours"], jobs, rows)


def _with_more(part: Any, typical: dict[str, int], shown: NDArray[np.float64]) -> Any:
    """A decoded part with further fields, from their scaled numbers."""
    shown = shown.reshape(*part.shape, len(typical))
    more = shown * list(typical.values()) / (1 - np.abs(shown))
    values = np.concatenate([structured_to_unstructured(part), more], -1)
    return unstructured_to_structured(values, names=[*part.dtype.names, *typical])


def is_raw(observation: ArrayLike, scenario: Scenario) -> bool:
    """Whether no wrapper has rescaled the observation. Only then are its flags 0 or 1."""
    if np.abs(observation).max() > 1:
        return False
    turn = decode(observation, scenario)
    flags = [turn.neighbours["present"], turn.jobs["listed"], turn.rows["listed"]]
    return all(np.isin(one, (0, 1)).all() for one in flags)


def as_records(observations: NDArray[Any], farthest: float) -> NDArray[Any]:
    """`decode` for compiled code: a record for each of a batch, as in `turn.jobs[0].starts_in`.

    Times are handling times, and none is beyond `farthest`. `crane` is a list of one. A quay's
    features are left out.
    """
    shown = np.asarray(observations[:, :SIZE], float, order="C")
    values = shown * _typical(1.0) / np.maximum(1 - np.abs(shown), 1e-9)
    return values.clip(-farthest, farthest, out=values).view(features.LAYOUT)[:, 0]
