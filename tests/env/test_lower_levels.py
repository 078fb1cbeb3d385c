"""The simple rules for Levels 2 and 3, on examples that are worked by hand or by brute force."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from yard_env import lower_levels
from yard_env.sim.levels.seam import SHOWN_CRANE, SHOWN_JOB


def jobs_of(*lines):
    """Jobs from their (arrival, position, due)."""
    return np.rec.array([(a, p, 120, 1, due, 0) for a, p, due in lines], SHOWN_JOB)


def cranes_at(*positions):
    return np.rec.array([(position, 50, 0, 219, 3, 8) for position in positions], SHOWN_CRANE)


def test_the_sequencers_on_a_worked_example():
    jobs = jobs_of((20, 40, np.inf), (0, 90, np.inf), (40, 12, 900), (5_000, 10, 600))
    (crane,) = cranes_at(10)
    assert list(lower_levels.fcfs(jobs, crane)) == [1, 0, 2, 3]
    assert list(lower_levels.due(jobs, crane)) == [3, 2, 1, 0]
    assert list(lower_levels.nearest(jobs, crane)) == [2, 0, 1, 3]


def test_equal_zones_are_equally_long():
    jobs = jobs_of(*((0, position, 0) for position in (0, 54, 55, 164, 165, 219)))
    assert list(lower_levels.equal(jobs, cranes_at(0, 1, 2, 3))) == [0, 0, 1, 2, 3, 3]


def total_completion(jobs, cranes, zones):
    total = 0
    for index, crane in enumerate(cranes):
        time, position = crane.free, crane.position
        left = [(job.arrival, job.position) for job in jobs[np.equal(zones, index)]]
        while left:
            ends = [max(time + 3 * abs(at - position), arrival) + 120 for arrival, at in left]
            time, position = min(ends), left.pop(int(np.argmin(ends)))[1]
            total += time
    return total


@pytest.mark.parametrize("seed", range(6))
def test_ng_finds_the_best_partition_and_its_exchanges_only_improve_on_it(seed):
    rng = np.random.default_rng(seed)
    places = np.sort(rng.choice(220, 7, replace=False))
    jobs, cranes = jobs_of(*((rng.uniform(0, 600), at, 0) for at in places)), cranes_at(30, 90, 170)
    best = min(
        total_completion(jobs, cranes, zones)
        for zones in combinations_with_replacement(range(3), 7)
    )
    first_phase = lower_levels._best_partition(jobs, cranes)
    assert total_completion(jobs, cranes, first_phase) == pytest.approx(best)
    assert total_completion(jobs, cranes, lower_levels.ng(jobs, cranes)) <= best + 1e-6


def test_ng_exchanges_jobs_so_that_no_crane_has_two_at_once():
    jobs, halves = jobs_of((200, 30, 0), (200, 48, 0), (900, 52, 0), (900, 70, 0)), [0, 0, 1, 1]
    exchanged = lower_levels._after_exchanges(jobs, cranes_at(40, 60), np.array(halves))
    assert list(exchanged) == [0, 1, 0, 1]
