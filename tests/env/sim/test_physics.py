import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from making import SHORT, played, schedule
from physics import check_schedule
from random_yards import scenarios
from yard_baselines.policies.catalogue import SCHEMES, names, scheme
from yard_baselines.study.episodes import play
from yard_env import YardCraneEnv, load_scenario
from yard_env.scenarios import BUILT_IN


@pytest.mark.slow
@given(scenarios(), st.integers(0, 2**32))
@settings(max_examples=250)
def test_random_actions_in_random_yards_are_physical_and_accounted_for(scenario, seed):
    env = YardCraneEnv(scenario=scenario, render_mode="ansi")
    env.action_space.seed(seed)
    rewards, infos = played(env, [env.action_space.sample() for _ in range(8)], seed)
    done, summary, window = schedule(env), infos[-1]["summary"], scenario.time.window_seconds
    check_schedule(done)
    waits = done.start - done.arrival
    kinds = [scenario.all_kinds[kind] for kind in done.kind]
    weighted = (waits * [kind.weight for kind in kinds]).sum()
    assert sum(rewards) == pytest.approx(-weighted / 3_600)
    assert summary["weighted_wait"] * sum(kind.weight for kind in kinds) == pytest.approx(weighted)
    due = done.arrival + [
        np.inf if kind.due_seconds is None else kind.due_seconds for kind in kinds
    ]
    assert summary["lateness"] == pytest.approx(np.maximum(0, done.end - due).sum())
    for key in ("lateness", "gantry_seconds"):
        assert sum(info[key] for info in infos) == pytest.approx(summary[key])
    assert summary["mean_wait"] * summary["jobs"] == pytest.approx(waits.sum())
    late = done.start // window > done.arrival // window
    assert summary["overflow"] == pytest.approx(late.sum() / len(rewards))
    assert summary["transfers"] == sum(len(stays) - 1 for stays in done.stays.values())


@given(scenarios(), st.integers(0, 2**32))
@settings(max_examples=80)
def test_ilch_is_physical_in_random_yards(scenario, seed):
    env = YardCraneEnv(scenario=scenario, render_mode="ansi")
    play(env, SCHEMES["ilch"].factory(env), seed)
    check_schedule(schedule(env))


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("policy", names())
def test_every_policy_is_physical_in_every_built_in_scenario(name, policy):
    scenario = load_scenario(name, time={"windows": 2 if policy == "hindsight" else 4})
    env = scheme(policy).env(scenario, None)
    play(env, scheme(policy).factory(env), 1)
    check_schedule(schedule(env))


def test_the_numbers_are_those_of_version_0():
    """A deliberate change to these needs a new env id."""
    env = YardCraneEnv(scenario=SHORT)
    rewards, _ = played(env, [[5, 5, 5, 5], [4, 6, 5, 5], [6, 4, 3, 7], [5, 5, 5, 5]])
    assert np.round(np.multiply(rewards, -3_600), 3).tolist() == [
        3450.374,
        3874.731,
        7677.215,
        3663.439,
        4471.105,
        5058.875,
    ]
    assert env.reset(seed=0)[0].sum() == pytest.approx(55.99208)
