"""Level 1's default observation, a summary of each row: its space, and reading it by name."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario
from yard_env.sim.levels.features import OPTIONAL, TYPICAL, optional_features, typical_sizes, widths
from yard_env.sim.levels.outlook import TYPICAL_CRANES, typical_jobs

Counts = NDArray[np.int64]
Seconds = NDArray[np.float64]


class Rows(NamedTuple):
    """What is known of each row when a window opens.

    Each field has the shape (..., rows), unless it says otherwise. Times are seconds from the
    window's opening.

    Attributes:
        cranes: The row's cranes, with those on their way to it.
        can_give: How many of them are above the row's minimum, and not broken.
        can_take: How many more would fit.
        jobs: The coming window's known jobs, plus the backlog.
        backlog: The jobs that have arrived and are still to be planned.
        backlog_wait: Their total wait so far.
        working_blocks: The blocks that have jobs.
        gantry_distance: The bay lengths from job to job in order of arrival (the paper's 3.3).
        clashes: The pairs of jobs within the safety distance and one handling time of each other.
        close_calls: The other pairs within a block's length that one crane cannot serve on time.
        busy_time: The work that the cranes carry into the window.
        first_departure: When a crane could be at a lane; negative if before the window opens.
        second_departure: The same for a second crane.
        first_arrival: When a crane from a row nearby could arrive.
        rough_wait: The total wait if each job took the first crane to reach it, passing others.
        windows_left: The episode's remaining windows, with the coming one.
        rough_change: (..., rows, 4): the change in `rough_wait` with −2, −1, +1 and +2 cranes.
        jobs_by_time: (..., rows, 8): the jobs due in each eighth of the window, without the
            backlog.
        jobs_by_block: (..., rows, blocks): the jobs in each block.
        cranes_by_block: (..., rows, blocks): the cranes that come free in each block.
        free_by_block: (..., rows, blocks): when the first of them does; 0 without a crane.
        outlook: (..., rows, `forecast.outlook_windows`): the work plan's expected jobs in each
            window, the coming one first. It counts the jobs that are known too.
        ships_trucks: The ships' trucks that wait in the row or are on their way to it. This and the
            next two are zero without a quay, and then no part of the observation.
        urgent_trucks: Those of them whose jobs are due within five minutes, or overdue.
        urgent_share: The row's share of all rows' urgent trucks; 0 if there are none.
        broken: How many of the row's `cranes` are broken. This and the next are zero without
            breakdowns, and then no part of the observation.
        cut_off: The row's `jobs` that broken cranes keep all its working ones from.
    """

    cranes: Counts
    can_give: Counts
    can_take: Counts
    jobs: Counts
    backlog: Counts
    backlog_wait: Seconds
    working_blocks: Counts
    gantry_distance: Counts
    clashes: Counts
    close_calls: Counts
    busy_time: Seconds
    first_departure: Seconds
    second_departure: Seconds
    first_arrival: Seconds
    rough_wait: Seconds
    windows_left: Counts
    rough_change: Seconds
    jobs_by_time: Counts
    jobs_by_block: Counts
    cranes_by_block: Counts
    free_by_block: Seconds
    outlook: NDArray[np.float64] = np.zeros((0, 0))
    ships_trucks: Counts = np.zeros((), np.int64)
    urgent_trucks: Counts = np.zeros((), np.int64)
    urgent_share: NDArray[np.float64] = np.zeros(())
    broken: Counts = np.zeros((), np.int64)
    cut_off: Counts = np.zeros((), np.int64)


@cache
def feature_columns(blocks: int) -> dict[str, int | slice]:
    """Where each feature lies in a row's part of the observation."""
    found: dict[str, int | slice] = {}
    first = 0
    for name, width in widths(blocks).items():
        is_list = width > 1 or name.endswith("_by_block")
        found[name] = slice(first, first + width) if is_list else first
        first += width
    return found


def with_only(features: Any, scenario: Scenario, optional: Sequence[str]) -> NDArray[np.float32]:
    """The result of `by_row` with just these optional features. One that it lacks is zero."""
    if (present := optional_features(scenario)) == tuple(optional):
        return features
    first = len(typical_sizes(scenario.yard.blocks_per_row))
    columns = [
        features[..., [first + present.index(name)]] if name in present else 0 * features[..., :1]
        for name in optional
    ]
    return np.concatenate(
        [features[..., :first], *columns, features[..., first + len(present) :]], -1
    )


def rows_space(scenario: Scenario) -> Box:
    """The space of the default observation.

    The lower bounds tell its parts apart, so that a network can find them by the space alone. That
    of the outlook is 0, that of the optional features −0.5, and all else's −1.
    """
    outlook = np.zeros(scenario.forecast.outlook_windows)
    optional = np.full(len(optional_features(scenario)), -0.5)
    low = np.r_[-np.ones_like(typical_sizes(scenario.yard.blocks_per_row)), optional, outlook]
    return Box(np.tile(low, scenario.yard.rows).astype(np.float32), 1, dtype=np.float32)


def outlook_windows_of(space: Box, rows: int) -> int:
    """How many of each row's numbers in a `rows_space` are the outlook."""
    return int((space.low == 0).sum()) // rows


def optional_count_of(space: Box, rows: int) -> int:
    """How many of each row's numbers in a `rows_space` are optional features."""
    return int((space.low == -0.5).sum()) // rows


def outlook_work(scaled: Any) -> Any:
    """The outlook as the cranes that its jobs would keep busy, from numpy's or torch's values."""
    return TYPICAL_CRANES * scaled / (1 - scaled).clip(2.0**-25)


def rows_of(observation: Any) -> NDArray[np.float32]:
    """The rows' summaries: the observation itself, or that part of the observation "jobs"."""
    return np.asarray(observation["rows"] if isinstance(observation, Mapping) else observation)


def by_row(observation: Any, scenario: Scenario) -> NDArray[np.float32]:
    """One observation or a batch as (..., rows, features), still scaled."""
    flat, rows = rows_of(observation), scenario.yard.rows
    size = len(typical_sizes(scenario.yard.blocks_per_row, optional_features(scenario)))
    size = rows * (size + scenario.forecast.outlook_windows)
    if flat.shape[-1:] != (size,):
        raise InputError(
            f"An observation of scenario {scenario.name} has {size} numbers, "
            f"but this one has the shape {flat.shape}."
        )
    return flat.reshape(*flat.shape[:-1], rows, size // rows)


def decode(observation: Any, scenario: Scenario) -> Rows:
    """Read a Level-1 observation by name, in counts and seconds.

    Args:
        observation: One observation or a batch, as the env gives it.
        scenario: The env's scenario.

    Returns:
        The rows' features, with the scaling x ÷ (|x| + a typical size) undone.

    Raises:
        InputError: If the observation has another size than the scenario's.

    Examples:
        >>> import yard_env
        >>> env = yard_env.YardCraneEnv(cranes=18)
        >>> decode(env.reset(seed=0)[0], env.scenario).cranes.tolist()
        [5, 5, 4, 4]
    """
    blocks = scenario.yard.blocks_per_row
    scaled = by_row(observation, scenario).astype(np.float64)
    typical = typical_sizes(blocks, optional := optional_features(scenario))
    if count := scenario.forecast.outlook_windows:
        typical = np.append(typical, [typical_jobs(scenario)] * count)
    values = typical * scaled / np.maximum(1 - np.abs(scaled), 2.0**-25)
    counts = np.rint(values).astype(np.int64)
    named = [
        (counts if Rows.__annotations__[name] is Counts else values)[..., place]
        for name, place in feature_columns(blocks).items()
    ]
    outlook_at = len(typical) - count
    named.append(values[..., outlook_at:])
    for name in OPTIONAL:
        source = counts if Rows.__annotations__[name] is Counts else values
        if name in optional:
            named.append(source[..., outlook_at - len(optional) + optional.index(name)])
        else:
            named.append(np.zeros(source.shape[:-1], source.dtype))
    return Rows._make(named)


def typical_size(feature: str) -> int:
    """The value of a feature that an observation shows as one half."""
    return TYPICAL[feature]


@cache
def _count_columns(blocks: int) -> NDArray[np.bool_]:
    """Which of a row's numbers are counts."""
    is_count = [Rows.__annotations__[name] is Counts for name in widths(blocks)]
    return np.repeat(is_count, list(widths(blocks).values()))


def is_raw(observation: ArrayLike, scenario: Scenario) -> bool:
    """Whether no wrapper has rescaled the observation. No rescaled one decodes to whole counts."""
    blocks = scenario.yard.blocks_per_row
    counted = _count_columns(blocks)
    scaled = by_row(observation, scenario)[..., : len(counted)][..., counted]
    typical = typical_sizes(blocks)[counted]
    if not (scaled.min() >= 0 and 0 < scaled.max() <= 1):
        return False
    counts = np.rint(typical * scaled / np.maximum(1 - scaled, 2.0**-25))
    return bool(np.abs(counts / (counts + typical) - scaled).max() < 1e-6)


def has_limits_of(rows: Rows, scenario: Scenario) -> bool:
    """Whether the rows have this scenario's limits on their cranes."""
    return bool(
        (rows.cranes - rows.can_give == np.maximum(scenario.fleet.min_per_row, rows.broken)).all()
        and (rows.cranes + rows.can_take == scenario.max_per_row).all()
    )
