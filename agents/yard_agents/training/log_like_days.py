"""Generated days that look like a log of completed moves, for training.

In the workload `runs`, trucks arrive at random. A log shows them as the cranes finished them: at a
steady pace, from one bay to the next, and at times from two cranes in one block.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from yard_env import Jobs, Scenario
from yard_env.workloads.jobs import sorted_jobs

_LEAD = 4 * 3_600  # The yard has been at work for so many seconds when the day starts.


@dataclass(frozen=True)
class LogLikeWorkload:
    """In each *spell* of work, a crane comes to a block, serves it for a while, and leaves.

    The scenario's table `runs` gives the load, the blocks' shares, the spells and the runs.
    """

    scenario: Scenario
    spells_in_a_block: int  # the most that go on in one block at a time
    usual_step: float  # in bays, from one run to the next
    steadiness: float  # the shape of the gamma distribution of the time from job to job
    pause_probability: float  # after each job. The pauses fill the time that the load leaves.
    lone_job_share: float  # Jobs at random places are added, as this share of the spells' jobs.

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        scenario, yard = self.scenario, self.scenario.yard
        day_seconds = scenario.time.day_seconds
        mean_jobs = self.lone_job_share * np.mean(scenario.runs.jobs_per_hour) * day_seconds / 3_600
        lone, sizes = rng.poisson(mean_jobs), (yard.rows, yard.blocks_per_row, yard.bays_per_block)
        arrivals = [rng.uniform(0, day_seconds, lone)]
        places = [rng.integers(sizes, size=(lone, 3)).T]
        for block, begins, ends in self._spells(rng):
            arrival, bay = self._jobs_of_a_spell(rng, ends - begins)
            arrivals.append(begins + arrival)
            places.append(np.stack([*divmod(np.full_like(bay, block), yard.blocks_per_row), bay]))
        arrival, place = np.concatenate(arrivals), np.concatenate(places, 1)
        within = (arrival >= 0) & (arrival < day_seconds)
        return sorted_jobs(arrival[within], place[:, within], scenario, scenario.time.windows)

    def _spells(self, rng: np.random.Generator) -> list[tuple[int, float, float]]:
        """Draw each spell's block, numbered through the whole yard, its start and its end."""
        runs, labels = self.scenario.runs, self.scenario.yard.labels
        hours = np.arange(-_LEAD // 3_600, self.scenario.time.day_seconds // 3_600)
        load = np.take(runs.jobs_per_hour, hours, mode="wrap") / np.mean(runs.jobs_per_hour)
        load *= rng.lognormal(-(runs.day_to_day**2) / 2, runs.day_to_day)
        hour = hours.repeat(rng.poisson(load * runs.blocks_at_work * 60 / runs.work_minutes))
        shares = np.array([runs.block_shares[name] for name in labels])
        free_from, spells = np.full((len(labels), self.spells_in_a_block), -np.inf), []
        for begins in np.sort(3_600 * (hour + rng.random(len(hour)))):
            free_shares = np.where(free_from.min(1) <= begins, shares, 0)
            if free_shares.any():
                block = rng.choice(len(labels), p=free_shares / free_shares.sum())
                ends = begins + 60 * runs.work_minutes * rng.exponential()
                free_from[block, free_from[block].argmin()] = ends
                spells.append((block, begins, ends))
        return spells

    def _jobs_of_a_spell(
        self, rng: np.random.Generator, seconds: float
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The times and bays of the jobs in a spell of so many seconds."""
        runs, last_bay = self.scenario.runs, self.scenario.yard.bays_per_block - 1
        mean_gap = 3_600 * runs.blocks_at_work / float(np.mean(runs.jobs_per_hour))
        pace = min(runs.run_gap_seconds, mean_gap)
        count = int(2 * seconds / pace) + 2
        gaps = rng.gamma(self.steadiness, pace / self.steadiness, count)
        pauses = rng.exponential((mean_gap - pace) / self.pause_probability, count)
        times = (gaps + np.where(rng.random(count) < self.pause_probability, pauses, 0)).cumsum()
        steps = rng.laplace(0, self.usual_step, count)
        steps[rng.random(count) >= 1 / runs.run_jobs] = 0  # The run goes on at the same bay.
        walk = rng.uniform(0, last_bay) + steps.cumsum()
        bays = np.abs(walk % (2 * last_bay) - last_bay)  # It turns round at the block's ends.
        return times[times < seconds], np.rint(bays[times < seconds]).astype(np.int64)
