import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

from making import SHORT, env_with, played, schedule
from yard_env import InputError, Rows, YardCraneEnv, decode, load_scenario
from yard_env.sim.levels.features import TYPICAL

EVEN = [5, 5, 5, 5]


def run(env, steps=3):
    return [env.step([4, 6, 5, 5] if step % 2 else EVEN)[0].tolist() for step in range(steps)]


def test_gymnasiums_checker_passes_without_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make("yard_env:YardCrane-v0").unwrapped)


def test_a_seed_gives_the_same_episode_on_a_fresh_env_and_on_a_used_one():
    used, fresh = YardCraneEnv(), YardCraneEnv()
    used.reset(seed=9)
    used.step([1, 1, 9, 9])
    assert used.reset(seed=3)[0].tolist() == fresh.reset(seed=3)[0].tolist()
    assert run(used) == run(fresh)


def test_unseeded_resets_go_on_to_new_days_reproducibly():
    def days():
        env = YardCraneEnv()
        return [env.reset(seed=seed)[0].tobytes() for seed in (3, None, None)]

    assert days() == days()
    assert len(set(days())) == 3


def test_a_seed_fixes_the_jobs_whatever_the_actions_the_fleet_or_the_sequencer():
    one = YardCraneEnv(scenario=SHORT, render_mode="ansi")
    other = YardCraneEnv(scenario=SHORT, cranes=16, sequencer="scjf", render_mode="ansi")
    played(one, [EVEN])
    played(other, [[1, 2, 3, 9]])
    assert [row[:6] for row in schedule(one).jobs.tolist()] == [
        row[:6] for row in schedule(other).jobs.tolist()
    ]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_runs_alike_and_apart(duplicate):
    env = gym.make("yard_env:YardCrane-v0", scenario="noisy", render_mode="rgb_array")
    env.reset(seed=1)
    run(env)
    env.render()
    twin = duplicate(env)
    assert run(env) == run(twin)
    assert env.reset()[0].tolist() == twin.reset()[0].tolist()


def test_a_snapshot_restores_as_often_as_asked():
    env = YardCraneEnv()
    seen, saved = env.reset(seed=1)[0], env.snapshot()
    future = run(env), env.reset()[0].tolist()
    for _ in range(2):
        assert env.restore(saved).tolist() == seen.tolist()
        assert (run(env), env.reset()[0].tolist()) == future
    with pytest.raises(InputError, match="same scenario"):
        YardCraneEnv(cranes=16).restore(saved)


def test_what_if_foretells_the_wait_and_changes_nothing():
    jobs = [(1_000, 0, 0, 0), (1_000, 0, 0, 0), (1_790, 1, 0, 0)]
    env = env_with(jobs, windows=2)
    env.reset(seed=0)
    wait, leftover = env.what_if([EVEN, [4, 6, 5, 5]], rows=[True, True, False, False])
    np.testing.assert_array_equal(wait, [[120, 0, np.nan, np.nan]] * 2)
    assert leftover[0, :2].tolist() == [0, 110]
    info = env.step(EVEN)[4]
    assert (info["wait"], info["transfers"]) == (120, 0)


def test_changing_what_a_step_returned_alters_nothing_else():
    env, twin = YardCraneEnv(), YardCraneEnv()
    env.reset(seed=0)[0][:] = 0
    twin.reset(seed=0)
    first, *_, info = env.step([4, 6, 5, 5])
    kept = twin.step([4, 6, 5, 5])[0]
    later = env.step(EVEN)
    assert (first.tolist(), info["allocation"].tolist()) == (kept.tolist(), [4, 6, 5, 5])
    later[0][:], later[4]["allocation"][:] = 0, 0
    twin.step(EVEN)
    assert run(env) == run(twin)


def test_no_time_limit_cuts_a_long_episode_and_steps_outside_one_raise():
    env = gym.make("yard_env:YardCrane-v0", scenario=load_scenario(time={"windows": 150}))
    with pytest.raises(ResetNeeded, match="reset"):
        env.unwrapped.step(EVEN)
    assert len(played(env, [EVEN])[0]) == 150
    with pytest.raises(ResetNeeded, match="over"):
        env.step(EVEN)


