"""Jobs as a terminal's history shows them: a few blocks are at work, each at one bay for a while.

Each block alternates between *stretches* of work and idle times, both of exponential length. While
it is at work, *runs* are called for at random, more often in the day's busy hours. A run is a
number of jobs at one bay, at a steady pace. A block's runs take their turns, each at another bay.

Long runs queue up in their blocks, and those still queueing at the day's end are lost. With
`runs.carry_over`, the day is treated as a cycle instead: it opens with the runs that are left.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yard_env.errors import warn
from yard_env.scenarios.model import Scenario
from yard_env.workloads.draws import frozen_draws
from yard_env.workloads.jobs import Jobs, sorted_jobs

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_LEAD_HOURS = 4  # The yard has been at work for so long when the episode starts.
_STEADINESS = 6  # the shape of a gamma distribution: a run's gaps vary by 41%
_EVENNESS = 0.4  # likewise, of the runs' lengths: many are a lone job, and a few are long
_FULLEST = 0.9  # of the time in which a block is at work, its runs take this much at most
_LONG_RUN = 1_500  # seconds. Up to this, a day without `carry_over` loses only a few of its jobs.


def _work_probabilities(shares: Floats, at_work: float) -> Floats:
    """The share of the time for which each block is at work. They add up to `at_work` if they can.

    They go by the blocks' shares of the jobs, except that none exceeds 1.
    """
    largest_first = -np.sort(-shares)
    rest = largest_first[::-1].cumsum()[::-1]  # the shares without the first so many
    return np.minimum(1, shares * ((at_work - np.arange(len(shares))) / rest).max())


def _one_after_another(block: Ints, called: Floats, length: Floats) -> Floats:
    """When each run begins, if it must wait for the earlier ones of its block.

    The runs are in order of block, and then of the time at which they are `called` for.
    """
    before = length.cumsum() - length
    apart = block * (np.ptp(called) + length.sum() + 1)  # No block's runs wait for another's.
    return before + np.maximum.accumulate(called - before + apart) - apart


def _in_a_cycle(block: Ints, called: Floats, length: Floats, cycle: float) -> Floats:
    """`_one_after_another`, if the same runs were also called for `cycle` seconds earlier."""
    blocks, calls = np.tile(block, 2), np.r_[called - cycle, called]
    order = np.lexsort((calls, blocks))
    begins = _one_after_another(blocks[order], calls[order], np.tile(length, 2)[order])
    return begins[order >= len(block)]


@dataclass(frozen=True)
class RunsWorkload:
    """Draws days by the scenario's table `runs`."""

    scenario: Scenario

    def __post_init__(self) -> None:
        settings = self.scenario.runs
        if not settings.carry_over and settings.run_jobs * settings.run_gap_seconds > _LONG_RUN:
            warn(
                "Runs this long may still be queueing at the day's end, so that days have fewer "
                "jobs than runs.jobs_per_hour says. Set runs.carry_over = true to keep them."
            )

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        variance = self.scenario.runs.day_to_day**2
        level = frozen_draws(rng).gamma(1 / variance, variance) if variance > 1e-9 else 1.0
        return self.day_at(max(level, 1e-3), rng)

    def day_at(self, level: float, rng: np.random.Generator) -> Jobs:
        """Draw a day that has `level` times the usual load and blocks at work."""
        scenario, settings, draws = self.scenario, self.scenario.runs, frozen_draws(rng)
        yard, (used, shares) = scenario.yard, self._shares
        probabilities = _work_probabilities(shares, level * settings.blocks_at_work)
        intensity = (
            level * shares / probabilities
        )  # a block's part of the load, while it is at work
        block, called = self._calls(draws, probabilities, intensity)
        if not len(block):
            return sorted_jobs(np.zeros(0), np.zeros((3, 0), int), scenario, scenario.time.windows)

        further = draws.gamma(_EVENNESS, (settings.run_jobs - 1) / _EVENNESS, len(block))
        run = np.arange(len(block)).repeat(1 + draws.poisson(further))
        load = np.array(settings.jobs_per_hour)
        usual_load = (load**2).sum() / load.sum()  # in the hour of a job, so nights do not count
        pace = np.minimum(settings.run_gap_seconds, _FULLEST * 3_600 / (usual_load * intensity))
        gaps = draws.gamma(_STEADINESS, 1 / _STEADINESS, len(run)) * pace[block[run]]
        lengths = np.bincount(run, gaps).astype(float)
        into_run = gaps.cumsum() - gaps - (lengths.cumsum() - lengths)[run]
        if settings.carry_over:
            cycle = 3_600.0 * self._hours[-1]
            arrival = (_in_a_cycle(block, called, lengths, cycle)[run] + into_run) % cycle
        else:
            arrival = _one_after_another(block, called, lengths)[run] + into_run

        steps = draws.randint(1, max(2, yard.bays_per_block), len(block), np.int64)
        bay = (draws.randint(yard.bays_per_block) + steps.cumsum()) % yard.bays_per_block
        place = np.stack([*np.divmod(used[block], yard.blocks_per_row), bay])[:, run]
        within = (arrival >= 0) & (arrival < scenario.time.day_seconds)
        return sorted_jobs(arrival[within], place[:, within], scenario, scenario.time.windows)

    @cached_property
    def _shares(self) -> tuple[Ints, Floats]:
        """The blocks that get any jobs, counted through the rows, and their shares of them."""
        given = self.scenario.runs.block_shares
        shares = np.array([given.get(name, not given) for name in self.scenario.yard.labels], float)
        used = np.flatnonzero(shares)
        return used, shares[used] / shares.sum()

    @cached_property
    def _hours(self) -> Ints:
        """The full hours, from the first to the last, between which runs are called for."""
        settings, hours = self.scenario.runs, math.ceil(self.scenario.time.day_seconds / 3_600)
        if not settings.carry_over:
            return np.arange(-_LEAD_HOURS, hours + 1)
        # A cycle holds the hourly loads a whole number of times, and lasts at least 24 hours.
        loads = len(settings.jobs_per_hour)
        return np.arange(loads * math.ceil(max(hours, 24) / loads) + 1)

    def _stretches(
        self, draws: np.random.RandomState, probabilities: Floats
    ) -> tuple[Floats, Floats]:
        """When each stretch of work begins, and when it ends, as (blocks, stretches)."""
        mean, lead = 60 * self.scenario.runs.work_minutes, 3_600 * _LEAD_HOURS
        seconds = self.scenario.time.day_seconds
        if self.scenario.runs.carry_over:
            seconds = 3_600 * self._hours[-1]
        expected = (lead + seconds) / mean
        shape = len(probabilities), math.ceil(expected + 5 * math.sqrt(expected) + 5)
        work = draws.exponential(mean, shape)
        idle = draws.exponential(mean, shape) * (1 / probabilities - 1)[:, None]
        idle[:, 0] *= (
            draws.random_sample(len(probabilities)) >= probabilities
        )  # Some begin at work.
        ends = (idle + work).cumsum(1) - lead
        return ends - work, ends

    def _calls(
        self, draws: np.random.RandomState, probabilities: Floats, intensity: Floats
    ) -> tuple[Ints, Floats]:
        """Each run's block, and when it is called for. They are in order of both."""
        settings, hours = self.scenario.runs, self._hours
        load = np.take(settings.jobs_per_hour, hours[:-1], mode="wrap")
        # Measured in the yard's expected jobs so far, time passes at an even load.
        times, so_far = 3_600.0 * hours, np.r_[0, load.cumsum()]
        begins, ends = (
            np.interp(one, times, so_far) for one in self._stretches(draws, probabilities)
        )
        lengths = np.maximum(ends - begins, 0)
        counts = draws.poisson(lengths * intensity[:, None] / settings.run_jobs)
        stretch = np.arange(counts.size).repeat(counts.ravel())
        at = begins.flat[stretch] + lengths.flat[stretch] * draws.random_sample(len(stretch))
        block, called = stretch // counts.shape[1], np.interp(at, so_far, times)
        return block, called[np.lexsort((called, block))]
