"""The paper's workload (section 4.1): a rate that changes, and rows' shares that drift."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from yard_env.scenarios.model import Scenario
from yard_env.workloads.draws import frozen_draws
from yard_env.workloads.jobs import Jobs


class Period(NamedTuple):
    """A time of constant rate and shares: the paper's sub-period2.

    The last one of each sub-period1, in which the rate holds, is cut short where that ends.
    """

    start: float
    end: float
    interarrival: float
    shares: list[float]  # of each row, in even shares


def _uniform(ends: tuple[float, float], quantile: float) -> float:
    """What `Generator.uniform` makes of one random number, in a fifth of its time."""
    return ends[0] + (ends[1] - ends[0]) * quantile


@dataclass(frozen=True)
class PaperWorkload:
    """Draws days of Poisson arrivals, evenly spread over each row's blocks and bays."""

    scenario: Scenario

    def periods(self, rng: np.random.Generator) -> Iterator[Period]:
        """Draw a day's periods, in order."""
        settings, day = self.scenario.workload, self.scenario.time.day_seconds
        shares, time = [1.0] * self.scenario.yard.rows, 0.0
        while time < day:
            rate_ends = min(day, time + 60 * _uniform(settings.rate_period_minutes, rng.random()))
            interarrival = _uniform(settings.interarrival_seconds, rng.random())
            while time < rate_ends:
                end = min(
                    rate_ends, time + 60 * _uniform(settings.share_period_minutes, rng.random())
                )
                yield Period(time, end, interarrival, shares)
                shares, time = self._drift(rng, shares), end

    def _drift(self, rng: np.random.Generator, shares: list[float]) -> list[float]:
        """The next shares: two rows, perhaps the same, lose a step of work, and two others gain it.

        A row that would pass its limit is not chosen. A bigger yard does this once for every four
        rows, so that its rows drift as fast as the paper's.
        """
        settings, shares = self.scenario.workload, list(shares)
        low, high = settings.share_limits
        rows = range(len(shares))
        for _ in range(max(1, round(len(shares) / 4))):
            picks = iter(rng.random(5).tolist())
            step = _uniform(settings.share_step, next(picks))
            before, sources = list(shares), set()
            for change in (-step, -step, step, step):
                allowed = [
                    row
                    for row in rows
                    if low <= shares[row] + change <= high and (change < 0 or row not in sources)
                ]
                if not allowed:
                    shares = before
                    break
                row = allowed[int(next(picks) * len(allowed))]
                shares[row] += change
                if change < 0:
                    sources.add(row)
        return shares

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        yard, time = self.scenario.yard, self.scenario.time
        periods, times, rows, poisson = [], [], [], frozen_draws(rng).poisson
        for start, end, interarrival, shares in self.periods(rng):
            # Exponential gaps are a Poisson count of uniform times.
            count = poisson((end - start) / interarrival)
            periods.append((start, end - start))
            times.append(rng.random(count))
            rows.append(
                np.array(list(accumulate(shares[:-1]))).searchsorted(yard.rows * rng.random(count))
            )
        opens, length = np.repeat(np.transpose(periods), list(map(len, times)), 1)
        arrival = opens + length * np.concatenate(times)
        arrival.sort()
        arrival = np.minimum(arrival.round(3), time.day_seconds - 0.001)
        block = rng.integers(yard.blocks_per_row, size=len(arrival))
        bay = rng.integers(yard.bays_per_block, size=len(arrival))
        return Jobs(arrival, np.concatenate(rows), block, bay, time.windows)
