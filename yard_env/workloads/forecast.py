"""What planners are told beforehand: each job's forecast arrival, and each row's outlook."""

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.work_lists import ROAD


def with_forecast(
    jobs: Jobs, scenario: Scenario, rng: np.random.Generator, day: int | None = None
) -> Jobs:
    """Add the scenario's forecast errors. `rng` is not advanced, so noise changes no later day.

    Where `rng` stands as it did the day before, the `day` gives this one errors of its own.
    """
    settings, count = scenario.forecast, len(jobs.arrival)
    if settings.perfect:
        return jobs
    jumps = 1 if day is None else 2**34 + day % 2**32
    noise = np.random.Generator(rng.bit_generator.jumped(jumps))  # type: ignore[attr-defined]
    last = jobs.windows * scenario.time.window_seconds - 0.001
    forecast = np.clip(jobs.arrival + noise.normal(0, settings.error_seconds, count), 0, last)
    forecast[noise.random(count) < settings.unannounced_share] = np.nan
    return jobs._replace(forecast=forecast)


def check_outlook_size(windows: int, scenario: Scenario) -> None:
    """Raise an `InputError` if an episode's outlook would take too much memory."""
    rows = scenario.yard.rows
    if scenario.forecast.outlook_windows and windows * rows > limits.MAX_OUTLOOK:
        raise InputError(
            f"An episode of {windows:,} windows in {rows} rows is too long for an outlook. "
            f"The limit for their product is {limits.MAX_OUTLOOK:,}."
        )


def draw_outlook(
    jobs: Jobs, scenario: Scenario, rng: np.random.Generator, day: int
) -> NDArray[np.float64] | None:
    """The work plan's count of jobs, or None if the scenario has no outlook, as (windows, rows).

    Each is the true count times a log-normal factor whose mean is 1. `rng` is not advanced.
    With a quay, only the road trucks can be counted beforehand. The factors then follow as further
    rows, for the simulator to apply to the ships' jobs.
    """
    settings, rows = scenario.forecast, scenario.yard.rows
    if not settings.outlook_windows:
        return None
    check_outlook_size(jobs.windows, scenario)
    window = (jobs.arrival.round(3) // scenario.time.window_seconds).astype(np.int64)
    cells = (window * rows + jobs.row)[jobs.lists.quay_crane == ROAD if jobs.lists else ...]
    counts = np.bincount(cells, minlength=jobs.windows * rows).reshape(-1, rows)
    # A log draws nothing from `rng`, so the day keeps its errors apart from other days'.
    noise = np.random.Generator(rng.bit_generator.jumped(2**33 + day % 2**32))  # type: ignore[attr-defined]
    variance = np.log1p(settings.outlook_error**2)
    factors = np.exp(np.sqrt(variance) * noise.standard_normal(counts.shape) - variance / 2)
    return np.hstack([counts * factors, factors]) if jobs.lists else counts * factors
