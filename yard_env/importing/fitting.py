"""Fitting the generator `runs` to a log's days.

The load, the blocks' shares and a run's length are counted. No log says when a block is "at work",
so the other settings are adjusted until drawn days have the real ones' `DayStatistics`.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from yard_env.errors import warn
from yard_env.importing.day_statistics import HALF_HOUR, DayStatistics, day_statistics, yard_block
from yard_env.importing.guesses import Fitted, Guess
from yard_env.scenarios.model import Runs, Scenario
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.runs import RunsWorkload

_ROUNDS = 14  # Days are drawn and the settings adjusted so often. The last half are averaged.
_JOBS_A_ROUND, _MOST_DAYS_A_ROUND = 60_000, 24
_ENOUGH_DAYS, _ENOUGH_JOBS = 7, 1_000
_DAYS_FOR_A_SPREAD = 4
_REASONS = {
    "jobs_per_hour": "the mean in each hour, from the time of day at which the log begins",
    "day_to_day": "how much the days' jobs vary, beyond what random arrivals explain",
    "block_shares": "each block's share of the log's jobs",
    "blocks_at_work": "so that as many blocks have jobs in a half hour",
    "work_minutes": "so that as many blocks have jobs in three hours",
    "run_jobs": "so that a block's next job is as often at the same bay",
    "run_gap_seconds": "so that such jobs are as far apart",
    "carry_over": "so that drawn days have the log's load, however long its runs are",
}


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _counted(days: Sequence[Jobs], scenario: Scenario, real: DayStatistics) -> Runs:
    """The settings that can be counted, and first values of the others."""
    seconds = scenario.time.window_seconds * np.array([day.windows for day in days])
    hours = np.arange(math.ceil(seconds.max() / 3_600))
    seen = np.clip(np.sort(seconds)[:, None] / 3_600 - hours, 0, 1).sum(0)
    hour = np.concatenate([day.arrival // 3_600 for day in days]).astype(int)
    load = np.bincount(hour % 24, minlength=min(24, len(hours))) / np.bincount(hours % 24, seen)
    blocks = np.bincount(np.concatenate([yard_block(day, scenario) for day in days]))
    shares = zip(scenario.yard.labels, blocks / blocks.sum(), strict=False)
    return Runs(
        jobs_per_hour=tuple(map(_rounded, load)),
        block_shares={name: _rounded(share) for name, share in shares if share},
        blocks_at_work=max(0.01, real.blocks_in_half_hour),
        run_jobs=_rounded(1 / max(1 - real.same_bay, 0.005)),
        run_gap_seconds=Runs().run_gap_seconds if np.isnan(real.run_gap) else max(1, real.run_gap),
        carry_over=True,
    )


def drawn_like(days: Sequence[Jobs], scenario: Scenario, seed: int) -> list[Jobs]:
    """Draw some days that are as long as the longest real one.

    Their loads are evenly spaced quantiles, from quiet to busy. With random loads, the mean of a
    few days would be far off.
    """
    from scipy.special import gammaincinv

    settings, window = scenario.runs, scenario.time.window_seconds
    jobs_a_window = np.mean(settings.jobs_per_hour) * window / 3_600
    windows = min(max(day.windows for day in days), math.ceil(5 * _JOBS_A_ROUND / jobs_a_window))
    count = int(np.clip(_JOBS_A_ROUND / (windows * jobs_a_window), 1, _MOST_DAYS_A_ROUND))
    levels = gammaincinv(1 / max(settings.day_to_day, 0.01) ** 2, (np.arange(count) + 0.5) / count)
    time = scenario.time.model_copy(update={"windows": windows})
    workload = RunsWorkload(scenario.model_copy(update={"time": time}))
    rng = np.random.default_rng(seed)
    return [workload.day_at(max(level, 1e-3), rng) for level in levels / levels.mean()]


def _adjusted(settings: Runs, real: DayStatistics, drawn: DayStatistics) -> Runs:
    """Adjust the settings by one step, so that drawn days come closer to the real ones."""
    if not drawn.jobs:
        return settings
    # By luck the drawn days have more jobs or fewer, and so more or fewer blocks at work.
    lack = real.blocks_in_half_hour / drawn.blocks_in_half_hour * (drawn.jobs / real.jobs) ** 0.8
    turnover = [one.blocks_in_three_hours / one.blocks_in_half_hour for one in (drawn, real)]
    everywhere = len(settings.block_shares)
    slower = 1.0 if np.isnan(real.run_gap + drawn.run_gap) else real.run_gap / max(drawn.run_gap, 1)
    # Where busy blocks hurry their runs, a slower pace changes nothing, so it has a limit.
    slowest = 1.3 * max(1, np.nan_to_num(real.run_gap, nan=settings.run_gap_seconds / 1.3))
    if settings.blocks_at_work >= everywhere and drawn.same_bay > 0.1:
        slower = max(slower, lack**3)  # Only slower runs can spread the jobs further.
        slowest = 2 * HALF_HOUR if lack > 1.05 else max(slowest, settings.run_gap_seconds)

    def stepped(value: float, factor: float, low: float, high: float) -> float:
        return float(np.clip(value * np.clip(factor, 0.6, 1.6), low, high))

    changes = {
        "blocks_at_work": stepped(settings.blocks_at_work, lack**1.3, 0.01, everywhere),
        "work_minutes": stepped(settings.work_minutes, (turnover[0] / turnover[1]) ** 2, 10, 1_440),
        "run_gap_seconds": stepped(settings.run_gap_seconds, slower, 1, slowest),
    }
    return settings.model_copy(update=changes)


def _day_to_day(days: Sequence[Jobs], scenario: Scenario) -> float:
    """Estimate how much the daily load varies, beyond the generator's own random variation."""
    whole = [day for day in days if day.windows == scenario.time.windows]
    if len(whole) < _DAYS_FOR_A_SPREAD:
        return 0.0
    steady = scenario.model_copy(
        update={"runs": scenario.runs.model_copy(update={"day_to_day": 0})}
    )
    drawn = [day for seed in range(3) for day in drawn_like(days, steady, seed)]
    real, of_generator = (
        np.var(counts, ddof=1) / max(1.0, float(np.mean(counts))) ** 2
        for counts in ([len(day.arrival) for day in some] for some in (whole, drawn))
    )
    return float(np.clip(real - of_generator, 0, 1) ** 0.5)


