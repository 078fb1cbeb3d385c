import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

from making import SHORT, Fixed, fixed
from physics import check_schedule
from random_yards import scenarios
from yard_baselines import make
from yard_env import InputError, YardCraneEnv, load_scenario
from yard_env.dispatch import CROSS, WAIT, YardDispatchEnv, decode
from yard_env.dispatch.task import with_solid_cranes
from yard_env.errors import InputWarning
from yard_env.wrappers import UniformInfo

ID = "yard_env:YardDispatch-v0"
HOUR = load_scenario(time={"windows": 2})
# Its two cranes start at positions 6 and 29.
BLOCK = {"yard": {"rows": 1, "blocks_per_row": 1}, "fleet": {"cranes": 2}}


def play(env, choose, seed=0):
    seen, steps, over = env.reset(seed=seed)[0], [], False
    while not over:
        assert seen in env.observation_space and env.action_masks().any()
        seen, reward, over, cut, info = env.step(choose(seen))
        assert not cut
        steps.append((seen, reward, info))
    return steps


def by_chance(env, seed, liking=None):
    rng = np.random.default_rng(seed)
    return lambda seen: (
        rng.random(13) * (1 if liking is None else liking) * env.action_masks()
    ).argmax()


LIKINGS = [None, [1] * 8 + [9] + [1] * 4, [1] * 9 + [9] * 4, [9] * 8 + [1] * 5]


@pytest.mark.slow
@given(
    scenarios(),
    st.integers(0, 2**32),
    st.sampled_from([None, None, 0, 100, 1e5]),
    st.sampled_from([*LIKINGS, "dispatch-beam", "dispatch-nearest"]),
)
@settings(max_examples=400)
def test_any_legal_actions_end_the_day_physically_and_accounted_for(scenario, seed, notice, how):
    env = YardDispatchEnv(scenario=with_solid_cranes(scenario), notice=notice)
    policy = make(how, env) if isinstance(how, str) else None
    choose = (lambda seen: policy.predict(seen)[0]) if policy else by_chance(env, seed, how)
    _, rewards, infos = zip(*play(env, choose, seed), strict=True)
    done, summary, window = env.schedule(), infos[-1]["summary"], scenario.time.window_seconds
    check_schedule(done)
    assert not any(info["masked"] for info in infos)
    kinds = [scenario.all_kinds[kind] for kind in done.kind]
    weighted = ((done.start - done.arrival) * [kind.weight for kind in kinds]).sum()
    assert sum(rewards) == pytest.approx(-weighted / 3_600)
    for key in ("lateness", "gantry_seconds", "transfers"):
        assert sum(info[key] for info in infos) == pytest.approx(summary[key])
    late = done.start // window > done.arrival // window
    assert summary["overflow"] == pytest.approx(late.sum() / scenario.time.windows)
    assert (done.allocations().sum(1) == scenario.fleet.cranes).all()


@pytest.mark.parametrize("action", [0, WAIT, CROSS, 12])
def test_one_action_for_ever_ends_the_day_even_if_a_row_has_no_crane(action):
    scenario = load_scenario(yard={"rows": 7}, fleet={"cranes": 2, "min_per_row": 0})
    env = YardDispatchEnv(scenario=scenario, jobs=fixed([(9 * r, r, 1, 1) for r in range(7)]))
    assert play(env, lambda seen: action)[-1][2]["summary"]["jobs"] == 7
    check_schedule(env.schedule())


def test_a_worked_example():
    env = YardDispatchEnv(
        scenario=load_scenario(**BLOCK), jobs=fixed([(0, 0, 0, 20), (0, 0, 0, 22)])
    )
    turn = decode(env.reset(seed=0)[0], env.scenario)
    assert turn.jobs["starts_in"][:2] == pytest.approx([42, 48])  # 14 and 16 bays from position 6
    assert turn.jobs["right_starts_in"][:2] == pytest.approx([27, 21])  # from position 29
    assert turn.neighbours["present"].tolist() == [0, 1, 0, 0]
    assert env.action_masks().tolist() == [True, True] + [False] * 6 + [True] + [False] * 4
    env.step(0)
    _, _, over, _, info = env.step(0)
    # The second crane comes the last 6 bays once the first has finished and given way.
    assert over and env.schedule().jobs.start.tolist() == [42, 42 + 120 + 18]
    assert info["summary"]["mean_wait"] == 111


