"""The policies that use the outlook."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings

from making import env_with
from random_yards import scenarios
from yard_baselines import benchmark, make
from yard_baselines.policies.level1 import queueing
from yard_baselines.policies.level1.expected import with_unknown_jobs
from yard_baselines.study.episodes import play
from yard_env import YardCraneEnv, decode, load_scenario

NOTICE = {"notice_seconds": 300, "outlook_windows": 4}


def busy(row, since, until, gap=25):
    return [(t, row, n % 5, 7 * n % 36) for n, t in enumerate(range(since, until, gap))]


def test_the_outlook_fills_up_the_jobs_that_are_known():
    env = env_with([(10, 0, 0, 0), (20, 0, 0, 9), *busy(1, 600, 1_600, 100)], forecast=NOTICE)
    rows = with_unknown_jobs(decode(env.reset(seed=0)[0], env.scenario), env.scenario)
    assert rows.jobs.tolist() == [2, 10, 0, 0]
    assert rows.working_blocks == pytest.approx([1, 5 - 5 * 0.8**10, 0, 0], abs=1e-4)
    assert rows.gantry_distance == pytest.approx([9, 10 * 220 / 3, 0, 0], abs=1e-3)


@pytest.mark.parametrize("kinds", [{}, {"box": {"handling_seconds": 130}}])
@pytest.mark.parametrize("name", ["pro-jobs", "lch", "aw", "marginal", "rolling"])
def test_cranes_go_where_the_outlook_has_the_work_and_not_where_the_first_jobs_are(name, kinds):
    jobs = busy(0, 0, 300, 100) + busy(2, 400, 5_400, 15)
    env = env_with(jobs, windows=3, forecast=NOTICE, kinds=kinds)
    action = make(name, env).predict(env.reset(seed=0)[0])[0]
    assert action[2] > max(5, action[0])


def test_rolling_sends_cranes_before_a_rush_that_greedy_cannot_see():
    quarters = {"time": {"window_seconds": 900}, "fleet": {"early_departure_seconds": 0}}
    env = env_with(busy(2, 1_000, 3_600), windows=4, forecast={"outlook_windows": 4}, **quarters)
    seen = env.reset(seed=0)[0]
    assert make("greedy", env).predict(seen)[0][2] == 5 < make("rolling", env).predict(seen)[0][2]


def test_a_rows_estimate_is_that_of_the_best_of_all_its_later_moves():
    """With a crossing of exactly one window, a crane that joins counts from the next one on."""
    model = replace(queueing.QueueModel(), backlog=0)
    scenario = load_scenario("quarter-hour", fleet={"cross_seconds": 780}, time={"windows": 4})
    rows = decode(YardCraneEnv(scenario=scenario).reset(seed=1)[0], scenario)
    work = queueing.expected_work(rows, scenario, model)
    waits = queueing.waiting(work[..., None], np.arange(11.0), scenario, model)
    prices, charge = queueing._prices(waits, scenario).ravel(), 120 * model.transfer / 2

    def total(row, path):
        steps = enumerate(pairwise(path), 1)
        return abs(path[0] - 5) * charge + sum(
            waits[row, window, min(old, new)]
            + prices[window] * new
            + abs(new - old) * charge * model.later_transfer
            for window, (old, new) in steps
        )

    found = queueing.estimated_costs(rows._replace(first_arrival=np.full(4, 900)), scenario, model)
    for row, change in product(range(4), range(-2, 3)):
        paths = (np.cumsum([5 + change, *later]) for later in product(range(-2, 3), repeat=3))
        best = min(total(row, path) for path in paths if path.min() >= 1 and path.max() <= 10)
        assert found[row, change + 2] == pytest.approx(best)


@settings(max_examples=30)
@given(scenarios())
def test_rolling_acts_feasibly_in_any_yard(scenario):
    env = YardCraneEnv(scenario=scenario)
    policy, seen, over = make("rolling", env), env.reset(seed=0)[0], False
    while not over:
        with np.errstate(divide="raise", invalid="raise"):
            action = policy.predict(seen)[0]
        seen, _, over, _, info = env.step(action)
        assert info["allocation"].tolist() == action.tolist()


@pytest.mark.parametrize("name", ["short-notice", "quarter-hour"])
def test_looking_ahead_pays_and_side_by_side_days_are_the_single_ones(name):
    results = benchmark(["eq", "greedy", "rolling"], scenario=name, days=8, workers=1)
    total = {
        policy: sum(results.values(policy, 20).values()) for policy in ("eq", "greedy", "rolling")
    }
    assert total["rolling"] < 0.95 * min(total["eq"], total["greedy"])
    env = YardCraneEnv(scenario=name)
    assert (
        play(env, make("rolling", env), 3).summary["mean_wait"] == results.values("rolling", 20)[3]
    )


def test_hindsight_beats_rolling_at_short_notice():
    scenario = load_scenario("short-notice", time={"windows": 16})
    results = benchmark(["rolling", "hindsight"], scenario=scenario, days=3, workers=1)
    assert results.difference("hindsight", "rolling", 20).mean < 0
