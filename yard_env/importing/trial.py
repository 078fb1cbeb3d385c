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
from yard_env.workloads.jobs import Jobs, Workload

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


def play_by_a_simple_rule(scenario: Scenario, jobs: Workload, seed: int = 0) -> YardCraneEnv:
    """Play an episode in which rows get cranes in proportion to their recent and coming jobs."""
    env, over = YardCraneEnv(scenario=scenario, jobs=jobs, sequencer="scjf"), False
    load: Any = np.zeros(scenario.yard.rows)
    observation, _ = env.reset(seed=seed)
    while not over:
        rows = decode(observation, scenario)
        coming = rows.jobs + rows.outlook.sum(-1) if scenario.has_quay else rows.jobs
        load = load / 2 + coming
        of_the_busiest = load / max(np.max(load), 1e-9)  # Dividing first keeps it at most 1.
        wanted = np.ceil(scenario.max_per_row * of_the_busiest).astype(int)
        observation, _, over, _, _ = env.step(wanted if coming.any() else rows.cranes)
    return env


def _mean_wait(scenario: Scenario, log: JobLog) -> float:
    return float(play_by_a_simple_rule(scenario, log).schedule().jobs.wait.mean())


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


def warn_if_stuck(scenario: Scenario) -> None:
    """Warn if no crane can move."""
    if reason := _why_stuck(scenario):
        warn(f"No crane can move, so all Level-1 policies will tie: {reason}.")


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
    warn_if_stuck(scenario)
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