def test_a_crane_that_gave_way_sets_out_from_where_it_was_pushed_to():
    jobs = fixed([(0, 0, 0, 0), (1_000, 0, 0, 6)])
    env = YardDispatchEnv(scenario=load_scenario(**BLOCK), jobs=jobs, notice=0)
    env.reset(seed=0)
    env.step(WAIT)
    seen = env.step(0)[0]  # The right crane pushes the left one from position 6 to −8.
    assert decode(seen, env.scenario).jobs["starts_in"][0] == pytest.approx(14 * 3)


@pytest.mark.parametrize("name", ["paper", "terminal"])
def test_a_seed_gives_the_jobs_and_the_summary_of_the_first_task(name):
    scenario = load_scenario(name, time={"windows": 2})
    first, second = YardCraneEnv(scenario=scenario), YardDispatchEnv(scenario=scenario)
    first.reset(seed=5)
    summary = [first.step([1] * scenario.yard.rows) for _ in range(2)][-1][4]["summary"]
    assert play(second, lambda seen: 0, 5)[-1][2]["summary"].keys() == summary.keys()
    columns = ["arrival", "row", "position", "handling", "kind"]
    assert first.schedule().jobs[columns].tolist() == second.schedule().jobs[columns].tolist()


@pytest.mark.parametrize(("notice", "known"), [(None, 1_800), (0, 2_500), (300, 2_200), (9e9, 0)])
def test_notice_says_when_a_job_becomes_known(notice, known):
    env = YardDispatchEnv(jobs=fixed([(2_500, 0, 0, 0)], 2), notice=notice)
    seen = env.reset(seed=0)[0]
    assert env.schedule().now == known
    assert decode(seen, env.scenario).jobs["arrives_in"][0] == pytest.approx(
        2_500 - known, rel=1e-4
    )


@pytest.mark.parametrize("name", ["dispatch-beam", "dispatch-agent", "dispatch-agent-v1"])
@pytest.mark.parametrize("notice", [None, 200])
def test_jobs_that_are_not_yet_known_change_no_observation_and_no_decision(name, notice):
    day = YardCraneEnv(scenario=HOUR)._task.draw_jobs(np.random.default_rng(0), 0)[0]
    later = day.arrival >= 1_800 + (notice or 0)
    other = day._replace(
        bay=np.where(later, 35 - day.bay, day.bay), row=np.where(later, 0, day.row)
    )
    runs = []
    for jobs in (day, other):
        env = YardDispatchEnv(jobs=Fixed(jobs), notice=notice)
        policy, seen = make(name, env), env.reset(seed=0)[0]
        runs.append([])
        while env.schedule().now < 1_800:
            runs[-1].append((seen.tolist(), action := policy.predict(seen)[0]))
            seen = env.step(action)[0]
    assert len(runs[0]) > 50 and runs[0] == runs[1]


def test_a_drawn_handling_time_is_not_shown_before_it_is_over():
    scenario = load_scenario(**BLOCK, kinds={"a": {"handling_cv": 1}})
    env, seen = YardDispatchEnv(scenario=scenario, jobs=fixed([(0, 0, 0, 20), (0, 0, 0, 22)])), []
    for seed in range(3):
        env.reset(seed=seed)
        seen.append((env.step(0)[0].tolist(), env.schedule().handling[0]))
    assert seen[0][0] == seen[1][0] == seen[2][0] and seen[0][1] != seen[1][1]


def test_a_masked_action_waits_and_says_so():
    env = YardDispatchEnv(scenario=load_scenario(**BLOCK), jobs=fixed([(0, 0, 0, 20)]))
    outcomes = []
    for action in (WAIT, 5, CROSS):
        env.reset(seed=0)
        seen, *_, info = env.step(action)
        outcomes.append((seen.tolist(), info["masked"]))
    assert [masked for _, masked in outcomes] == [False, True, True]
    assert outcomes[0][0] == outcomes[1][0] == outcomes[2][0]


