"""The network's inputs for each row: its cranes, its known jobs, estimates of cost, and the yard.

So that they suit any yard, times are in mean handling times, and jobs count as the cranes that they
keep busy. The constants only bring each input to a size near 1, and arcsinh tames large values.
Stored weights depend on every one of them, and on the order of the inputs.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from yard_agents.any_yard.clusters import clusters
from yard_agents.any_yard.greedy_schedule import greedy_costs
from yard_agents.jobs_policy import FEWEST_CRANES, mean_weight, time_unit
from yard_agents.layers import Floats, as_columns
from yard_baselines.policies.level1.balanced import STAY
from yard_baselines.policies.level1.queueing import QueueModel, estimated_costs, expected_work
from yard_env import Rows, Scenario
from yard_env.base.job_view import KnownJobs
from yard_env.level1.observation import optional_features

INPUTS = 106
FURTHER_INPUTS = 11  # They follow the others in an agent that has met a quay or breakdowns.
_WINDOWS = 5  # The expected work is given for so many windows, from the coming one on.


def _cranes(rows: Rows, scenario: Scenario) -> list[Floats]:
    """The row's cranes, and how soon one could leave or come."""
    cranes, unit = np.maximum(rows.cranes, FEWEST_CRANES), time_unit(scenario)
    times = rows.first_departure, rows.second_departure, rows.first_arrival
    return [
        *(np.log(cranes / 3), rows.cranes == 0, 2 / cranes - 0.7),
        *(np.minimum(room, 2) - 1 for room in (rows.can_give, rows.can_take)),
        *(np.clip(2 * time / scenario.time.window_seconds, -2, 4) for time in times),
        np.arcsinh(rows.first_departure / unit),
        np.arcsinh(rows.busy_time / unit / cranes),
    ]


def _known_jobs(rows: Rows, scenario: Scenario) -> list[Floats]:
    """How many jobs are known, and how they bunch in time and place."""
    cranes, jobs, unit = np.maximum(rows.cranes, FEWEST_CRANES), rows.jobs + 1, time_unit(scenario)
    job_work = unit / scenario.time.window_seconds
    blocks = np.pad(rows.jobs_by_block, [(0, 0)] * rows.cranes.ndim + [(0, 2)])
    busiest = np.moveaxis(np.sort(blocks)[..., -3:], -1, 0)
    by_time = np.moveaxis(rows.jobs_by_time, -1, 0)
    return [
        np.arcsinh(rows.jobs * job_work) - 1,
        np.arcsinh(4 * rows.jobs * job_work / cranes) - 1,
        *map(np.arcsinh, (rows.backlog, rows.backlog_wait / unit / 2)),
        *map(np.arcsinh, (rows.clashes / 3, rows.close_calls / 3, 3 * rows.clashes / jobs)),
        np.arcsinh(rows.gantry_distance * scenario.fleet.seconds_per_bay / unit / jobs) - 1,
        np.minimum(rows.working_blocks / cranes, 4) - 1,
        *np.arcsinh(2 * busiest * job_work),
        2 * np.where(rows.cranes_by_block == 0, rows.jobs_by_block, 0).sum(-1) / jobs,
        *(np.arcsinh(3 * len(by_time) * by_time * job_work / cranes) - 0.8),
    ]


def _clustering(rows: Rows, jobs: KnownJobs, scenario: Scenario) -> list[Floats]:
    """The clusters of jobs in each third of the window. The first third includes the backlog."""
    window, columns = scenario.time.window_seconds, []
    for since, until in pairwise([-np.inf, window / 3, 2 * window / 3, window]):
        count, *largest = clusters(jobs, scenario, since, until)
        columns += [np.arcsinh(count - rows.cranes), np.arcsinh(count) - 1]
        columns += [np.arcsinh(6 * work / window) - 0.5 for work in largest]
    return columns


def _against_staying(costs: Floats) -> Floats:
    """Subtract the cost of no change from those of the other changes, along the first axis."""
    return np.delete(costs - costs[STAY], STAY, 0)


