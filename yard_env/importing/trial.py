"""Playing a day of what was imported, to see whether policies can be compared on it."""

from dataclasses import replace
from typing import Any

import numpy as np

from yard_env import limits
from yard_env.errors import InputError, warn
from yard_env.level1.env import YardCraneEnv
from yard_env.level1.observation import decode
from yard_env.scenarios import configure
from yard_env.scenarios.model import Scenario
from yard_env.workloads.job_log import JobLog
from yard_env.workloads.jobs import Jobs

_MOST_JOBS, _MOST_WINDOWS = 10_000, 200  # No more of the day is played.
_SWAMPED = 600  # From this mean wait in seconds on, the yard counts as swamped.


def _opening(day: Jobs, scenario: Scenario) -> Jobs:
    """Cut a day down to a first part that is quick to play."""
    window = scenario.time.window_seconds
    count = min(_MOST_JOBS, max(1, int(day.arrival.searchsorted(_MOST_WINDOWS * window))))
    cut: dict[str, Any] = {
        name: values[:count] for name, values in day._asdict().items() if np.ndim(values)
    }
    return day._replace(windows=int(day.arrival[count - 1] // window) + 1, **cut)


def _mean_wait(scenario: Scenario, log: JobLog) -> float:
    """The mean wait if the rows get cranes in proportion to their recent and coming jobs."""
    env, over = YardCraneEnv(scenario=scenario, jobs=log, sequencer="scjf"), False
    load: Any = np.zeros(scenario.yard.rows)
    observation, _ = env.reset(seed=0)
    while not over:
        rows = decode(observation, scenario)
        load = load / 2 + rows.jobs
        of_the_busiest = load / max(np.max(load), 1e-9)  # Dividing first keeps it at most 1.
        wanted = np.ceil(scenario.max_per_row * of_the_busiest).astype(int)
        observation, _, over, _, info = env.step(wanted if rows.jobs.any() else rows.cranes)
    return float(info["summary"]["mean_wait"])


def _why_stuck(scenario: Scenario) -> str:
    """Why no crane can move, with the setting to change; or "" if one can."""
    rows, fleet = scenario.yard.rows, scenario.fleet
    if rows == 1:
        return "the yard has one row. If it has more, set yard.rows and yard.block_names"
    if fleet.cranes <= rows * fleet.min_per_row:
        return "each row has only its minimum. Raise fleet.cranes, or lower fleet.min_per_row"
    if fleet.cranes >= rows * scenario.max_per_row:
        return "every row is full. Lower fleet.cranes, or raise fleet.max_per_block"
    return ""


def _cure(scenario: Scenario, log: JobLog) -> str:
    """Which setting to change in a swamped yard."""
    most = min(scenario.yard.rows * scenario.max_per_row, limits.MAX_CRANES)
    if scenario.fleet.cranes < most and _mean_wait(configure(scenario, most), log) < _SWAMPED:
        return "Raise fleet.cranes."
    return (
        "Raising fleet.cranes is not enough: jobs come quicker than the cranes that fit in a place "
        "can serve them. Lower fleet.handling_seconds or fleet.safety_bays, or raise "
        "fleet.max_per_block."
    )


def play_a_day(scenario: Scenario, log: JobLog) -> str:
    """Play the log's busiest day, and say how it went. It warns if policies cannot be compared."""
    if reason := _why_stuck(scenario):
        warn(f"No crane can move, so all Level-1 policies will tie: {reason}.")
    day = _opening(max(log.days, key=lambda one: len(one.arrival)), scenario)
    log = replace(log, days=(day,))
    try:
        wait = _mean_wait(scenario, log)
        if wait >= _SWAMPED:
            warn(f"The yard is swamped: trucks wait {wait:,.0f} s. {_cure(scenario, log)}")
    except InputError as error:
        warn(f"The busiest day cannot be played. {error}")
        return "The busiest day could not be played."
    return (
        f"Played {len(day.arrival):,} jobs of the busiest day with {scenario.fleet.cranes} cranes "
        f"and a simple rule: the mean wait is {wait:,.0f} s."
    )
