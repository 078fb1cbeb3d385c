"""The inputs of the networks of `agent-v1` and `guided`.

Times are in *units* of the yard's typical handling time, so that one network serves any yard. The
constants only bring each input to a size near 1. Stored weights depend on them, and on the order.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_agents.jobs_policy import FEWEST_CRANES, bays_to_a_lane, mean_weight, time_unit
from yard_agents.layers import Floats, as_columns
from yard_env import Rows, Scenario
from yard_env.base.job_view import KnownJobs

BEFORE, AFTER = 14, 8  # A job is compared with so many earlier and later ones.
SLOTS = 8  # parts of a window
_EARLY_TO_LATE = np.linspace(-1, 1, SLOTS)
_OWN_LOAD, _MEAN_LOAD, _LOG_MEAN_CRANES = 0, 1, 9  # columns of `load_inputs`
_FAR = 1e4  # the time that stands for a missing job or crane


class Inputs(NamedTuple):
    """The inputs of all the rows of all the yards in one list, and of all their jobs in another."""

    rows: Floats  # (rows, inputs)
    jobs: Floats  # (jobs, inputs)
    slot_of: NDArray[np.int64]  # (jobs,) row × SLOTS + part of the window, in rising order


class Changes(NamedTuple):
    """The inputs of some changes in rows' cranes, a line for each."""

    row: NDArray[np.int64]
    inputs: Floats  # The first four mark the change: −2, −1, +1 or +2.
    there: Floats  # (n, SLOTS) how much of each part the cranes that it gets are there for
    scale: Floats  # in units; roughly the size of the change's cost


def load_inputs(rows: Rows, scenario: Scenario, work: Floats) -> Floats:
    """Give (..., rows, inputs) that tell of a row's later load. No action changes them.

    `work` is each row's mean handling, in units.
    """
    unit, yard, fleet = time_unit(scenario), scenario.yard, scenario.fleet
    slots = scenario.time.window_seconds / unit  # jobs that a crane can handle in a window
    coming = (rows.jobs - rows.backlog).astype(float)
    mean = coming.mean(-1, keepdims=True)
    shares = rows.jobs_by_block / np.maximum(rows.jobs, 1)[..., None]
    bunched = ((shares**2).sum(-1) * yard.blocks_per_row - 1) * rows.jobs / yard.blocks_per_row
    uneven = ((coming - mean) ** 2).mean(-1, keepdims=True) / np.maximum(mean, 1)
    trend = rows.jobs_by_time @ _EARLY_TO_LATE
    transfer = fleet.cross_seconds / scenario.time.window_seconds
    columns = [
        coming * work / slots,
        mean * work / slots,
        (coming - mean) / np.sqrt(mean + 1),
        trend / np.sqrt(coming + 1),
        np.log1p(uneven),
        np.arcsinh(bunched),
        np.arcsinh(bunched.mean(-1, keepdims=True)),
        np.abs(np.linspace(-1, 1, yard.rows)),
        np.minimum(rows.windows_left, 4) / 4,
        np.log(rows.cranes.mean(-1, keepdims=True)),
        np.log(yard.rows / 4),
        np.log(slots / 15),
        np.log(yard.length * fleet.seconds_per_bay / unit / 5),
        fleet.safety_bays * fleet.seconds_per_bay / unit * 5,
        np.log(transfer * 2),
        np.log1p(fleet.further_row_seconds / unit),
        scenario.has_surprises,
        scenario.forecast.unannounced_share * 5,
        scenario.planning.interference == "zones",
    ]
    return as_columns(coming.shape, columns)


def mean_work(known: KnownJobs, scenario: Scenario) -> Floats:
    """The mean handling time of a yard's known jobs in units, as (..., 1)."""
    unit, count = time_unit(scenario), known.mask.sum((-2, -1))
    return ((known.handling.sum((-2, -1)) / unit + 1) / (count + 1))[..., None]


def state_inputs(load: Floats, cranes: Floats, leftover: Floats) -> Floats:
    """Describe a row at the end of a window. `load` are its `load_inputs`.

    `leftover` is its cranes' work past the window's end, in units.
    """
    divisor = np.maximum(cranes, FEWEST_CRANES)
    own, usual = load[..., _OWN_LOAD] / divisor, load[..., _MEAN_LOAD] / divisor
    state = [np.log(divisor), np.log(divisor) - load[..., _LOG_MEAN_CRANES], cranes == 0]
    state += [np.minimum(own, 2) * 3, np.minimum(usual, 2) * 3]
    state += [np.arcsinh(leftover), np.arcsinh(leftover / divisor)]
    return np.concatenate([as_columns(cranes.shape, state), np.arcsinh(load)], -1)


