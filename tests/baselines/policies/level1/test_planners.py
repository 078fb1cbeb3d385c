from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import yard_baselines
from making import Fixed, env_with, schedule
from yard_baselines import make
from yard_baselines.policies.level1.balanced import best_changes
from yard_baselines.policies.level1.ilch import Ilch
from yard_baselines.study.episodes import play
from yard_env import Jobs, YardCraneEnv, decode, load_scenario
from yard_env.workloads.paper import PaperWorkload


@given(st.integers(1, 5), st.integers(0, 10**6))
def test_the_best_changes_are_the_best_of_all_that_balance(rows, seed):
    rng = np.random.default_rng(seed)
    scores = np.where(
        rng.random((rows, 5)) < [0.3, 0.3, 0, 0.3, 0.3], -np.inf, rng.normal(size=(rows, 5))
    )
    balanced = [c for c in product(range(-2, 3), repeat=rows) if not sum(c)]
    best = max(balanced, key=lambda changes: scores[range(rows), np.add(changes, 2)].sum())
    assert best_changes(scores).tolist() == list(best)
    assert not best_changes(np.zeros((rows, 5))).any()
    tolls = rng.random(rows)

    def after_tolls(changes):
        return scores[range(rows), np.add(changes, 2)].sum() - tolls @ np.abs(np.cumsum(changes))

    assert best_changes(scores, tolls).tolist() == list(max(balanced, key=after_tolls))


@pytest.mark.parametrize("scenario", ["paper", "noisy"])
def test_other_jobs_in_later_windows_leave_lookaheads_decisions_unchanged(scenario):
    loaded = load_scenario(scenario, fleet={"cranes": 16}, forecast={"error_seconds": 0})
    jobs = PaperWorkload(loaded).episode(np.random.default_rng(2), 0)
    moved = np.where(jobs.arrival < 8 * 1_800, jobs.row, 0)
    decisions = []
    for rows in (jobs.row, moved):
        env = YardCraneEnv(scenario=loaded, jobs=Fixed(Jobs(jobs.arrival, rows, *jobs[2:])))
        policy, seen, actions = yard_baselines.make("lookahead", env), env.reset(seed=0)[0], []
        for _ in range(9):
            actions.append(policy.predict(seen)[0].tolist())
            seen = env.step(actions[-1])[0]
        decisions.append(actions)
    assert decisions[0][:8] == decisions[1][:8] != [[4] * 4] * 8
    assert decisions[0][8] != decisions[1][8]


def test_planning_and_knowing_the_future_each_help():
    scenario = load_scenario(time={"windows": 12})
    results = yard_baselines.benchmark(
        ["aw", "lookahead", "hindsight"], scenario=scenario, days=3, workers=1
    )
    assert results.difference("lookahead", "aw", 20).mean < 0
    assert results.difference("hindsight", "lookahead", 20).mean < 0


def test_ilch_keeps_cranes_to_their_blocks_and_a_block_without_one_waits():
    # The only crane starts in the middle block, where it has more work than it can do.
    jobs = [(0, 0, 1, 0)] * 14 + [(0, 0, 0, 35)]
    env = env_with(jobs, windows=2, yard={"rows": 1, "blocks_per_row": 3}, fleet={"cranes": 1})
    play(env, Ilch(env), 0)
    starts = schedule(env).start
    assert starts[:14].max() < 1_800 <= starts[14]


def test_ilch_puts_at_most_two_cranes_in_a_block():
    jobs = [(time, 0, 2, time % 36) for time in range(0, 1_700, 17)]
    env = env_with(jobs, windows=4, yard={"rows": 1}, fleet={"cranes": 5})
    play(env, Ilch(env), 0)
    done = schedule(env)
    assert len(set(done.crane[done.start < 1_800])) == 2


@pytest.mark.parametrize(("reading", "helped"), [("improved", True), ("literal", False)])
def test_the_literal_ilch_sends_no_help_until_a_block_has_an_hours_work(reading, helped):
    jobs = [(0, 0, 0, 0)] * 25  # 50 minutes of handling
    tables = {"yard": {"rows": 1, "blocks_per_row": 2}, "fleet": {"cranes": 2}}
    env = env_with(jobs, baselines={"ilch": reading, "lch_period_seconds": 3_600}, **tables)
    policy = Ilch(env)
    policy.predict(env.reset(seed=0)[0])
    assert (policy._staffing.tolist() == [2, 0]) == helped


def test_greedy_plans_as_little_waiting_as_the_best_single_transfer():
    env = YardCraneEnv(scenario=load_scenario(yard={"rows": 3}, fleet={"cranes": 15}))
    greedy, seen, unit = make("greedy", env), env.reset(seed=0)[0], np.eye(3, dtype=int)
    least, found = 0, 0
    for _ in range(24):
        action, cranes = greedy.predict(seen)[0], decode(seen, env.scenario).cranes
        others = [cranes + unit[to] - unit[of] for of in range(3) for to in range(3)]
        waits = env.what_if([action, *np.clip(others, 1, 10)]).wait.sum(1)
        assert waits[0] <= waits[1]  # Staying is always on its shortlist.
        found, least, seen = found + waits[0], least + waits[1:].min(), env.step(action)[0]
    assert found <= 1.01 * least
