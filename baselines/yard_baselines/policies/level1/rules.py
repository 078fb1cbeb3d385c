"""Level-1 rules: the paper's four, a threshold rule and a random one. Ties favour the first row."""

import zlib

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.base import (
    Allocation,
)
from yard_env import Rows, Scenario

Numbers = NDArray[np.float64]

_LARGEST_POWER = 700  # of e that a float holds; above it, all of AW's indices are scaled down alike


def equal(rows: Rows, scenario: Scenario) -> Allocation:
    """3L-Eq: the even spread of the start, and no redeployment."""
    share, rest = divmod(scenario.fleet.cranes, scenario.yard.rows)
    return np.zeros_like(rows.cranes) + share + (np.arange(scenario.yard.rows) < rest)


def proportional(rows: Rows, scenario: Scenario) -> Allocation:
    """3L-Pro-Jobs (Figure 3): whole shares first, then the largest fractions. No jobs, no moves."""
    fleet, low, high = scenario.fleet.cranes, scenario.fleet.min_per_row, scenario.max_per_row
    total, size = rows.jobs.sum(-1, keepdims=True), scenario.yard.rows
    shares = np.clip(rows.jobs * fleet // np.maximum(total, 1), low, high)
    cranes = np.where(total > 0, shares, rows.cranes)
    while (spare := fleet - cranes.sum(-1, keepdims=True)).any():
        fraction = rows.jobs * fleet - cranes * total
        neediest = np.where(cranes < high, fraction, -np.inf).argmax(-1)
        # Rows that were lifted to their minimum can leave too few cranes for the others.
        richest = size - 1 - np.where(cranes > low, fraction, np.inf)[..., ::-1].argmin(-1)
        cranes += np.sign(spare) * one_hot(np.where(spare[..., 0] > 0, neediest, richest), size)
    return cranes


def apparent_workload(rows: Rows, scenario: Scenario) -> Allocation:
    """3L-AW (section 3.3): each next crane goes to the row with the highest J + B + G.

    If the fleet cannot give each row its first crane, the rows with most jobs get them.
    """
    fleet, size = scenario.fleet.cranes, scenario.yard.rows
    if fleet < size:
        rank = np.argsort(-(2 * rows.jobs + (rows.cranes > 0)), -1, kind="stable").argsort(-1)
        cranes = (rank < fleet).astype(np.int64)
    else:
        cranes = np.full_like(rows.cranes, max(1, scenario.fleet.min_per_row))
    factors = np.stack([rows.jobs, rows.working_blocks, rows.gantry_distance], -2)
    scale, high = np.array(scenario.baselines.aw_weights)[:, None] * size, scenario.max_per_row
    for _ in range(fleet - min(fleet, size * max(1, scenario.fleet.min_per_row))):
        per_crane = factors / cranes[..., None, :]
        power = scale * per_crane / np.maximum(per_crane.sum(-1, keepdims=True), 1e-9)
        power = np.where(cranes[..., None, :] < high, power, -np.inf)
        index = np.exp(power - np.maximum(0, power.max((-2, -1), keepdims=True) - _LARGEST_POWER))
        cranes += one_hot(np.where(cranes < high, index.sum(-2), -1).argmax(-1), size)
    return np.where(rows.jobs.any(-1, keepdims=True), cranes, rows.cranes)


def transfer_seconds(scenario: Scenario) -> Numbers:
    """How long a transfer from each row to each other takes, as (rows, rows)."""
    apart = np.abs(np.subtract.outer(*[np.arange(scenario.yard.rows)] * 2))
    fleet = scenario.fleet
    return np.where(apart, fleet.cross_seconds + (apart - 1) * fleet.further_row_seconds, 0.0)


def lch_period(scenario: Scenario) -> float:
    """A crane's capacity in the least cost heuristics, in seconds."""
    return scenario.baselines.lch_period_seconds or scenario.time.window_seconds


def least_cost(rows: Rows, scenario: Scenario, work: Numbers | None = None) -> Allocation:
    """3L-LCH (Figure 5): move cranes from supply rows to demand rows, least remaining work first.

    A crane's capacity is the period less its transfer. The text lets a supply crane stay, so it
    does unless its move lowers the remaining work. `work` is each row's handling, if its jobs
    have times of their own.
    """
    fleet, size = scenario.fleet, scenario.yard.rows
    period = lch_period(scenario)
    handling = fleet.handling_seconds if work is None else work / np.maximum(rows.jobs, 1)
    length = scenario.yard.length * fleet.seconds_per_bay

    def workload(cranes: Allocation) -> Numbers:
        return rows.jobs * (handling + length / np.maximum(cranes, 1) / 2)

    cranes, capacity = rows.cranes.copy(), rows.cranes * float(period)
    brought = np.maximum(0, period - transfer_seconds(scenario))
    while True:
        excess = workload(cranes) - capacity
        supply = (excess < 0) & (cranes > fleet.min_per_row) & (cranes <= rows.cranes)
        demand = (excess > 0) & (cranes < scenario.max_per_row) & (cranes >= rows.cranes)
        left_behind = np.maximum(0, workload(cranes - 1) - capacity + period)
        left_there = np.maximum(0, (workload(cranes + 1) - capacity)[..., None, :] - brought)
        cost = left_behind[..., None] + left_there - excess[..., None, :]
        cost = np.where(supply[..., None] & demand[..., None, :], cost, np.inf)
        cost = cost.reshape(*cranes.shape[:-1], size * size)
        moves = cost.min(-1, keepdims=True) < 0
        if not moves.any():
            return cranes
        source, destination = np.divmod(cost.argmin(-1), size)
        gives, takes = moves & one_hot(source, size), moves & one_hot(destination, size)
        cranes = cranes - gives + takes
        capacity = capacity - period * gives + brought[source, destination][..., None] * takes


def marginal(
    rows: Rows, scenario: Scenario, threshold: float = 0.576, stand_in: float = 0.03
) -> Allocation:
    """Move a crane while that lowers Σ (jobs ÷ cranes)³ by more than a threshold.

    The threshold is a share of the mean row's term, so it suits any load. A row without a crane
    counts as having `stand_in` cranes. Both were chosen on training seeds.
    """
    cranes, size = rows.cranes.copy(), scenario.yard.rows
    low, high = scenario.fleet.min_per_row, scenario.max_per_row
    least = threshold * (rows.jobs.sum(-1, keepdims=True) / scenario.fleet.cranes) ** 3
    while True:
        fewer, now, more = ((rows.jobs / np.maximum(cranes + n, stand_in)) ** 3 for n in (-1, 0, 1))
        gain = np.where(cranes < high, now - more, -np.inf)
        takes = one_hot(gain.argmax(-1), size)
        loss = np.where((cranes > low) & ~takes, fewer - now, np.inf)
        moves = gain.max(-1, keepdims=True) - loss.min(-1, keepdims=True) > least
        if not moves.any():
            return cranes
        cranes = cranes + (moves & takes) - (moves & one_hot(loss.argmin(-1), size))


def at_random(rows: Rows, scenario: Scenario) -> Allocation:
    """A uniform draw from the action space. The observation seeds it, so a day can be repeated."""
    seen = np.concatenate([rows.cranes, rows.gantry_distance, rows.windows_left], -1).astype("<i8")
    draws = [
        np.random.default_rng(zlib.crc32(one)).integers(
            scenario.max_per_row + 1, size=len(one) // 3
        )
        for one in seen.reshape(-1, seen.shape[-1])
    ]
    return np.reshape(draws, rows.cranes.shape)


def one_hot(index: NDArray[np.intp], size: int) -> NDArray[np.bool_]:
    """True at each index alone, as (..., size)."""
    return np.arange(size) == index[..., None]