def _row_inputs(rows: Rows, scenario: Scenario, work: Floats) -> Floats:
    """Give (..., rows, inputs) with each row's summary and its present state."""
    unit, divisor = time_unit(scenario), np.maximum(rows.cranes, FEWEST_CRANES)
    seconds = [rows.backlog_wait, rows.busy_time, rows.first_departure, rows.second_departure]
    seconds += [rows.first_arrival, rows.rough_wait, *np.moveaxis(rows.rough_change, -1, 0)]
    counts = [rows.backlog, rows.clashes, rows.close_calls, rows.jobs, rows.can_give, rows.can_take]
    parts = [
        np.arcsinh(as_columns(divisor.shape, [*(part / unit for part in seconds), *counts])),
        rows.first_arrival[..., None] / scenario.time.window_seconds * 2,
        np.arcsinh(rows.jobs_by_time / divisor[..., None]),
        state_inputs(load_inputs(rows, scenario, work), rows.cranes, rows.busy_time / unit),
    ]
    return np.concatenate(parts, -1)


def _timelines(
    known: KnownJobs, scenario: Scenario, cranes: Floats
) -> tuple[Floats, Floats, Floats]:
    """List each row's cranes and then its jobs, with the start, the end and the place of each.

    The cranes fill the first `BEFORE` places from the right, and the first to leave is leftmost.
    """
    unit, count = time_unit(scenario), len(cranes)
    bay = scenario.fleet.seconds_per_bay / unit
    time, place, handling = (
        part.reshape(count, -1) for part in (known.arrival, known.position, known.handling)
    )
    mask, there = known.mask.reshape(count, -1), known.crane_mask.reshape(count, -1)
    free, at = known.crane_free.reshape(count, -1) / unit, known.crane_position.reshape(count, -1)
    at_lane = np.where(there, free + bays_to_a_lane(at, scenario) * bay, -np.inf)
    order = at_lane.argsort(-1, kind="stable")[:, -BEFORE:]
    queues = np.zeros((3, count, BEFORE + mask.shape[1] + AFTER))
    queues[:2] = _FAR
    lines, first = np.arange(count)[:, None], BEFORE - order.shape[1]
    queues[1, :, first:BEFORE] = np.where(there, np.maximum(free, 0), _FAR)[lines, order]
    queues[2, :, first:BEFORE] = at[lines, order] * bay
    queues[0, :, BEFORE:-AFTER] = time = np.where(mask, np.maximum(time, 0) / unit, _FAR)
    queues[1, :, BEFORE:-AFTER], queues[2, :, BEFORE:-AFTER] = time + handling / unit, place * bay
    return queues[0], queues[1], queues[2]


