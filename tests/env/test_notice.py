"""Jobs that become known at short notice, and the outlook."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import yard_baselines
from making import Fixed, env_with, fixed, played, with_other_unknown_jobs
from physics import check_schedule
from yard_env import (
    InputError,
    YardCraneEnv,
    decode,
    decode_jobs,
    load_scenario,
    parallel_env,
    read_job_log,
)
from yard_env.dispatch import YardDispatchEnv
from yard_env.level1 import YardTransferEnv
from yard_env.level1.compact import FEATURES
from yard_env.workloads.vessels import VesselWorkload

HOURS = {"windows": 8}


def short(name="short-notice", **forecast):
    return load_scenario(name, time=HOURS, forecast=forecast)


def day_of(env, seed=0, policy="eq"):
    """Each observation of a day, and its summary."""
    policy, seen, over = yard_baselines.make(policy, env), [env.reset(seed=seed)[0]], False
    while not over:
        observation, _, over, _, info = env.step(policy.predict(seen[-1])[0])
        seen.append(observation)
    return seen, info["summary"]


def true_counts(env):
    jobs, time = env.schedule(), env.scenario.time
    counts = np.zeros((time.windows + 10, env.scenario.yard.rows))
    np.add.at(counts, ((jobs.arrival // time.window_seconds).astype(int), jobs.row), 1)
    return counts


def test_a_window_opens_with_the_jobs_that_its_notice_reveals():
    jobs = [(100, 0, 0, 0), (300, 1, 0, 0), (301, 1, 0, 5), (1_900, 2, 0, 0), (2_101, 2, 0, 0)]
    env = env_with(jobs, windows=2, forecast={"notice_seconds": 300})
    assert decode(env.reset(seed=0)[0], env.scenario).jobs.tolist() == [1, 1, 0, 0]
    assert decode(env.step([5] * 4)[0], env.scenario).jobs.tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize(("notice", "wait"), [(1_800, 0), (330, 0), (100, 198.5), (0, 423.5)])
def test_a_crane_sets_out_with_the_first_plan_that_knows_of_the_job(notice, wait):
    """Plans are made every 225 s, and the crane stands 99.5 bays, or 298.5 s, from the job."""
    yard = {"rows": 1, "blocks_per_row": 1, "bays_per_block": 200, "gap_bays": 1}
    options = {"yard": yard, "fleet": {"cranes": 1}, "planning": {"time_splits": 0}}
    env = env_with([(1_000, 0, 0, 199)], forecast={"notice_seconds": notice}, **options)
    assert played(env, [[1]])[1][-1]["summary"]["mean_wait"] == wait


@pytest.mark.parametrize("name", ["paper", "noisy", "terminal"])
def test_a_notice_of_a_window_or_more_changes_no_wait_of_level_1(name):
    plain = load_scenario(name, time=HOURS)
    for notice in (1_800, 5_000):
        env = YardCraneEnv(scenario=load_scenario(plain, forecast={"notice_seconds": notice}))
        ours, theirs = (day_of(one, 3, "lch") for one in (env, YardCraneEnv(scenario=plain)))
        assert ours[1] == theirs[1]
        if name == "paper":  # With errors, jobs become known in another order, which shows.
            np.testing.assert_equal(ours[0], theirs[0])


def test_the_observation_of_jobs_lists_those_of_later_windows_too():
    scenario = load_scenario(forecast={"notice_seconds": 3_000})
    jobs = fixed([(100, 0, 0, 0), (2_500, 0, 0, 0), (3_500, 0, 0, 0)], windows=2)
    seen = YardCraneEnv(scenario=scenario, jobs=jobs, observation="jobs").reset(seed=0)[0]
    known = decode_jobs(seen, scenario)
    assert known.arrival[known.mask] == pytest.approx([100, 2_500], abs=0.01)
    assert decode(seen, scenario).jobs.sum() == 1


def test_dispatching_takes_the_scenarios_notice_unless_it_is_given_one():
    def summary(scenario, **options):
        return day_of(YardDispatchEnv(scenario=scenario, **options), policy="dispatch-beam")[1]

    plain = load_scenario("vessels", time=HOURS)
    assert summary(short()) == summary(plain, notice=300) != summary(plain)
    assert summary(short(), notice=30) == summary(plain, notice=30)


@pytest.mark.parametrize("policy", ["aw", "ilch", "rolling", "agent-v1", "dispatch-beam"])
@pytest.mark.parametrize("name", ["short-notice", "quarter-hour"])
def test_a_day_is_physical(name, policy):
    scenario = load_scenario(name, time={"windows": 24})
    check_schedule(yard_baselines.simulate(policy, scenario=scenario).schedule)


def test_an_exact_outlook_counts_each_rows_jobs_and_is_empty_past_the_end():
    env = YardCraneEnv(scenario=short(outlook_error=0))
    seen, counts = day_of(env)[0], true_counts(env)
    for window, observation in enumerate(seen[:-1]):
        assert observation in env.observation_space
        outlook = decode(observation, env.scenario).outlook
        assert outlook == pytest.approx(counts[window : window + 4].T, rel=1e-5)
    assert not decode(seen[-1], env.scenario).outlook.any()


def test_a_windows_figure_stays_as_it_comes_nearer_and_is_off_by_the_stated_error():
    env, ratios = YardCraneEnv(scenario="short-notice"), []
    for seed in range(8):
        outlooks = decode(np.array(day_of(env, seed)[0][:-1]), env.scenario).outlook
        np.testing.assert_array_equal(outlooks[1:, :, :-1], outlooks[:-1, :, 1:])
        counts = true_counts(env)[:48]
        ratios += (outlooks[..., 0][counts > 0] / counts[counts > 0]).tolist()
    assert [np.mean(ratios), np.std(ratios)] == pytest.approx([1, 0.15], abs=0.012)


@pytest.mark.parametrize("name", ["noisy", "terminal"])
def test_the_outlook_changes_no_job_of_any_day_and_no_other_feature(name):
    envs = [
        YardCraneEnv(scenario=short(name, **f))
        for f in ({}, {"outlook_windows": 3, "outlook_error": 1})
    ]
    for seed in (5, None, None):
        plain, more = (env.reset(seed=seed)[0].reshape(4, -1) for env in envs)
        np.testing.assert_array_equal(plain, more[:, :-3])
        assert envs[0].schedule().checksum == envs[1].schedule().checksum


def test_each_day_of_a_log_has_an_outlook_with_errors_of_its_own(tmp_path):
    scenario = load_scenario("short-notice", time={"windows": 2})
    lines = [f"{3_600 * day + 100 * job},1,1,{job + 1}" for day in range(2) for job in range(10)]
    (path := tmp_path / "log.csv").write_text("\n".join(["arrival,row,block,bay", *lines]))
    env = YardCraneEnv(scenario=scenario, jobs=read_job_log(path, scenario))
    first, second = (decode(env.reset(seed=seed)[0], scenario).outlook for seed in (0, None))
    assert np.flatnonzero(first).tolist() == np.flatnonzero(second).tolist() == [0]
    assert 5 < first[0, 0] != second[0, 0] < 20


def test_every_form_of_level_1_shows_the_outlook():
    scenario = short()
    rows = YardCraneEnv(scenario=scenario).reset(seed=2)[0]
    assert decode(rows, scenario).outlook.shape == (4, 4)
    jobs = YardCraneEnv(scenario=scenario, observation="jobs").reset(seed=2)[0]
    np.testing.assert_array_equal(jobs["rows"], rows)
    loads = YardTransferEnv(scenario=scenario).reset(seed=2)[0].reshape(4, -1)[:, len(FEATURES) :]
    np.testing.assert_array_equal(loads.argsort(0), decode(rows, scenario).outlook.argsort(0))
    pytest.importorskip("pettingzoo", reason="needs the multiagent extra")
    seen = parallel_env(scenario=scenario).reset(seed=2)[0]
    np.testing.assert_array_equal(np.concatenate(list(seen.values())), rows)


def test_the_vector_env_and_a_snapshot_keep_each_days_outlook():
    envs = [gym.make_vec("YardCrane-v0", 3, mode, scenario=short()) for mode in ("sync", None)]
    np.testing.assert_equal(*(one.reset(seed=1) for one in envs))
    for _ in range(12):
        np.testing.assert_equal(*(one.step([[4, 6, 5, 5]] * 3)[:2] for one in envs))
    env = YardCraneEnv(scenario=short())
    env.reset(seed=1)
    saved, expected = env.snapshot(), env.step([5] * 4)[0]
    env.reset(seed=2)
    env.restore(saved)
    np.testing.assert_array_equal(env.step([5] * 4)[0], expected)


def test_an_error_without_an_outlook_is_refused():
    with pytest.raises(InputError, match="outlook_error needs outlook_windows"):
        load_scenario(forecast={"outlook_error": 0.1})


@settings(max_examples=12)
@given(st.sampled_from(["short-notice", "quarter-hour"]), st.integers(0, 6), st.integers(0, 999))
def test_a_job_that_is_not_yet_known_changes_no_observation_and_no_plan(built_in, windows, seed):
    scenario, rng = short(built_in), np.random.default_rng(seed)
    jobs, histories = VesselWorkload(scenario).episode(rng, 0), []
    other = with_other_unknown_jobs(jobs, scenario, windows * scenario.time.window_seconds, rng)
    assert not np.array_equal(jobs.arrival, other.arrival)
    for one in (jobs, other):
        env = YardCraneEnv(scenario=scenario, jobs=Fixed(one), observation="jobs")
        policy, seen, history = yard_baselines.make("aw", env), env.reset(seed=seed)[0], []
        for _ in range(windows + 1):
            history.append((seen, env.what_if([[4, 6, 5, 5]])))
            seen = env.step(policy.predict(seen)[0])[0]
        histories.append(history)
    np.testing.assert_equal(*histories)


def test_an_outlook_past_its_limit_is_refused_before_any_job_is_drawn(monkeypatch):
    monkeypatch.delattr(VesselWorkload, "episode")
    huge = {"time": {"windows": 260_000, "window_seconds": 600}, "yard": {"rows": 200}}
    huge |= {"fleet": {"cranes": 400}, "workload": {"interarrival_seconds": [1_000, 1_000]}}
    with pytest.raises(InputError, match="outlook"):
        YardCraneEnv(scenario=huge | {"forecast": {"outlook_windows": 1}}).reset(seed=0)
