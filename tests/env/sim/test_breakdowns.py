"""Cranes that fail."""

from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import yard_baselines
from making import fixed, played, read_csv
from physics import check_schedule
from random_yards import scenarios_with_breakdowns
from yard_baselines.policies.catalogue import names
from yard_env import InputError, YardCraneEnv, check, decode, load_scenario
from yard_env.dispatch import WAIT, YardDispatchEnv
from yard_env.errors import InputWarning
from yard_env.level1 import YardTransferEnv
from yard_env.workloads.failures import Failures

OFTEN = load_scenario("breakdowns", time={"windows": 6}, breakdowns={"hours_between": 2})


def failing(kind, jobs, failures, rows=1, cranes=2, windows=4, **options):
    """An env with these failures: (time, repair, crane). Two cranes start at bays 52 and 167."""
    scenario = load_scenario(
        yard={"rows": rows},
        fleet={"cranes": cranes, "min_per_row": 0},
        breakdowns={"hours_between": 9},
    )
    env = kind(scenario=scenario, jobs=fixed(jobs, windows), **options)
    draw, (time, repair, crane) = env._task.draw_jobs, np.array(failures, float).T

    def with_these(*arguments):
        jobs, *rest = draw(*arguments)
        return jobs._replace(failures=Failures(time, repair, crane.astype(int))), *rest

    env._task.draw_jobs = with_these
    return env


def finished(env, name):
    policy, (seen, _), over = yard_baselines.make(name, env), env.reset(seed=0), False
    while not over:
        seen, _, over, _, _ = env.step(policy.predict(seen)[0])
    check_schedule(env.schedule())
    return env.schedule()


@pytest.mark.parametrize(
    ("kind", "name"), [(YardCraneEnv, "eq"), (YardDispatchEnv, "dispatch-fcfs")]
)
def test_a_broken_crane_finishes_its_job_stands_and_cuts_off_what_lies_behind_it(kind, name):
    jobs = [(0, 0, 1, 6), (1_800, 0, 0, 10), (1_800, 0, 1, 13), (1_900, 0, 1, 14)]
    day = finished(failing(kind, jobs, [(60, 3_480, 0)]), name)
    assert day.breakdowns.tolist() == [(1, 120, 3_600)]
    first, behind, too_near, in_reach = day.jobs
    assert (first.crane, first.start, in_reach.crane) == (1, 0, 2)
    assert in_reach.start < 2_400 and min(behind.start, too_near.start) >= 3_600


def test_level_1_sees_a_failure_once_it_has_happened_and_expects_the_mean_repair():
    env = failing(YardCraneEnv, [(1_900, 0, 0, 10), (1_900, 0, 4, 0)], [(1_700, 9_000, 0)])
    before = decode(env.reset(seed=0)[0], env.scenario)
    after = decode(env.step([2])[0], env.scenario)
    assert (before.broken, before.can_give, after.broken, after.can_give) == (0, 2, 1, 1)
    assert (after.cranes, after.jobs, after.cut_off) == (2, 2, 1)
    assert after.busy_time == pytest.approx(1_700 + 2_400 - 1_800, abs=0.01)
    assert (
        YardCraneEnv().observation_space.shape[0] + 8
        == YardCraneEnv(scenario={"breakdowns": {"hours_between": 9}}).observation_space.shape[0]
    )


def test_a_broken_crane_is_not_transferred_and_is_masked():
    failures = [(10, 9_000, 0), (10, 9_000, 1)]
    env = failing(YardCraneEnv, [(0, 1, 0, 0)], failures, rows=2, cranes=4)
    assert [one["allocation"].tolist() for one in played(env, [[2, 2], [0, 4]])[1]] == [[2, 2]] * 4
    single = failing(YardTransferEnv, [(0, 1, 0, 0)], failures, rows=2, cranes=4)
    single.reset(seed=0)
    assert single.step(0)[-1]["action_mask"].tolist() == [1, 0, 1] and single.step(1)[-1]["masked"]


def test_a_crane_that_joins_enters_where_the_jobs_are_cut_off():
    for block, lanes in ((0, (-5.5, 40.5, 86.5)), (4, (132.5, 178.5, 224.5))):
        env = failing(YardCraneEnv, [(1_900, 0, block, 5)], [(10, 20_000, 0)], rows=2)
        played(env, [[1, 1], [2, 0]])
        day = env.schedule()
        assert day.jobs.crane[0] == 2 and day.jobs.start[0] < 3_600
        assert day.stays[1][1].curve[1, 0] in lanes


def test_a_dispatcher_is_offered_only_what_its_crane_can_reach():
    jobs = [(1_800, 0, 0, 10), (1_800, 0, 1, 13), (1_800, 0, 1, 14)]
    env = failing(YardDispatchEnv, jobs, [(60, 9_000, 0)])
    _, info = env.reset(seed=0)
    assert (info["time"], info["action_mask"][: WAIT + 1].tolist()) == (1_800, [1] + [0] * 7 + [1])


def test_own_levels_get_each_stretch_with_its_working_cranes():
    shown = []

    def zones(jobs, cranes):
        shown.append((jobs.position.tolist(), cranes[["leftmost", "rightmost"]].tolist()))
        return [0] * len(jobs)

    jobs = [(1_800, 0, 0, 10), (1_800, 0, 2, 17), (1_800, 0, 4, 0)]
    played(failing(YardCraneEnv, jobs, [(60, 3_000, 1)], cranes=3, zones=zones), [[3]])
    assert shown[:2] == [([10], [(0, 101.5)]), ([184], [(117.5, 219)])]