def encode(rows: Rows, known: KnownJobs, scenario: Scenario) -> Inputs:
    """The network's inputs for the rows and their known jobs.

    With k cranes, the last k jobs tell roughly where they are. So a job is shown the best placed of
    the few before it, for each number of cranes that its row may get.
    """
    unit, fleet, cranes = time_unit(scenario), scenario.fleet, rows.cranes.ravel()
    bay, window = fleet.seconds_per_bay / unit, scenario.time.window_seconds / unit
    row_of, rank = np.nonzero(known.mask.reshape(len(cranes), -1))
    times, ends, places = (part.ravel() for part in _timelines(known, scenario, cranes))
    own = (row_of * (len(times) // len(cranes)) + BEFORE + rank)[:, None]
    before, after = own - np.arange(1, BEFORE + 1), own + np.arange(1, AFTER + 1)
    time, place, length = times[own], places[own], scenario.yard.length * bay
    slot = np.minimum(time * SLOTS / window, SLOTS - 0.001)
    side, ahead = places[before] - place, np.abs(places[after] - place)
    busy, drive, since = ends[before] - time, np.abs(side), slot % 1 * window / SLOTS
    safety = fleet.safety_bays * bay
    blocked_for = np.where((drive < safety) & (busy < _FAR / 2), np.maximum(busy, 0), 0)
    overlap = ends[own] - times[after]
    pressed = np.where(times[after] < _FAR, overlap + ahead, -_FAR)
    lines, last = np.arange(len(own))[:, None], cranes[row_of, None] + np.arange(-3, 3)

    def best(late: Floats, first: int = 0, count: int = 6) -> Floats:
        """The least of `late` among the k nearest neighbours, for k around the row's cranes."""
        places = np.clip(last[:, first : first + count], 0, late.shape[1] - 1)
        return np.minimum.accumulate(late, 1)[lines, places]

    by_crane = [
        best(busy + drive),
        best(np.maximum(busy, -since) + drive),
        best(np.maximum(busy, -since - (slot // 1 % 2) * window / SLOTS) + drive, 1, 3),
        best(busy, 0, 5),
        best(np.where(side < 0, busy + drive, _FAR), 2, 1),
        best(np.where(side > 0, busy + drive, _FAR), 2, 1),
        best(pressed, 1, 3),
        *(busy[:, :3], drive[:, :3], overlap[:, :2], ahead[:, :2]),
        2 * blocked_for.max(1, keepdims=True),
        2 * np.where(ahead < safety, np.maximum(overlap, 0), 0).max(1, keepdims=True),
    ]
    weight = known.weight[known.mask] / mean_weight(scenario)
    columns = [
        np.clip(np.concatenate(by_crane, 1), -2, 3),
        *(slot * 2 / SLOTS - 1, slot % 1, slot / 2 % 1, np.minimum(time, 3)),
        np.clip(window - time, 0, 3),
        np.arcsinh(np.maximum(-known.arrival[known.mask], 0) / unit)[:, None],
        np.abs(place / length - 0.5) * 4,
        ends[own] - time - 1,
        np.log(weight)[:, None],
    ]
    by_row = _row_inputs(rows, scenario, mean_work(known, scenario)).reshape(len(cranes), -1)
    return Inputs(by_row, np.concatenate(columns, 1), row_of * SLOTS + slot[:, 0].astype(int))


def change_inputs(
    rows: Rows, scenario: Scenario, changes: Any, asked: NDArray[np.bool_]
) -> Changes:
    """The inputs for the cells `asked` of `changes`, (..., options, rows).

    Givers and takers pair off as in the paper's Figure 4, which tells when a crane would arrive.
    """
    size, unit, window = changes.shape[-1], time_unit(scenario), scenario.time.window_seconds
    changes = changes.reshape(-1, *changes.shape[-2:])
    yard, option, row = np.nonzero(asked.reshape(changes.shape))
    option, index, flat = changes[yard, option], np.arange(len(row)), yard * size + row
    change = option[index, row]
    given, taken = np.maximum(-option, 0).cumsum(1), np.maximum(option, 0).cumsum(1)
    takes = change[:, None] > 0
    # The cranes that rows take are numbered through the yard. A row takes up to two of them.
    numbers = (taken[index, row] - change)[:, None] + np.where(change[:, None] > 1, [0, 1], 0)
    source = np.minimum((given[:, None] <= numbers[..., None]).sum(-1), size - 1)
    second = numbers > (given + option)[index[:, None], source]
    leaves = np.stack([rows.first_departure.ravel(), rows.second_departure.ravel()])
    comes = leaves[second.astype(int), yard[:, None] * size + source] + scenario.fleet.cross_seconds
    comes += (np.abs(source - row[:, None]) - 1) * scenario.fleet.further_row_seconds
    comes = np.where(takes, np.clip(comes / window, 0, 1.5), 0)
    there = np.clip(np.arange(1, SLOTS + 1) - comes[..., None] * SLOTS, 0, 1).mean(1)
    which = change[:, None] == np.array([-2, -1, 1, 2])
    rough = (rows.rough_change.reshape(-1, 4)[flat] * which).sum(1) / unit
    scale = np.sqrt(1 + (rough / 4) ** 2 + (rows.rough_wait.ravel()[flat] / unit / 12) ** 2)
    delay = np.where(change > 0, comes[:, 0] - rows.first_arrival.ravel()[flat] / window, 0)
    single = as_columns(rough.shape, [np.arcsinh(rough), rough / scale, np.log(scale), 4 * delay])
    inputs = np.concatenate([which, 3 * comes, single], 1)
    return Changes(flat, inputs, np.where(takes, there, 0), scale)
