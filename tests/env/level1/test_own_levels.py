"""Users' zones and sequencers."""

import copy
import pickle
import traceback
from functools import partial
from itertools import permutations, product

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import yard_baselines
from making import SHORT, fixed, played
from physics import check_schedule
from random_yards import scenarios
from yard_env import InputError, YardCraneEnv, load_scenario, lower_levels
from yard_env.level1 import YardTransferEnv
from yard_env.wrappers import PairedReward

EVEN = [5, 5, 5, 5]


def scjf(jobs, crane):
    """The paper's greedy rule, in whole milliseconds so that ties fall as they do when compiled."""
    time, position, left, order = crane.free, crane.position, list(range(len(jobs))), []

    def needs(job):
        drive = abs(jobs.position[job] - position) * crane.seconds_per_bay
        return round(1_000 * (max(jobs.arrival[job] - time, drive) + jobs.handling[job]))

    while left:
        job = min(left, key=lambda job: needs(job) / jobs.weight[job])
        time, position = time + needs(job) / 1_000, jobs.position[job]
        left.remove(job)
        order.append(job)
    return order


def random_day(scenario, seed, **levels):
    env, over = YardCraneEnv(scenario=scenario, **levels), False
    env.reset(seed=seed)
    env.action_space.seed(seed)
    while not over:
        over = env.step(env.action_space.sample())[2]
    return env.schedule()


@settings(max_examples=40)
@given(scenarios(), st.sampled_from([None, "equal"]), st.integers(0, 99))
def test_scjf_in_python_gives_the_start_times_of_the_built_in_one(scenario, zones, seed):
    greedy = load_scenario(scenario, planning={"sequencer": "scjf"})
    ours, built_in = (random_day(greedy, seed, zones=zones, sequencer=one) for one in (scjf, None))
    assert ours.jobs.tolist() == built_in.jobs.tolist()