def _estimates(rows: Rows, jobs: KnownJobs, scenario: Scenario) -> list[Floats]:
    """The expected work, and three estimates of what each change in the row's cranes would cost.

    `known` is the observation's own estimate for the coming window, and `greedy` is that of a
    greedy schedule. `later` is a queueing model's estimate for the windows after it.
    """
    cranes, unit, model = np.maximum(rows.cranes, FEWEST_CRANES), time_unit(scenario), QueueModel()
    work = np.moveaxis(expected_work(rows, scenario, model)[..., :_WINDOWS], -1, 0)
    later = _against_staying(np.moveaxis(estimated_costs(rows, scenario, model), -1, 0)) / unit
    waits, leftovers = (part / unit for part in greedy_costs(rows, jobs, scenario))
    waits /= mean_weight(scenario)
    greedy = _against_staying(waits)
    known = np.moveaxis(rows.rough_change, -1, 0) / unit
    yard_load = work[0].sum(-1, keepdims=True) / rows.cranes.sum(-1, keepdims=True)
    return [
        *(np.arcsinh(work) - 1),
        *(2 * np.arcsinh(3 * work / cranes) - 1.7),
        np.arcsinh(rows.rough_wait / unit / 3) - 1,
        *np.arcsinh(np.concatenate([known, later, known + later]) / 2.5),
        *np.arcsinh((known + later) / 25),
        *(np.arcsinh(waits[STAY] / 3) - 1, np.arcsinh(leftovers[STAY])),
        *np.arcsinh(np.concatenate([greedy, greedy + later]) / 2.5),
        *np.arcsinh((greedy + later) / 25),
        *np.arcsinh(_against_staying(leftovers)),
        2 * np.arcsinh(3 * yard_load) - 1.7,
        np.minimum(rows.windows_left, 4) / 2 - 2,
    ]


def _yard(scenario: Scenario) -> list[Any]:
    """What the scenario says of the yard and of its forecast."""
    yard, fleet, forecast = scenario.yard, scenario.fleet, scenario.forecast
    unit, window = time_unit(scenario), scenario.time.window_seconds
    sizes = [window / unit / 15, 2 * fleet.cross_seconds / window]
    sizes += [yard.length * fleet.seconds_per_bay / unit / 5]
    return [
        np.abs(np.linspace(-1, 1, yard.rows)),
        *np.log(np.clip(sizes, 0.25, 3)),
        min(5 * fleet.safety_bays * fleet.seconds_per_bay / unit, 3) - 1,
        0 if scenario.replans else min(2 * fleet.early_departure_seconds / window, 2),
        2 * (1 - scenario.known_share),
        scenario.has_surprises,
        min(forecast.outlook_windows, 6) / 3,
        3 * min(forecast.outlook_error, 0.4) if forecast.outlook_windows else 0,
        scenario.planning.interference == "zones",
        not fleet.min_per_row,
        min(forecast.error_seconds / unit, 2),
    ]


def _quay_and_breakdowns(rows: Rows, scenario: Scenario) -> list[Floats]:
    """The row's ships' trucks and its broken cranes. All are zero in a yard that has neither."""
    working = np.maximum(rows.cranes - rows.broken, FEWEST_CRANES)
    trucks = rows.ships_trucks, rows.urgent_trucks
    job_work = time_unit(scenario) / scenario.time.window_seconds
    has_broken = rows.broken > 0
    return [
        *(np.arcsinh(count / 2) for count in trucks),
        *(np.arcsinh(count / working) for count in trucks),
        3 * rows.urgent_share,
        2 * rows.ships_trucks / (rows.jobs + 1),
        2 * np.minimum(rows.broken, 2),
        has_broken * 2 / working,
        has_broken * np.arcsinh(12 * rows.jobs * job_work / working),
        has_broken * np.arcsinh(3 * rows.outlook[..., :2].sum(-1) * job_work / working),
        np.arcsinh(20 * rows.cut_off * job_work),
    ]


def input_count(scenario: Scenario) -> int:
    """How many inputs a network needs in order to see all that the scenario shows."""
    return INPUTS + (FURTHER_INPUTS if optional_features(scenario) else 0)


def encode(rows: Rows, jobs: KnownJobs, scenario: Scenario, count: int = INPUTS) -> Floats:
    """Give (..., rows, count) inputs for the rows of one yard, or of a batch of yards."""
    columns = [*_cranes(rows, scenario), *_known_jobs(rows, scenario)]
    columns += _clustering(rows, jobs, scenario)
    columns += [*_estimates(rows, jobs, scenario), *_yard(scenario)]
    if count > INPUTS:
        columns += _quay_and_breakdowns(rows, scenario)
    return as_columns(rows.cranes.shape, columns)
