"""What `agent-v1` and `guided` are given, in units of the yard's own handling and travel times."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env import Rows, Scenario
from yard_env.job_view import KnownJobs

Floats = NDArray[Any]

NEIGHBOURS = (1, 2, 3, 4, -1, -2)  # of a job, in order of arrival: four before it and two after
_CROWD = 12  # earlier jobs among which those still in hand are counted


class Inputs(NamedTuple):
    """All the rows of all the yards in one list, and all their jobs in another."""

    rows: Floats  # (rows, ROW_INPUTS)
    jobs: Floats  # (jobs, JOB_INPUTS)
    row_of: NDArray[np.int64]  # (jobs,) in rising order


def unit_of(scenario: Scenario) -> float:
    """Seconds of a typical job's handling."""
    return float(np.mean(scenario.mean_handling))


def _stacked(like: Floats, *columns: Any) -> Floats:
    found = np.empty((*like.shape, len(columns)))
    for place, column in enumerate(columns):
        found[..., place] = column
    return found


def outlook(rows: Rows, scenario: Scenario, work: Floats) -> Floats:
    """(..., rows, n): what speaks of a row's later load. No action changes any of it.

    `work` is each row's mean handling, in units.
    """
    unit, yard, fleet = unit_of(scenario), scenario.yard, scenario.fleet
    slots = scenario.time.window_seconds / unit  # jobs that a crane can handle in a window
    coming = (rows.jobs - rows.backlog).astype(float)
    mean = coming.mean(-1, keepdims=True)
    shares = rows.jobs_by_block / np.maximum(rows.jobs, 1)[..., None]
    bunched = ((shares**2).sum(-1) * yard.blocks_per_row - 1) * rows.jobs / yard.blocks_per_row
    uneven = ((coming - mean) ** 2).mean(-1, keepdims=True) / np.maximum(mean, 1)
    trend = rows.jobs_by_time @ np.linspace(-1, 1, rows.jobs_by_time.shape[-1])
    crossing = fleet.cross_seconds / scenario.time.window_seconds
    return _stacked(
        coming,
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
        np.log(crossing * 2),
        np.log1p(fleet.further_row_seconds / unit),
        scenario.has_surprises,
        scenario.forecast.unannounced_share * 5,
        scenario.planning.interference == "zones",
    )


def mean_work(known: KnownJobs, scenario: Scenario) -> Floats:
    """(..., 1): the mean handling of a yard's known jobs, in units."""
    unit, count = unit_of(scenario), known.mask.sum((-2, -1))
    return ((known.handling.sum((-2, -1)) / unit + 1) / (count + 1))[..., None]


def leaving(ahead: Floats, cranes: Floats, leftover: Floats) -> Floats:
    """(n, inputs): a row as a window leaves it, from its outlook. `leftover` is in units."""
    able = np.maximum(cranes, 0.4)
    own, usual = ahead[..., 0] / able, ahead[..., 1] / able
    state = _stacked(
        cranes,
        np.log(able),
        np.log(able) - ahead[..., 9],
        cranes == 0,
        np.minimum(own, 2) * 3,
        np.minimum(usual, 2) * 3,
        np.arcsinh(leftover),
        np.arcsinh(leftover / able),
    )
    return np.concatenate([state, np.arcsinh(ahead)], -1)


def _row_inputs(rows: Rows, scenario: Scenario, work: Floats) -> Floats:
    unit, able = unit_of(scenario), np.maximum(rows.cranes, 0.4)
    seconds = [rows.backlog_wait, rows.busy_time, rows.first_departure, rows.second_departure]
    seconds += [rows.first_arrival, rows.rough_wait, *np.moveaxis(rows.rough_change, -1, 0)]
    counts = [rows.backlog, rows.clashes, rows.close_calls, rows.jobs, rows.can_give, rows.can_take]
    single = _stacked(able, *(part / unit for part in seconds), *counts)
    return np.concatenate(
        [
            np.arcsinh(single),
            rows.first_arrival[..., None] / scenario.time.window_seconds * 2,
            np.arcsinh(rows.jobs_by_time / able[..., None]),
            leaving(outlook(rows, scenario, work), rows.cranes, rows.busy_time / unit),
        ],
        -1,
    )


def encode(rows: Rows, known: KnownJobs, scenario: Scenario) -> Inputs:
    unit, fleet, window = unit_of(scenario), scenario.fleet, scenario.time.window_seconds
    bay, count = fleet.seconds_per_bay / unit, rows.cranes.size
    row_of, rank = np.nonzero(known.mask.reshape(count, -1))
    arrival, position, weight, handling = (part[known.mask] for part in known[1:5])
    time, place, handling = np.maximum(arrival, 0) / unit, position * bay, handling / unit
    last = np.bincount(row_of, minlength=count)[row_of] - 1
    cranes = np.maximum(rows.cranes.ravel(), 0.4)[row_of]
    index, length = np.arange(len(time)), scenario.yard.length * bay
    columns = [
        time * unit / window * 2 - 1,
        np.minimum(time, 3),
        np.minimum(window / unit - time, 3),
        time * unit / window * 8 % 1,
        np.arcsinh(np.maximum(-arrival, 0) / unit),
        np.abs(place / length - 0.5) * 4,
        handling - 1,
        np.log(weight / np.mean([kind.weight for kind in scenario.all_kinds])),
        *(
            np.tanh((time - at.ravel()[row_of] / unit) / 2)
            for at in (rows.first_arrival, rows.first_departure)
        ),
    ]

    def near(step: int) -> tuple[Floats, Floats, Floats]:
        """The time between this job and another, the drive, and the earlier one's handling."""
        there = (rank - step >= 0) & (rank - step <= last)
        other = np.where(there, index - step, index)
        gap = np.where(there, np.abs(time - time[other]), 9)
        return gap, np.abs(place - place[other]), handling[other] if step > 0 else handling

    for step in NEIGHBOURS:
        gap, drive, first = near(step)
        blocks = (drive < fleet.safety_bays * bay) * np.maximum(first - gap, 0)
        columns += [
            np.minimum(gap, 3),
            np.minimum(drive, 3),
            np.clip(first + drive - gap, -1, 2),
            2 * blocks,
        ]
    gaps = np.array([near(step)[0] for step in range(1, _CROWD + 1)])
    columns += [np.minimum((gaps < span).sum(0) / cranes / span, 3) * 2 for span in (1, 1.5, 2.5)]
    free, at, there = (
        part.reshape(count, -1)[row_of]
        for part in (known.crane_free, known.crane_position, known.crane_mask)
    )
    late = np.maximum(free / unit, 0) + np.abs(at * bay - place[:, None]) - time[:, None]
    soonest = np.sort(np.where(there, late, 9), -1)
    columns += [np.clip(soonest[:, min(n, soonest.shape[1] - 1)], -2, 3) for n in range(2)]
    by_row = _row_inputs(rows, scenario, mean_work(known, scenario))
    return Inputs(by_row.reshape(count, -1), np.stack(columns, -1), row_of)