def test_gymnasiums_checker_passes():
    check_env(gym.make(ID, scenario=HOUR).unwrapped)
    assert gym.make(ID, scenario="large").observation_space == gym.make(ID).observation_space


@pytest.mark.parametrize("bad", [13, -1, 0.5, np.nan, [0, 1], "0", None, True])
def test_a_bad_action_raises_and_changes_nothing(bad):
    env, twin = YardDispatchEnv(scenario=HOUR), YardDispatchEnv(scenario=HOUR)
    env.reset(seed=0), twin.reset(seed=0)
    with pytest.raises(InputError, match="whole number"):
        env.step(bad)
    for action in (np.uint8(1), np.array(0), [2], 1.0):
        assert (env.step(action)[0] == twin.step(int(np.ravel(action)[0]))[0]).all()


@pytest.mark.parametrize("notice", [-1, np.nan, "soon", True])
def test_a_bad_notice_is_refused(notice):
    with pytest.raises(InputError, match="notice"):
        YardDispatchEnv(notice=notice)


def test_a_scenario_without_solid_cranes_gets_them_with_a_warning():
    with pytest.warns(InputWarning, match="solid"):
        assert YardDispatchEnv(scenario="published").scenario.planning.interference == "solid"


def test_a_step_needs_a_running_episode_and_an_empty_day_has_one_step():
    env = YardDispatchEnv(jobs=fixed([]))
    with pytest.raises(ResetNeeded):
        env.step(0)
    assert [step[1] for step in play(env, lambda seen: WAIT)] == [0]
    with pytest.raises(ResetNeeded):
        env.step(0)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_runs_alike_and_apart(copied):
    env = YardDispatchEnv(scenario=HOUR)
    env.reset(seed=1)
    env.step(0)
    twin = copied(env)
    runs = [
        [e.step(n % 10)[0].tolist() for n in range(30)] + [e.reset()[0].tolist()]
        for e in (env, twin)
    ]
    assert runs[0] == runs[1]


def test_a_used_env_repeats_a_fresh_one_and_can_change_its_fleet():
    used, fresh = YardDispatchEnv(scenario=HOUR), YardDispatchEnv(scenario=HOUR, cranes=24)
    play(used, by_chance(used, 0))
    used.reset(options={"cranes": 24})
    ours, theirs = (play(env, by_chance(env, 1), 3) for env in (used, fresh))
    np.testing.assert_equal(ours, theirs)
    assert not np.shares_memory(ours[0][0], ours[1][0])


@pytest.mark.parametrize("mode", list(gym.vector.AutoresetMode)[:2])
def test_the_native_vector_env_equals_the_sync_one(mode):
    options = {"scenario": load_scenario("terminal", time={"windows": 1}), "notice": 60}
    native = gym.make_vec(ID, 3, autoreset_mode=mode, threads=2, **options)
    sync = gym.make_vec(ID, 3, "sync", vector_kwargs={"autoreset_mode": mode}, **options)
    np.testing.assert_equal(native.reset(seed=4), sync.reset(seed=4))
    rng, ends = np.random.default_rng(0), 0
    while ends < 4:
        assert (native.action_masks() == sync.call("action_masks")).all()
        actions = rng.integers(10, size=3)
        ours, theirs = native.step(actions), sync.step(actions)
        for infos in (ours[4], theirs[4]):
            infos["final_obs"] = list(infos.get("final_obs", []))
        np.testing.assert_equal(ours, theirs)
        ends += ours[2].sum()


def test_the_frames_of_all_steps_join_into_one_film():
    env = YardDispatchEnv(scenario=load_scenario(time={"windows": 1}), render_mode="rgb_array")
    frames, over = [], False
    env.reset(seed=0)
    while not over:
        over = env.step(0)[2]
        frames += env.frames(600)
    assert len(frames) == -(-env.schedule().now // 600) and frames[1].std() > 10
    assert env.render().shape == frames[0].shape


def test_infos_can_be_made_uniform():
    env = UniformInfo(gym.make(ID, scenario=SHORT))
    assert env.reset(seed=0)[1].keys() == env.step(0)[4].keys()
