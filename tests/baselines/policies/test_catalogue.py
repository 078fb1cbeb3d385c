"""What must hold for every built-in policy. A new one is tested here by being in the catalogue."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from making import Fixed, with_other_unknown_jobs
from yard_baselines.policies import catalogue
from yard_baselines.policies.scheme import DISPATCH
from yard_baselines.study.batches import DayBatch
from yard_env import load_scenario
from yard_env.workloads.vessels import VesselWorkload

NAMES = catalogue.names()
DISPATCHERS = [name for name in NAMES if name.startswith("dispatch-")]
# `hindsight` is told the future, which is its purpose.
LEVEL_1_WITHOUT_HINDSIGHT = [name for name in NAMES if name not in [*DISPATCHERS, "hindsight"]]


def short(name, windows=8, **tables):
    return load_scenario(name, time={"windows": windows}, **tables)


def env_and_policy(name, scenario, jobs=None):
    scheme = catalogue.scheme(name)
    env = scheme.env(scenario, jobs)
    return env, scheme.factory(env)


@pytest.mark.parametrize("built_in", ["vessels", "terminal", "short-notice"])
@pytest.mark.parametrize("name", [one for one in NAMES if catalogue.scheme(one).side_by_side])
def test_days_played_side_by_side_are_stored_like_days_played_one_by_one(name, built_in):
    scheme = catalogue.scheme(name)
    scenario = short(built_in, windows=2 if scheme.task == DISPATCH else 6)
    together, alone = (
        DayBatch(name, "", replace(scheme, side_by_side=side_by_side), scenario, [3, 4], None, 4)()
        for side_by_side in (True, False)
    )
    assert "cranes" in alone[1].detail
    for one, other in zip(together, alone, strict=True):
        by_the_clock = {"decision_seconds": 0}
        assert one._asdict() | by_the_clock == other._asdict() | by_the_clock


@settings(max_examples=6)
@given(st.sampled_from(["short-notice", "quarter-hour"]), st.integers(0, 6), st.integers(0, 999))
@pytest.mark.parametrize("name", LEVEL_1_WITHOUT_HINDSIGHT)
def test_a_job_that_is_not_yet_known_changes_no_allocation(name, built_in, windows, seed):
    scenario, rng = short(built_in), np.random.default_rng(seed)
    jobs, histories = VesselWorkload(scenario).episode(rng, 0), []
    other = with_other_unknown_jobs(jobs, scenario, windows * scenario.time.window_seconds, rng)
    assert not np.array_equal(jobs.arrival, other.arrival)
    for one in (jobs, other):
        env, policy = env_and_policy(name, scenario, Fixed(one))
        observation, history = env.reset(seed=seed)[0], []
        for _ in range(windows + 1):
            history.append((observation, policy.predict(observation)[0]))
            observation = env.step(history[-1][1])[0]
        histories.append(history)
    np.testing.assert_equal(*histories)


@settings(max_examples=4)
@given(st.integers(0, 4_000), st.integers(0, 999))
@pytest.mark.parametrize("name", DISPATCHERS)
def test_a_job_that_is_not_yet_known_changes_nothing_for_a_dispatcher(name, now, seed):
    scenario, rng = short("short-notice"), np.random.default_rng(seed)
    jobs, histories = VesselWorkload(scenario).episode(rng, 0), []
    for one in (jobs, with_other_unknown_jobs(jobs, scenario, now, rng)):
        env, policy = env_and_policy(name, scenario, Fixed(one))
        observation, history = env.reset(seed=0)[0], []
        while env.schedule().now <= now:
            history.append((observation, policy.predict(observation)[0]))
            observation = env.step(history[-1][1])[0]
        histories.append(history)
    np.testing.assert_equal(*histories)


@pytest.mark.parametrize("name", NAMES)
def test_a_fleet_in_the_options_of_reset_is_played_like_one_in_the_scenario(name):
    def summary(cranes_at_first):
        windows = 2 if name in DISPATCHERS else 5
        scenario = short("vessels", windows, fleet={"cranes": cranes_at_first})
        env, policy = env_and_policy(name, scenario)
        observation, terminated = env.reset(seed=0, options={"cranes": 16})[0], False
        while not terminated:
            observation, _, terminated, _, info = env.step(policy.predict(observation)[0])
        return info["summary"]

    assert summary(20) == summary(16)