def fitted_runs(days: Sequence[Jobs], scenario: Scenario) -> list[Guess]:
    """The settings of `runs` under which drawn days are like these."""
    real, tried = day_statistics(days, scenario), list[Runs]()
    _warn_if_short(days, scenario)
    settings = _counted(days, scenario, real)
    for number in range(_ROUNDS):
        trial = scenario.model_copy(update={"runs": settings})
        settings = _adjusted(settings, real, day_statistics(drawn_like(days, trial, number), trial))
        if number == _ROUNDS // 3:
            settings = settings.model_copy(update={"day_to_day": _day_to_day(days, trial)})
        tried.append(settings)
    values: dict[str, Any] = settings.model_dump(mode="json")
    for key in ("day_to_day", "blocks_at_work", "work_minutes", "run_gap_seconds"):
        values[key] = _rounded(float(np.mean([getattr(one, key) for one in tried[_ROUNDS // 2 :]])))
    return [Fitted("runs", key, values[key], reason) for key, reason in _REASONS.items()]


def _warn_if_short(days: Sequence[Jobs], scenario: Scenario) -> None:
    length = sum(day.windows for day in days) * scenario.time.window_seconds / 86_400
    jobs = sum(len(day.arrival) for day in days)
    if length < _ENOUGH_DAYS - 0.5 or jobs < _ENOUGH_JOBS:
        warn(
            f"The log is too short for a sure fit: {jobs:,} jobs in {length:.1f} day(s), where "
            f"{_ENOUGH_DAYS} days and {_ENOUGH_JOBS:,} jobs are the least. Drawn days will repeat "
            "its accidents." + (" They repeat its hours round the clock." if length < 0.95 else "")
        )
