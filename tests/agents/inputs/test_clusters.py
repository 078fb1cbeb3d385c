import numpy as np
import pytest

from yard_agents.any_yard.clusters import clusters
from yard_env import Jobs, YardCraneEnv, decode_jobs


class Chain:
    """With 8 bays of safety, bays 0, 7 and 14 form a chain. Bay 22 is just clear of it."""

    def episode(self, rng, day):
        first = np.zeros(5, int)
        return Jobs(np.array([100.0, 200, 300, 400, 1_000]), first, first, [14, 0, 22, 7, 15], 1)


@pytest.mark.parametrize(
    ("since", "until", "expected"),
    [
        (0, 350, [3, 120, 120, 120]),
        (0, 900, [2, 360, 120, 0]),
        (0, 1_800, [1, 600, 0, 0]),
        (900, 1_800, [1, 120, 0, 0]),
    ],
)
def test_jobs_within_the_safety_distance_of_each_other_are_one_cluster(since, until, expected):
    env = YardCraneEnv(jobs=Chain(), observation="jobs")
    found = clusters(decode_jobs(env.reset(seed=0)[0], env.scenario), env.scenario, since, until)
    assert found[:, 0] == pytest.approx(expected, abs=0.01) and not found[:, 1:].any()
