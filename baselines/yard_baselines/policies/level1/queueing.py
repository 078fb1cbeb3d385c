"""A queueing estimate of each row's waiting in the windows to come, with its best later moves.

A row's *work* is the number of cranes that its jobs would keep busy. Its waiting in a window
follows from its work and its cranes alone, by a curve that was fitted to simulated days.

Rows compete for one fleet, which would make planning them together dear. So each window gets a
price for a crane, at which the rows would want just the fleet. Each row then plans its own cranes
by dynamic programming, from the last window back.
"""

from dataclasses import dataclass
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from yard_baselines.policies.level1.balanced import CHANGES
from yard_baselines.policies.level1.expected import unknown_jobs
from yard_env import Rows, Scenario

Numbers = NDArray[np.float64]

_WINDOWS_PAST_THE_OUTLOOK = 4
_STAND_IN = 0.25  # cranes that a row without any counts as having


@dataclass(frozen=True)
class QueueModel:
    """The estimate's constants. All but the quay's are fitted, on training seeds."""

    # A job waits so many handling times: light × utilisation + heavy × utilisation ** power.
    light: float = 0.8
    heavy: float = 4.0
    power: float = 4.0
    backlog: float = 1.0  # how much the work carried into a window counts, beside new work
    persistence: float = 0.5  # how much of a row's lead over the mean lasts for half an hour
    # Handling times of waiting that a transfer is charged, for the cranes that it holds up.
    transfer: float = 1.0
    unseen_transfer: float = 11.0  # more if none of the window's jobs is known
    later_transfer: float = 1.8  # times as much for one in a later window, which is less sure
    # With a quay: how much a ship's truck that waits is missed, and how much more if it is urgent.
    ships_truck: float = 1.0
    urgent_truck: float = 1.0


def waiting(work: Numbers, cranes: Numbers, scenario: Scenario, model: QueueModel) -> Numbers:
    """The seconds that a window's jobs wait in all. Past full load, the curve goes on straight."""
    utilisation = work / np.maximum(cranes, _STAND_IN)
    heavy = np.minimum(utilisation, 1) ** model.power + model.power * np.maximum(utilisation - 1, 0)
    return work * scenario.time.window_seconds * (model.light * utilisation + model.heavy * heavy)


def expected_work(rows: Rows, scenario: Scenario, model: QueueModel) -> Numbers:
    """Each row's new work, from the coming window on, as (..., rows, windows).

    Past the outlook, or without one, the rows drift towards their mean.
    """
    known = rows.jobs - rows.backlog
    coming = known + unknown_jobs(rows, scenario)
    if not scenario.forecast.outlook_windows and scenario.known_share < 1:
        # The known jobs are a sample, which the yard's mean fills up.
        share = max(scenario.known_share, 0.01)
        coming = known + known.mean(-1, keepdims=True) * (1 - share) / share
    jobs = np.concatenate([coming[..., None], rows.outlook[..., 1:]], -1)
    half_hours = np.arange(1, _WINDOWS_PAST_THE_OUTLOOK + 1) * scenario.time.window_seconds / 1_800
    last = jobs[..., -1:]
    mean = last.mean(-2, keepdims=True)
    jobs = np.concatenate([jobs, mean + (last - mean) * model.persistence**half_hours], -1)
    within_the_day = np.arange(jobs.shape[-1]) < rows.windows_left[..., None]
    return jobs * within_the_day * (fmean(scenario.mean_handling) / scenario.time.window_seconds)


def _still_broken(rows: Rows, scenario: Scenario, windows: int) -> Numbers:
    """How many of a row's broken cranes are expected to stand in each window, (..., rows, windows).

    A repair's end is unknown, so they are taken to come back at the rate of the mean repair.
    """
    if not scenario.has_breakdowns:
        return np.zeros(windows)
    middles = (np.arange(windows) + 0.5) * scenario.time.window_seconds
    unrepaired: Numbers = np.exp(-middles / (60 * fmean(scenario.breakdowns.repair_minutes)))
    return unrepaired * rows.broken[..., None]


def _prices(waits: Numbers, scenario: Scenario) -> Numbers:
    """What the last crane of the fleet saves, if each is where it saves most.

    The shape is (..., 1, windows, 1).

    `waits` is (..., rows, windows, cranes).
    """
    least = scenario.fleet.min_per_row
    savings = -np.diff(waits[..., least:]).swapaxes(-3, -2)
    savings = -np.sort(-savings.reshape(*savings.shape[:-2], -1))
    spare = scenario.fleet.cranes - scenario.yard.rows * least
    return savings[..., None, :, max(0, spare - 1) : spare + 1].mean(-1, keepdims=True)


def _on_the_way(waits: Numbers, window: int, delay: Numbers | float) -> Numbers:
    """The waiting from a window's opening until `delay` windows later, as (..., rows, cranes)."""
    later = waits[..., window:, :]
    share = np.clip(np.asarray(delay)[..., None] - np.arange(later.shape[-2]), 0, 1)
    return (later * share[..., None]).sum(-2)


def estimated_costs(rows: Rows, scenario: Scenario, model: QueueModel) -> Numbers:
    """Each row's waiting beyond that of its known jobs, after each change, as (..., rows, changes).

    Only the differences between a moment's actions mean anything.
    """
    window, handling = scenario.time.window_seconds, fmean(scenario.mean_handling)
    counts, work = np.arange(scenario.max_per_row + 1.0), expected_work(rows, scenario, model)
    work[..., 0] += model.backlog * (rows.backlog * handling + rows.busy_time) / window
    working = counts - _still_broken(rows, scenario, work.shape[-1])[..., None]
    waits = waiting(work[..., None], working, scenario, model)
    waits[..., 0, :] *= 1 - scenario.known_share
    if scenario.max_per_row == scenario.fleet.min_per_row:
        return np.zeros((*rows.cranes.shape, len(CHANGES)))  # No crane can move.

    # A crane that leaves is missed at once. One that joins helps only when it has arrived.
    early = 0 if scenario.replans else scenario.fleet.early_departure_seconds / 3
    delay = max(0, scenario.fleet.cross_seconds + handling - early) / window
    after = np.clip(counts[:, None] + CHANGES, scenario.fleet.min_per_row, counts[-1]).astype(int)
    charge = handling * (model.transfer + model.unseen_transfer * (1 - scenario.known_share))
    charges, joins = charge / 2 * np.abs(after - counts[:, None]), after > counts[:, None]
    priced = waits + _prices(waits, scenario) * counts
    onward = np.zeros_like(waits[..., 0, :])
    for later in range(work.shape[-1] - 1, 0, -1):
        until_arrival = _on_the_way(waits, later, delay)
        options = (priced[..., later, :] + onward)[..., after]
        options += joins * (until_arrival[..., None] - until_arrival[..., after])
        onward = (options + model.later_transfer * charges).min(-1)

    now, after = rows.cranes[..., None], after[rows.cranes]
    until_arrival = _on_the_way(waits, 0, rows.first_arrival / window)
    missed = np.take_along_axis(until_arrival, now, -1) - np.take_along_axis(
        until_arrival, after, -1
    )
    costs = np.take_along_axis(waits[..., 0, :] + onward, after, -1)
    return costs + joins[rows.cranes] * missed + charges[rows.cranes]
