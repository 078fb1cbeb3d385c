"""Days that look like a log of completed moves, for training.

The workload `runs` calls for jobs at random. A log shows them as the old cranes finished them: at a
steady pace, from one bay to the next, and at times from two cranes in one block.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from yard_env import Jobs, Scenario
from yard_env.workloads.jobs import sorted_jobs

_LEAD = 4 * 3_600  # The yard has been at work for so many seconds when the day starts.


@dataclass(frozen=True)
class CrewsWorkload:
    """*Crews* come to a block, work it for a stretch, and leave.

    The scenario's table `runs` gives the load, the blocks' shares, the stretches and the runs.
    """

    scenario: Scenario
    crews_in_a_block: int  # at most
    usual_step: float  # in bays, from one run to the next
    steadiness: float  # the shape of the gamma distribution of the time from job to job
    pause_chance: float  # after each job. The pauses take up the time that the load leaves.
    strays: float  # so many lone jobs, anywhere in the yard, come on top of each of the crews'

    def episode(self, rng: np.random.Generator, day: int) -> Jobs:
        scenario, yard = self.scenario, self.scenario.yard
        day_seconds = scenario.time.day_seconds
        lone = rng.poisson(self.strays * np.mean(scenario.runs.jobs_per_hour) * day_seconds / 3_600)
        sizes = yard.rows, yard.blocks_per_row, yard.bays_per_block
        arrivals, places = (
            [rng.uniform(0, day_seconds, lone)],
            [rng.integers(sizes, size=(lone, 3)).T],
        )
        for block, begins, ends in self._stretches(rng):
            arrival, bay = self._jobs_of_a_crew(rng, ends - begins)
            arrivals.append(begins + arrival)
            places.append(np.stack([*divmod(np.full_like(bay, block), yard.blocks_per_row), bay]))
        arrival, place = np.concatenate(arrivals), np.concatenate(places, 1)
        within = (arrival >= 0) & (arrival < day_seconds)
        return sorted_jobs(arrival[within], place[:, within], scenario, scenario.time.windows)

    def _stretches(self, rng: np.random.Generator) -> list[tuple[int, float, float]]:
        """Each crew's block, counted through the rows, and when it comes and leaves."""
        runs, labels = self.scenario.runs, self.scenario.yard.labels
        hours = np.arange(-_LEAD // 3_600, self.scenario.time.day_seconds // 3_600)
        load = np.take(runs.jobs_per_hour, hours, mode="wrap") / np.mean(runs.jobs_per_hour)
        load *= rng.lognormal(-(runs.day_to_day**2) / 2, runs.day_to_day)
        hour = hours.repeat(rng.poisson(load * runs.blocks_at_work * 60 / runs.work_minutes))
        shares = np.array([runs.block_shares[name] for name in labels])
        free_from, stretches = np.full((len(labels), self.crews_in_a_block), -np.inf), []
        for begins in np.sort(3_600 * (hour + rng.random(len(hour)))):
            chances = shares * (free_from.min(1) <= begins)
            if chances.any():
                block = rng.choice(len(labels), p=chances / chances.sum())
                ends = begins + 60 * runs.work_minutes * rng.exponential()
                free_from[block, free_from[block].argmin()] = ends
                stretches.append((block, begins, ends))
        return stretches

    def _jobs_of_a_crew(
        self, rng: np.random.Generator, seconds: float
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The times and bays of the jobs in a stretch of so many seconds."""
        runs, last_bay = self.scenario.runs, self.scenario.yard.bays_per_block - 1
        mean_gap = 3_600 * runs.blocks_at_work / float(np.mean(runs.jobs_per_hour))
        pace = min(runs.run_gap_seconds, mean_gap)
        count = int(2 * seconds / pace) + 2
        gaps = rng.gamma(self.steadiness, pace / self.steadiness, count)
        pauses = rng.exponential((mean_gap - pace) / self.pause_chance, count)
        times = (gaps + pauses * (rng.random(count) < self.pause_chance)).cumsum()
        steps = rng.laplace(0, self.usual_step, count) * (rng.random(count) < 1 / runs.run_jobs)
        walk = rng.uniform(0, last_bay) + steps.cumsum()
        bays = np.abs(walk % (2 * last_bay) - last_bay)  # It turns round at the block's ends.
        return times[times < seconds], np.rint(bays[times < seconds]).astype(np.int64)
