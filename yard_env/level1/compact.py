"""The observation "compact": the few numbers of each row that decide a transfer.

A stock network learns much sooner from these than from the rows' full summaries. Each is measured
in the yard's own units and centred, on the mean row or on a usual value, and then squashed into −1
to 1. So they have the same meaning and about the same spread in any yard.
"""

from statistics import fmean
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from yard_env.level1.observation import decode
from yard_env.scenarios.model import Scenario
from yard_env.sim.levels.features import OPTIONAL, optional_features

FEATURES = ("cranes", "load", "busy_time", "first_departure", "rough_wait", "one_fewer", "one_more")


def compact_space(scenario: Scenario) -> Box:
    """The space of the observation "compact"."""
    each_row = len(FEATURES) + len(optional_features(scenario)) + scenario.forecast.outlook_windows
    return Box(-1, 1, (scenario.yard.rows * each_row,), np.float32)


def _above_the_mean_row(values: NDArray[Any]) -> NDArray[np.float64]:
    return values - values.sum(-1, keepdims=True) / values.shape[-1]


def is_raw_compact(observation: NDArray[Any], scenario: Scenario) -> bool:
    """Whether no wrapper has rescaled a compact observation, or a batch of them.

    The range alone cannot tell, because a normaliser may clip to it too. But the cranes decode to
    whole numbers, and the loads, which are measured against their mean, add up to zero.
    """
    rows = scenario.yard.rows
    by_row = np.asarray(observation, float).reshape(*observation.shape[:-1], rows, -1)
    if np.abs(by_row).max() > 1:
        return False
    cranes, load = by_row[..., 0], by_row[..., 1]
    steps = np.rint(np.arctanh(cranes.clip(-1 + 1e-9, 1 - 1e-9)) * 1.5 * rows)
    whole = np.abs(np.tanh(steps / 1.5 / rows) - cranes).max() < 1e-6
    possible = np.abs(cranes).max() <= np.tanh(scenario.max_per_row / 1.5) + 1e-6
    unsaturated = load[np.abs(load).max(-1) < 0.999]
    return bool(
        whole and possible and (np.abs(np.arctanh(unsaturated).sum(-1)) < 1e-4 * rows).all()
    )


def compact_observation(observation: Any, scenario: Scenario) -> NDArray[np.float32]:
    """Each row's numbers in turn, from one default observation or from a batch.

    They are `FEATURES`, then any optional features, and then the row's load in each window of the
    outlook, if there is one.
    """
    rows, handling = decode(observation, scenario), fmean(scenario.mean_handling)
    load_of_a_job = handling / scenario.time.window_seconds / np.maximum(rows.cranes, 0.5)
    _, one_fewer, one_more, _ = np.moveaxis(np.arcsinh(rows.rough_change / handling), -1, 0)
    features = [
        _above_the_mean_row(rows.cranes) / 1.5,
        _above_the_mean_row(rows.jobs * load_of_a_job) * 8,
        np.arcsinh(rows.busy_time / handling) / 2 - 0.4,
        rows.first_departure * (3 / scenario.fleet.cross_seconds) + 0.3,
        _above_the_mean_row(np.arcsinh(rows.rough_wait / handling)) / 1.5,
        one_fewer / 1.5 - 1.2,
        one_more / 1.2 + 0.6,
    ]
    for name in optional_features(scenario):
        features.append(_above_the_mean_row(getattr(rows, name)) * 2 / OPTIONAL[name])
    for window in range(scenario.forecast.outlook_windows):
        features.append(_above_the_mean_row(rows.outlook[..., window] * load_of_a_job) * 4)
    squashed = np.tanh(np.stack(features, -1)).astype(np.float32)
    return squashed.reshape(*squashed.shape[:-2], -1)
