import pickle
import signal
import threading

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded

from making import SHORT, Fixed, played
from physics import check_schedule
from yard_env import InputError, Jobs, YardCraneEnv, decode, load_scenario
from yard_env.level1.blocks import BlockControl
from yard_env.level1.vector import YardCraneVectorEnv
from yard_env.sim.threads import Threads
from yard_env.wrappers import UniformInfo

ID = "yard_env:YardCrane-v0"
EVEN = [5] * 4


def test_a_resets_fleet_plays_as_if_the_env_were_made_with_it_and_stays():
    env, made = YardCraneEnv(scenario=SHORT), YardCraneEnv(scenario=SHORT, cranes=16)
    env.reset(seed=5)
    saved = env.snapshot()
    env.reset(options={"cranes": np.int64(16)})
    assert played(env, [[3, 5, 4, 4]])[0] == played(made, [[3, 5, 4, 4]])[0]
    with pytest.raises(InputError, match="too many"):
        env.reset(options={"cranes": 41})
    assert env.scenario == made.scenario
    assert decode(env.restore(saved), SHORT).cranes.sum() == env.scenario.fleet.cranes == 20


def test_a_vector_env_changes_its_fleet_as_a_whole():
    envs = YardCraneVectorEnv(2)
    assert decode(envs.reset(options={"cranes": 8})[0], SHORT).cranes.tolist() == [[2] * 4] * 2
    with pytest.raises(InputError, match="share one fleet"):
        envs.reset(options={"cranes": 9, "reset_mask": np.array([True, False])})


@pytest.mark.parametrize("make", [YardCraneEnv, YardCraneVectorEnv])
def test_an_unknown_reset_option_is_named(make):
    with pytest.warns(UserWarning, match="'crane'. Did you mean 'cranes'"):
        make().reset(options={"crane": 16})


def test_the_schedule_needs_no_render_mode_and_shows_no_later_job():
    env = YardCraneEnv(scenario=SHORT)
    env.reset(seed=0)
    assert len(env.schedule().jobs) == 0
    env.step(EVEN)
    assert 0 < env.schedule().jobs.arrival.max() < 1_800
    summary = played(env, [[4, 6, 5, 5]])[1][-1]["summary"]
    check_schedule(env.schedule())
    assert env.schedule().jobs["wait"].mean() == pytest.approx(summary["mean_wait"])


def test_unseeded_envs_of_a_vector_start_on_different_days_of_a_log(tmp_path):
    lines = [f"{day * 86_400},1,1,1" for day in range(5) for _ in range(day + 1)]
    (log := tmp_path / "log.csv").write_text("\n".join(["arrival,row,block,bay", *lines]))
    assert decode(gym.make_vec(ID, 4, jobs=log).reset()[0], SHORT).jobs[:, 0].tolist() == [
        1,
        2,
        3,
        4,
    ]
    env = YardCraneEnv(jobs=log)
    assert [decode(env.reset()[0], SHORT).jobs[0] for _ in range(3)] == [1, 2, 3]


def test_numpys_numbers_are_numbers():
    changes = {"yard": {"rows": np.int32(5)}, "workload": {"share_step": np.array([0.1, 0.2])}}
    plain = {"yard": {"rows": 5}, "workload": {"share_step": [0.1, 0.2]}}
    assert load_scenario(**changes) == load_scenario(**plain)
    envs = gym.make_vec(ID, np.int64(2), threads=np.int8(1))
    seen = [envs.reset(seed=seed)[0].tolist() for seed in (3, np.int64(3), np.array([3, 4]))]
    assert seen[0] == seen[1] == seen[2]
    assert gym.make(ID).reset(seed=np.uint8(3))[0].tolist() == seen[0][0]


