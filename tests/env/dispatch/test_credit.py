"""What a learner or a search of one's own needs: the rows' waits, snapshots and the job view."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from hypothesis import given, settings
from hypothesis import strategies as st

from making import fixed
from random_yards import scenarios
from yard_baselines import make
from yard_env import InputError, YardCraneEnv, decode_jobs, load_scenario
from yard_env.dispatch import YardDispatchEnv, aec_env
from yard_env.dispatch.task import with_solid_cranes

HOUR = load_scenario("terminal", time={"windows": 2})


def any_allowed(env, rng):
    return (rng.random(13) * env.action_masks()).argmax()


@given(scenarios(), st.integers(0, 2**32))
@settings(max_examples=60)
def test_a_rows_wait_is_what_its_jobs_waited_between_the_two_decisions(scenario, seed):
    env, rng = YardDispatchEnv(scenario=with_solid_cranes(scenario)), np.random.default_rng(seed)
    infos, over = [env.reset(seed=seed)[1]], False
    while not over:
        *_, over, _, info = env.step(any_allowed(env, rng))
        assert info["row_wait"].sum() == pytest.approx(info["weighted_wait"])
        infos.append(info)
    done, times = env.schedule(), np.array([0] + [info["time"] for info in infos[1:]])
    weight = np.array([scenario.all_kinds[kind].weight for kind in done.kind])
    so_far = np.clip(np.minimum(done.start, times[:, None]) - done.arrival, 0, None) * weight
    by_row = np.diff(so_far @ (done.row[:, None] == np.arange(scenario.yard.rows)), axis=0)
    assert np.array([info["row_wait"] for info in infos[1:]]) == pytest.approx(by_row, abs=1e-4)


def test_the_row_and_the_time_are_those_of_the_crane_that_is_asked_next():
    env = YardDispatchEnv(jobs=fixed([(700, 2, 0, 0), (2_000, 1, 0, 0)], 2), cranes=4, notice=100)
    first, second = env.reset(seed=0)[1], env.step(0)[4]
    assert [(one["row"], one["time"]) for one in (first, second)] == [(2, 600), (1, 1_900)]


@pytest.mark.parametrize("name", ["dispatch-earliest", "dispatch-beam"])
def test_a_snapshot_gives_the_same_future_again_also_in_another_env(name):
    env, other = YardDispatchEnv(scenario=HOUR), YardDispatchEnv(scenario=HOUR)
    env.reset(seed=1)
    for _ in range(20):
        env.step(0)
    saved, futures = env.snapshot(), []
    for one in (env, env, other):
        seen, policy, over, steps = one.restore(saved), make(name, one), False, []
        while not over:
            seen, reward, over, _, info = one.step(policy.predict(seen)[0])
            steps.append((seen, reward, info))
        futures.append([steps, one.schedule().tracks.tolist(), one.reset()[0]])
    np.testing.assert_equal(futures[1:], [futures[0]] * 2)


def test_a_snapshot_of_another_task_or_notice_is_refused():
    env = YardDispatchEnv(scenario=HOUR)
    for other in (YardCraneEnv(scenario=HOUR), YardDispatchEnv(scenario=HOUR, notice=0)):
        other.reset(seed=0)
        with pytest.raises(InputError, match="same id and notice"):
            env.restore(other.snapshot())
    with pytest.raises(ResetNeeded):
        env.snapshot()


def test_the_job_view_lists_the_known_open_jobs_and_no_others():
    jobs = fixed([(100, 0, 0, 5), (250, 0, 1, 7), (300, 3, 0, 9), (900, 0, 0, 1)])
    env = YardDispatchEnv(jobs=jobs, cranes=4, notice=300)
    env.reset(seed=0)
    known = decode_jobs(env.job_view, env.scenario)
    assert known.arrival[known.mask] == pytest.approx([100, 250, 300], rel=1e-5)
    assert known.position[known.mask] == pytest.approx([5, 46 + 7, 9], rel=1e-5)
    assert known.mask.sum(1).tolist() == [2, 0, 0, 1] and known.crane_mask.sum() == 4
    env.step(0)
    assert env.job_view["mask"].sum() == 2


def test_the_job_view_shows_no_drawn_handling_time():
    scenario = load_scenario(yard={"rows": 1}, fleet={"cranes": 2}, kinds={"a": {"handling_cv": 1}})
    env, views = YardDispatchEnv(scenario=scenario, jobs=fixed([(0, 0, 0, 20), (0, 0, 4, 2)])), []
    for seed in range(2):
        env.reset(seed=seed)
        env.step(0)
        views.append(env.job_view)
    np.testing.assert_equal(*views)


def test_a_vector_envs_job_view_is_that_of_its_envs():
    envs, env = gym.make_vec("yard_env:YardDispatch-v0", 2), YardDispatchEnv()
    envs.reset(seed=0), env.reset(seed=1)
    np.testing.assert_equal({key: both[1] for key, both in envs.job_view.items()}, env.job_view)


@pytest.mark.filterwarnings("ignore:reset has no option", "ignore:Observation")
def test_pettingzoos_own_tests_pass():
    checks = pytest.importorskip("pettingzoo.test", reason="needs the multiagent extra")
    checks.api_test(aec_env(scenario=load_scenario(time={"windows": 1})), 2_000)
    checks.seed_test(lambda: aec_env(scenario=HOUR))


def test_in_turns_each_row_is_rewarded_by_its_own_waiting():
    pytest.importorskip("pettingzoo", reason="needs the multiagent extra")
    turns, single = aec_env(scenario=HOUR), YardDispatchEnv(scenario=HOUR)
    turns.reset(seed=2)
    seen, info = single.reset(seed=2)
    rng, totals = np.random.default_rng(0), dict.fromkeys(turns.agents, 0)
    for row in turns.agent_iter():
        shown, reward, over, _, _ = turns.last()
        totals[row] += reward
        turns.step(action := None if over else any_allowed(single, rng))
        if not over:
            assert row == f"row_{info['row']}" and (shown["observation"] == seen).all()
            seen, *_, info = single.step(action)
    jobs = single.schedule().jobs
    waits = np.bincount(jobs.row - 1, jobs.wait * [HOUR.kinds[kind].weight for kind in jobs.kind])
    assert list(totals.values()) == pytest.approx(-waits / 3_600)
