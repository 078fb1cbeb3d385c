"""What planners are told of the jobs, when that is not the truth."""

import numpy as np

from yard_env.scenarios.model import Scenario
from yard_env.workloads.jobs import Jobs


def with_forecast(jobs: Jobs, scenario: Scenario, rng: np.random.Generator) -> Jobs:
    """Add the scenario's forecast errors. `rng` is not advanced, so noise changes no later day."""
    settings, count = scenario.forecast, len(jobs.arrival)
    if settings.perfect:
        return jobs
    noise = np.random.Generator(rng.bit_generator.jumped())  # type: ignore[attr-defined]
    last = jobs.windows * scenario.time.window_seconds - 0.001
    forecast = np.clip(jobs.arrival + noise.normal(0, settings.error_seconds, count), 0, last)
    forecast[noise.random(count) < settings.unannounced_share] = np.nan
    return jobs._replace(forecast=forecast)
