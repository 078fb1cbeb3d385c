import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from making import SHORT
from yard_env import InputError, YardCraneEnv, load_scenario, parallel_env

checks = pytest.importorskip("pettingzoo.test", reason="needs the multiagent extra")


@pytest.mark.filterwarnings("ignore:reset has no option")
def test_pettingzoos_own_tests_pass():
    checks.parallel_api_test(parallel_env(cranes=20), 100)
    checks.parallel_seed_test(lambda: parallel_env(scenario=SHORT))


@pytest.mark.parametrize("charges", [{}, {"transfer_seconds": 500, "late_seconds": 2}])
def test_the_rows_play_the_single_envs_episode_and_each_gets_its_own_waiting(charges):
    scenario = load_scenario("terminal", time={"windows": 5}, reward=charges)
    rows, single = parallel_env(scenario=scenario), YardCraneEnv(scenario=scenario)
    rows.reset(seed=3), single.reset(seed=3)
    rng, totals = np.random.default_rng(0), 0
    while rows.agents:
        action = rng.integers(4, 9, len(rows.agents))
        seen, rewards, over, _, infos = rows.step(dict(zip(rows.agents, action, strict=True)))
        whole, reward, ended, _, info = single.step(action)
        assert (np.concatenate(list(seen.values())) == whole).all() and (
            rows.state() == whole
        ).all()
        assert sum(rewards.values()) == pytest.approx(reward) and set(over.values()) == {ended}
        assert [one["cranes"] for one in infos.values()] == info["allocation"].tolist()
        totals += np.array(list(rewards.values()))
    jobs = single.schedule().jobs
    waits = np.bincount(jobs.row - 1, jobs.wait * [scenario.kinds[k].weight for k in jobs.kind])
    shared = totals + waits / 3_600
    assert shared == pytest.approx(shared[0] if charges else 0, abs=1e-6)
    assert infos["row_0"]["summary"] == info["summary"]
    with pytest.raises(ResetNeeded):
        rows.step({})


def test_a_missing_or_a_bad_request_is_refused():
    env = parallel_env(scenario=SHORT)
    env.reset(seed=0)
    for actions in ({"row_0": 5}, dict.fromkeys(env.agents, 11)):
        with pytest.raises(InputError):
            env.step(actions)