PERVERSE_ZONES = {
    "built in": lambda rng: None,
    "random": lambda rng: lambda jobs, cranes: rng.integers(len(cranes), size=len(jobs)),
    "mirrored": lambda rng: lambda jobs, cranes: len(cranes) - 1 - lower_levels.equal(jobs, cranes),
    "one crane": lambda rng: lambda jobs, cranes: [len(cranes) // 2] * len(jobs),
}
PERVERSE_ORDERS = {
    "built in": lambda rng: None,
    "random": lambda rng: lambda jobs, crane: rng.permutation(len(jobs)),
    "last first": lambda rng: lambda jobs, crane: reversed(range(len(jobs))),
}


@pytest.mark.slow
@settings(max_examples=120)
@given(
    scenarios(),
    st.sampled_from(sorted(PERVERSE_ZONES)),
    st.sampled_from(sorted(PERVERSE_ORDERS)),
    st.integers(0, 99),
)
def test_any_valid_answer_gives_a_schedule_that_passes_the_check(scenario, zones, order, seed):
    rng = np.random.default_rng(seed)
    levels = {"zones": PERVERSE_ZONES[zones](rng), "sequencer": PERVERSE_ORDERS[order](rng)}
    check_schedule(random_day(scenario, seed, **levels))


def test_the_functions_see_seconds_and_bay_lengths_and_are_obeyed():
    scenario = load_scenario(
        yard={"rows": 1}, fleet={"cranes": 2}, kinds={"a": {"weight": 2.5, "due_seconds": 400}}
    )
    seen = []

    def zones(jobs, cranes):
        seen.append((jobs.tolist(), cranes.tolist()))
        return [0, 0]

    jobs = fixed([(100, 0, 1, 4), (130, 0, 1, 14)])
    env = YardCraneEnv(scenario=scenario, jobs=jobs, zones=zones, sequencer=lambda *_: [1, 0])
    played(env, [[2]])
    assert seen == [
        (
            [(100, 50, 120, 2.5, 500, 0), (130, 60, 120, 2.5, 530, 0)],
            [(52, 0, 0, 219, 3, 8), (167, 0, 0, 219, 3, 8)],
        )
    ]
    assert env.schedule().jobs[["crane", "start"]].tolist() == [(1, 130 + 120 + 30), (1, 130)]


def test_own_zones_are_ordered_by_the_exact_search():
    scenario = load_scenario(yard={"rows": 1}, fleet={"cranes": 1})
    rng = np.random.default_rng(0)
    jobs = [(rng.integers(300), 0, rng.integers(2), rng.integers(36)) for _ in range(6)]

    def wait(**levels):
        env = YardCraneEnv(scenario=scenario, jobs=fixed(jobs), zones="equal", **levels)
        return played(env, [[1]])[1][-1]["summary"]["mean_wait"]

    best = min(wait(sequencer=lambda *_, one=one: one) for one in permutations(range(6)))
    assert wait() == best < wait(sequencer="fcfs")


def questions(scenario, redraw, until):
    """All that the functions are shown in plans up to a time."""
    shown = []

    def sequencer(jobs, crane):
        now = env._simulator._seam.question["now"][0] / 1_000
        shown.extend([(jobs.tolist(), crane.tolist())] * bool(now <= until))
        return range(len(jobs))

    env = YardCraneEnv(scenario=scenario, zones="equal", sequencer=sequencer)
    draw = env._task.draw_jobs
    env._task.draw_jobs = lambda *arguments: redraw(*draw(*arguments))
    played(env, [EVEN])
    return shown, env.schedule()


def test_the_functions_see_no_true_arrival_or_handling_time_beforehand():
    scenario, now = load_scenario("terminal", time={"windows": 3}), 2_700
    shown, day = questions(scenario, lambda *drawn: drawn, now)

    def other_future(jobs, work, outlook):
        arrival = np.where(jobs.arrival > now, np.minimum(jobs.arrival + 99, 5_399), jobs.arrival)
        handling = work.handling + 50 * (day.end > now)
        return jobs._replace(arrival=arrival), work._replace(handling=handling), outlook

    assert len(shown) > 100 and questions(scenario, other_future, now)[0] == shown
    later = questions(scenario, other_future, now + 900)[0]
    assert later != questions(scenario, lambda *drawn: drawn, now + 900)[0]


@given(scenarios(), st.integers(0, 99))
@settings(max_examples=25)
def test_cranes_are_shown_from_left_to_right(scenario, seed):
    def zones(jobs, cranes):
        assert (np.diff(cranes.position) >= 0).all()
        return np.arange(len(jobs)) % len(cranes)

    random_day(scenario, seed, zones=zones)


BAD = [None, 0, "0", [], [0.5], [-1], [99], [[0]], [True], [np.nan], {0}, {0: 0}, [0, 0], [0, [0]]]


@pytest.mark.parametrize(("role", "answer"), [*product(["zones", "sequencer"], BAD)], ids=repr)
def test_an_invalid_answer_names_the_function_the_row_and_the_time(role, answer):
    def mine(jobs, cranes):
        return answer

    env = YardCraneEnv(jobs=fixed([(2_000, 2, 0, 0)], windows=2), **{role: mine})
    with pytest.raises(InputError, match=r"In row 3 at 1800 s, the .* mine returned"):
        played(env, [EVEN])


@pytest.mark.parametrize("kind", [YardCraneEnv, YardTransferEnv])
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_keeps_its_traceback_and_leaves_the_env_as_it_was(kind, error):
    calls, action = [], [4, 6, 5, 5] if kind is YardCraneEnv else 1

    def flaky(jobs, cranes):
        calls.append(1)
        if len(calls) == (3 if kind is YardCraneEnv else 6):  # The second is in the twin.
            raise error
        return lower_levels.equal(jobs, cranes)

    env, steady = kind(scenario=SHORT, zones=flaky), kind(scenario=SHORT, zones="equal")
    env.reset(seed=0), steady.reset(seed=0)
    with pytest.raises(error) as raised:
        env.step(action)
    assert traceback.extract_tb(raised.tb)[-1].name == "flaky"
    np.testing.assert_equal(env.step(action), steady.step(action))


def test_a_function_may_play_another_env_but_not_its_own():
    other = YardCraneEnv(scenario=SHORT, sequencer="fcfs")
    jobs = fixed([(0, 0, 0, 0)])
    played(YardCraneEnv(jobs=jobs, zones=lambda *_: [len(played(other, [EVEN])[0]) - 6]), [EVEN])
    for name, arguments in {"step": [EVEN], "reset": [], "what_if": [[EVEN]]}.items():
        calls = []
        env = YardCraneEnv(jobs=jobs, zones=lambda *_, calls=calls: calls[0]())
        calls.append(partial(getattr(env, name), *arguments))
        with pytest.raises(InputError, match="middle of a window"):
            played(env, [EVEN])


def test_copies_and_snapshots_go_on_alike():
    env = gym.make("yard_env:YardCrane-v0", scenario="terminal", zones="equal", sequencer="due")
    env.reset(seed=0), env.step(EVEN)
    snapshot, copies = (
        env.unwrapped.snapshot(),
        [copy.deepcopy(env), pickle.loads(pickle.dumps(env))],
    )
    expected = env.step(EVEN)
    env.unwrapped.restore(snapshot)
    for one in (env, *copies):
        np.testing.assert_equal(one.step(EVEN), expected)


def test_a_preview_uses_the_functions():
    jobs = fixed([(100, 0, 1, 4), (130, 0, 1, 14)])
    env = YardCraneEnv(jobs=jobs, zones=lambda *_: [1, 1], sequencer=lambda *_: [1, 0])
    env.reset(seed=0)
    assert env.what_if([EVEN]).wait.sum() == env.step(EVEN)[-1]["wait"] == 180


def test_hindsight_searches_with_the_functions():
    waits = [
        yard_baselines.simulate(f"{name}(zones=equal)", scenario=SHORT).summary["mean_wait"]
        for name in ("hindsight", "lookahead")
    ]
    assert waits[0] <= waits[1]


def test_twins_have_the_functions_too():
    single = YardTransferEnv(scenario=SHORT, zones="equal")
    paired = PairedReward(YardCraneEnv(scenario=SHORT, zones="equal"), lambda _: EVEN)
    assert played(single, [0])[0] == played(paired, [EVEN])[0] == [0] * 6


@pytest.mark.parametrize("name", ["YardCrane-v0", "YardTransfer-v0"])
@pytest.mark.parametrize("levels", [{"zones": "equal"}, {"sequencer": scjf}])
def test_the_native_vector_env_refuses_functions_and_the_sync_one_takes_them(name, levels):
    with pytest.raises(InputError, match="vectorization_mode"):
        gym.make_vec(f"yard_env:{name}", 2, **levels)
    envs = gym.make_vec(f"yard_env:{name}", 2, vectorization_mode="sync", **levels)
    assert envs.envs[0].unwrapped._simulator.own_levels.are_given


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({"zones": "fcfs"}, "equal, ng"),
        ({"sequencer": "fcf"}, "Did you mean 'fcfs'"),
        ({"zones": 3}, "a name or a function"),
        ({"sequencer": lambda jobs: jobs}, r"function of \(jobs, crane\)"),
    ],
)
def test_a_bad_argument_is_refused_at_once(levels, message):
    with pytest.raises(InputError, match=message):
        YardCraneEnv(**levels)


def test_changing_the_copies_does_nothing_but_reordering_them_is_refused():
    jobs = fixed([(100, 0, 1, 14), (130, 0, 1, 4)])
    harmless = YardCraneEnv(jobs=jobs, zones=lambda jobs, _: jobs.arrival.fill(0) or [1, 1])
    assert (
        played(harmless, [EVEN])[0]
        == played(YardCraneEnv(jobs=jobs, zones=lambda *_: [1, 1]), [EVEN])[0]
    )
    env = YardCraneEnv(jobs=jobs, zones=lambda jobs, _: jobs.sort(order="position") or [0, 1])
    with pytest.raises(InputError, match="reordered its jobs in place"):
        played(env, [EVEN])