PLAYERS = ["random", "rolling", "ilch", "aw(zones=equal, sequencer=fcfs)", "dispatch-beam"]


@pytest.mark.slow
@settings(max_examples=150)
@given(scenarios_with_breakdowns(), st.sampled_from([*PLAYERS, None, None]), st.integers(0, 99))
def test_every_episode_ends_and_passes_the_check(scenario, name, seed):
    def at_random(env):
        return lambda _: env.action_space.sample(env.action_masks().astype(np.int8))

    at_random.task = "dispatch"
    day = yard_baselines.simulate(name or at_random, scenario=scenario, seed=seed).schedule
    check_schedule(day)
    low, high = scenario.breakdowns.repair_minutes
    minutes = (day.breakdowns.end - day.breakdowns.start) / 60
    assert ((low - 1e-4 <= minutes) & (minutes <= high + 1e-4)).all()


def test_all_policies_and_fleets_meet_the_same_failures_at_the_set_rate():
    def repairs(name, cranes):
        stood = yard_baselines.simulate(
            name, scenario="breakdowns", cranes=cranes
        ).schedule.breakdowns
        own = stood[(stood.crane <= 16) & (stood.start < 82_000)]
        return {(crane, round(end - start, 3)): start for crane, start, end in own.tolist()}

    usual = repairs("eq", 20)
    for other in (repairs("eq", 16), repairs("dispatch-earliest", 20)):
        assert other.keys() == usual.keys()
        assert np.median([abs(other[key] - usual[key]) for key in usual]) < 120
    month = load_scenario("breakdowns", time={"windows": 48 * 30}, vessels={"berths": 1})
    count = len(yard_baselines.simulate("eq", scenario=month).schedule.breakdowns)
    assert count == pytest.approx(20 * 30 * 24 / (12 + 40 / 60), rel=0.08)


def test_rare_failures_change_nothing():
    rare = load_scenario("short-notice", breakdowns={"hours_between": 1e9})
    one, other = (yard_baselines.simulate("rolling", scenario=it) for it in (rare, "short-notice"))
    assert one.summary == other.summary


@pytest.mark.slow
def test_every_policy_plays_and_no_rule_asks_for_a_broken_crane():
    results = yard_baselines.benchmark(names(), scenario=OFTEN, days=2, workers=1)
    assert len(results.days) == 2 * len(names())
    for name in ("pro-jobs", "aw", "lch", "marginal", "rolling", "agent", "agent-v2"):
        env = YardCraneEnv(scenario=load_scenario(OFTEN, breakdowns={"hours_between": 0.3}))
        seen, policy = env.reset(seed=0)[0], yard_baselines.make(name, env)
        for _ in range(5):
            action = policy.predict(seen)[0]
            assert (action >= decode(seen, env.scenario).broken).all() and action.sum() == 20
            seen = env.step(action)[0]


@pytest.mark.parametrize("name", ["YardCrane-v0", "YardTransfer-v0", "YardDispatch-v0"])
def test_vector_envs_and_snapshots_carry_the_failures(name):
    native, plain = (
        gym.make_vec(f"yard_env:{name}", 2, scenario=OFTEN, vectorization_mode=mode)
        for mode in ("vector_entry_point", "sync")
    )
    np.testing.assert_equal(native.reset(seed=3)[0], plain.reset(seed=3)[0])
    native.action_space.seed(0)
    for _ in range(900 if "Dispatch" in name else 16):
        actions = native.action_space.sample()
        np.testing.assert_equal(native.step(actions)[:4], plain.step(actions)[:4])
    env = plain.envs[0].unwrapped
    snapshot, expected = env.snapshot(), [env.step(actions[0]) for _ in range(2)]
    env.reset(seed=9), env.restore(snapshot)
    np.testing.assert_equal([env.step(actions[0]) for _ in range(2)], expected)


def test_the_check_finds_a_broken_crane_that_works_or_moves(yard):
    yard(
        "simulate",
        "--scenario",
        "breakdowns",
        "--set",
        "time.windows=8",
        "--out",
        "a",
        "--diagrams",
    )
    command = "check", "a/jobs.csv", "--tracks", "a/tracks.csv"
    assert yard(*command).code == 0 and list(read_csv(Path("a/breakdowns.csv"))[0]) == [
        "crane",
        "start",
        "end",
    ]
    Path("a/breakdowns.csv").write_text("crane,start,end\n1,0,7200\n")
    ran = yard(*command)
    assert ran.code == 1 and "7200 s, but handles job" in ran.out
    assert any("but moves" in str(one) for one in check("a/jobs.csv", "a/tracks.csv").violations)
    Path("a/breakdowns.csv").write_text("crane,start,end\n")
    assert yard(*command).code == 0


def test_settings_that_would_be_ignored_are_refused_or_named():
    with pytest.raises(InputError, match="no effect without hours_between"):
        load_scenario(breakdowns={"repair_minutes": (5, 6)})
    with pytest.warns(InputWarning, match="the cranes are solid"):
        YardCraneEnv(scenario=load_scenario("published", breakdowns={"hours_between": 5}))