def test_observations_stay_in_bounds_under_overload():
    env = YardCraneEnv(scenario=load_scenario(workload={"interarrival_seconds": (1, 1)}), cranes=4)
    seen = [env.reset(seed=0)[0], *(env.step([1, 1, 1, 1])[0] for _ in range(20))]
    assert all(env.observation_space.contains(observation) for observation in seen)
    assert decode(seen[-1], env.scenario).backlog.min() > 1_000


@pytest.mark.parametrize(
    "action", [(4, 6, 5, 5), np.uint8([4, 6, 5, 5]), np.int32([4, 6, 5, 5]), [4.0, 6.0, 5.0, 5.0]]
)
def test_any_spelling_of_whole_numbers_is_an_action(action):
    env = YardCraneEnv()
    env.reset(seed=0)
    assert env.step(action)[4]["allocation"].tolist() == [4, 6, 5, 5]


@pytest.mark.parametrize(
    "action",
    [
        [5, 5, 5, np.nan],
        [5, 5, 5],
        [EVEN],
        [5, 5, 11, 0],
        [-1, 7, 7, 7],
        [4.5] * 4,
        "5555",
        None,
        [5, [5]],
    ],
)
def test_a_bad_action_raises_and_leaves_the_state(action):
    env, twin = YardCraneEnv(), YardCraneEnv()
    env.reset(seed=0), twin.reset(seed=0)
    with pytest.raises(InputError, match="An action"):
        env.step(action)
    assert run(env) == run(twin)


def test_the_observation_decodes_to_the_yard():
    jobs = [(10, 0, 0, 0), (20, 0, 0, 4), (1_000, 0, 2, 0), (500, 3, 4, 35), (1_800, 1, 0, 0)]
    env = env_with(jobs, windows=2)
    rows = decode(env.reset(seed=0)[0], env.scenario)
    assert list(Rows._fields)[: len(TYPICAL) + 1] == [*TYPICAL, "outlook"]
    assert (rows.jobs.tolist(), rows.cranes.tolist()) == ([3, 0, 0, 1], EVEN)
    assert [part[0] for part in (rows.can_give, rows.can_take, rows.windows_left)] == [4, 5, 2]
    assert [part[0] for part in (rows.working_blocks, rows.gantry_distance, rows.clashes)] == [
        2,
        92,
        1,
    ]
    assert rows.jobs_by_time[0].tolist() == [2, 0, 0, 0, 1, 0, 0, 0]
    assert rows.jobs_by_block[0].tolist() == [2, 0, 1, 0, 0]
    assert rows.first_arrival[0] == pytest.approx(69 + 900)


def test_overflow_jobs_become_the_backlog():
    env = env_with([(1_750, 0, 0, 0)] * 3, windows=2)
    env.reset(seed=0)
    observation, reward, *_, info = env.step(EVEN)
    rows = decode(observation, env.scenario)
    assert (rows.backlog[0], rows.backlog_wait[0]) == (2, pytest.approx(100))
    assert (info["overflow"], reward) == (2, -100 / 3_600)


def test_the_reward_can_charge_for_overflow_and_transfers():
    reward = {"scale_seconds": 10, "overflow_seconds": 1_000, "transfer_seconds": 5}
    env = env_with([(1_750, 0, 0, 0)] * 2, reward=reward)
    assert played(env, [[5, 5, 4, 6]])[0] == [-(120 + 1_000 + 5) / 10]


@pytest.mark.parametrize(
    "jobs", [[(0, 4, 0, 0)], [(0, 0, -1, 0)], [(1_800, 0, 0, 0)], [(-1, 0, 0, 0)]]
)
def test_a_workloads_jobs_outside_the_yard_or_the_episode_are_refused(jobs):
    with pytest.raises(InputError, match="must be"):
        env_with(jobs).reset(seed=0)
