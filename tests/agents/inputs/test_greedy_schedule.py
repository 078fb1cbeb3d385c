import numpy as np
import pytest

from yard_agents.any_yard.greedy_schedule import greedy_costs
from yard_env import Jobs, YardCraneEnv, decode, decode_jobs, load_scenario


class TwoAtOneBay:
    def episode(self, rng, day):
        first = np.zeros(2, int)
        return Jobs(np.array([1_700.0, 1_710]), first, first, first + 9, 1)


def test_a_second_crane_does_not_help_at_one_bay():
    """The first job ends at 1,820 s, so the second waits 110 s and ends 140 s past the window."""
    scenario = load_scenario(yard={"rows": 2, "blocks_per_row": 2}, fleet={"cranes": 4})
    env = YardCraneEnv(scenario=scenario, jobs=TwoAtOneBay())
    rows = decode(env.reset(seed=0)[0], scenario)
    waits, leftovers = greedy_costs(rows, decode_jobs(env.job_view, scenario), scenario)
    without_a_crane = 2 * (1_800 + 900) - 1_700 - 1_710
    assert waits[:, 0] == pytest.approx([without_a_crane, 110, 110, 110, 110], abs=0.01)
    assert leftovers[1:, 0] == pytest.approx([140] * 4, abs=0.01) and not waits[:, 1].any()