def test_a_seed_fixes_the_vector_envs_own_generator():
    envs = YardCraneVectorEnv(2)
    draws = [(envs.reset(seed=seed), envs.np_random.random())[1] for seed in (1, 1, 2)]
    assert draws[0] == draws[1] != draws[2]


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_a_time_limit_cuts_the_vector_envs_episodes_as_it_cuts_separate_ones(mode):
    native = gym.make_vec(ID, 2, max_episode_steps=2, autoreset_mode=mode)
    sync = gym.make_vec(ID, 2, "sync", {"autoreset_mode": mode}, max_episode_steps=2)
    native.reset(seed=0), sync.reset(seed=0)
    steps = [(native.step([EVEN] * 2)[:4], sync.step([EVEN] * 2)[:4]) for _ in range(6)]
    np.testing.assert_equal(*zip(*steps, strict=True))
    assert steps[1][0][3].all()


def test_a_spec_goes_through_json(tmp_path):
    (log := tmp_path / "log.csv").write_text("arrival,row,block,bay\n5,1,1,1")
    env = gym.make(ID, scenario=load_scenario("published"), cranes=np.int64(9), jobs=log)
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.scenario == env.unwrapped.scenario
    assert again.reset()[0].tolist() == env.reset()[0].tolist()


@pytest.mark.parametrize(("make", "action"), [(YardCraneEnv, EVEN), (YardCraneVectorEnv, [EVEN])])
def test_an_env_in_read_only_buffers_steps_and_resets(make, action):
    env, buffers = make(), []
    env.reset(seed=0)
    data = pickle.dumps(env, 5, buffer_callback=buffers.append)
    twin = pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])
    np.testing.assert_equal(*((one.step(action), one.reset()) for one in (env, twin)))


def test_a_scenario_that_skipped_its_checks_gets_them():
    for table, change in (("fleet", {"cranes": 60}), ("planning", {"time_splits": 40})):
        unchecked = getattr(SHORT, table).model_copy(update=change)
        with pytest.raises(InputError):
            YardCraneEnv(scenario=SHORT.model_copy(update={table: unchecked}))


@pytest.mark.parametrize("windows", [1.5, 0, np.nan, np.inf, 10**9, "2", None])
def test_an_episodes_windows_are_a_whole_number_within_the_limit(windows):
    zero = np.zeros(1, int)
    with pytest.raises(InputError, match="windows must be"):
        YardCraneEnv(jobs=Fixed(Jobs(zero, zero, zero, zero, windows))).reset()


def test_bad_arguments_for_planners_are_refused():
    env = YardCraneEnv()
    env.reset(seed=0)
    for call in (
        lambda: env.what_if(5),
        lambda: env.what_if([EVEN], rows=[True] * 3),
        lambda: BlockControl(env).staff(np.full((4, 5), 2)),
        lambda: BlockControl(env).staff(np.ones((5, 4), int)),
    ):
        with pytest.raises(InputError):
            call()


def test_ctrl_c_leaves_no_thread_at_work():
    started, release, finished = threading.Event(), threading.Event(), []

    def work(first, last):
        if threading.current_thread() is threading.main_thread():
            started.wait(30)
            threading.Timer(0.05, release.set).start()
            signal.default_int_handler(signal.SIGINT, None)
        started.set()
        release.wait(30)
        finished.append(first)
        return True

    with pytest.raises(KeyboardInterrupt):
        Threads(2).share(work, 30)
    assert len(finished) == 1


def test_an_interrupted_step_asks_for_a_reset(monkeypatch):
    envs = YardCraneVectorEnv(2)
    first = envs.reset(seed=0)[0]
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Threads, "share", lambda *_: signal.default_int_handler(2, None))
        envs.step([EVEN] * 2)
    with pytest.raises(ResetNeeded, match="interrupted"):
        envs.step([EVEN] * 2)
    assert envs.reset(seed=0)[0].tolist() == first.tolist()


def test_uniform_info_has_the_same_keys_and_types_from_reset_to_the_end():
    def outline(info):
        return {
            k: outline(v) if isinstance(v, dict) else (type(v), np.shape(v))
            for k, v in info.items()
        }

    env = UniformInfo(YardCraneEnv(scenario=SHORT))
    infos = [env.reset(seed=0)[1], *played(env, [EVEN])[1]]
    assert all(outline(info) == outline(infos[0]) for info in infos)
    assert infos[-1]["summary"] == played(env.unwrapped, [EVEN])[1][-1]["summary"]
