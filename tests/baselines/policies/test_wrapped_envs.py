import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

from making import SHORT, played
from yard_baselines import benchmark, make
from yard_baselines.study.episodes import play
from yard_env import InputError, YardCraneEnv, load_scenario
from yard_env.wrappers import ContinuousActions, PairedReward

NAMES = ["aw", "lookahead", "hindsight", "agent"]
RESCALINGS = [
    lambda env: wrappers.RescaleObservation(env, np.float32(0), np.float32(1)),
    wrappers.NormalizeObservation,
    lambda env: wrappers.TransformObservation(env, lambda seen: seen / 2, None),
]


def waits(policies, **options):
    return [day.mean_wait for day in benchmark(policies, days=1, workers=1, **options).days]


@pytest.mark.parametrize("rescaled", RESCALINGS)
@pytest.mark.parametrize("name", NAMES)
def test_a_built_in_policy_refuses_rescaled_observations(name, rescaled):
    env = rescaled(YardCraneEnv(scenario=SHORT))
    with pytest.raises(InputError, match=r"a wrapper has|has a wrapper"):
        make(name, env).predict(env.reset(seed=0)[0])


@pytest.mark.parametrize("name", NAMES)
def test_it_refuses_an_env_that_would_take_its_cranes_for_wishes(name):
    env = ContinuousActions(YardCraneEnv(scenario="sparse"))
    with pytest.raises(InputError, match="gives cranes by row"):
        make(name, env).predict(env.reset(seed=0)[0])


@pytest.mark.parametrize("name", NAMES)
def test_it_plays_behind_harmless_wrappers_and_follows_a_resets_fleet(name):
    env = wrappers.RecordEpisodeStatistics(gym.make("yard_env:YardCrane-v0", scenario=SHORT))
    policy = make(name, env)
    seen, over = env.reset(seed=0, options={"cranes": 16})[0], False
    while not over:
        seen, _, over, _, info = env.step(policy.predict(seen)[0])
    assert [info["summary"]["mean_wait"]] == waits([name], scenario=SHORT, cranes=16)


def test_a_batch_may_mix_fleets():
    envs = [YardCraneEnv(cranes=cranes) for cranes in (16, 24, 20)]
    seen = np.stack([env.reset(seed=0)[0] for env in envs])
    alone = [make("aw", env).predict(one)[0].tolist() for env, one in zip(envs, seen, strict=True)]
    assert make("aw", envs[0]).predict(seen)[0].tolist() == alone


@pytest.mark.parametrize("name", NAMES)
def test_a_policy_made_for_another_env_is_made_anew_by_a_benchmark(name):
    other = make(name, YardCraneEnv(scenario="sparse"))
    ours, theirs = waits({"name": name, "object": other}, scenario=SHORT, cranes=16)
    assert ours == theirs


def test_a_rule_keeps_the_weights_that_it_was_made_with():
    weighted = load_scenario(SHORT, baselines={"aw_weights": (0, 1, 0)})
    policy = make("aw", YardCraneEnv(scenario=weighted))
    assert waits({"aw": policy}, scenario=SHORT) == waits(["aw"], scenario=weighted)


def test_a_planner_refuses_another_envs_observation():
    env, other = YardCraneEnv(), YardCraneEnv()
    env.reset(seed=0)
    with pytest.raises(InputError, match="another env's"):
        make("lookahead", env).predict(other.reset(seed=1)[0])


def test_a_paired_planner_plans_for_the_twin_whatever_the_wrappers():
    plain, env = YardCraneEnv(scenario=SHORT), ContinuousActions(YardCraneEnv(scenario=SHORT))
    reference = play(plain, make("lookahead", plain), 0).summary
    rewards, infos = played(PairedReward(env, make("lookahead", env)), [[0.0] * 4])
    saved = (reference["mean_wait"] - infos[-1]["summary"]["mean_wait"]) * reference["jobs"]
    assert sum(rewards) == pytest.approx(saved / 3_600)


def test_predict_gets_only_the_arguments_that_it_takes():
    class Bare:
        def predict(self, observation):
            return [5] * 4, None

    class Counting:
        def predict(self, observation, *, state, deterministic=False):
            assert deterministic
            return [5] * 4 if state is None or state < 6 else None, (state or 0) + 1

    assert len(set(waits({"eq": "eq", "a": Bare(), "b": Counting()}, scenario=SHORT))) == 1


def test_a_users_wrappers_act_for_their_policy_alone():
    def reversed_rows(env):
        return wrappers.TransformAction(env, lambda action: action[::-1], None)

    policies = {"a": lambda env: lambda _: [2, 4, 6, 8], "b": lambda env: lambda _: [8, 6, 4, 2]}
    one, other = waits(policies, scenario=SHORT)
    assert (
        waits(policies, scenario=SHORT, wrappers={"a": [reversed_rows]}) == [other] * 2 != [one] * 2
    )
    with pytest.warns(UserWarning, match="ended the day early"):
        waits(["eq"], wrappers={"eq": lambda env: wrappers.TimeLimit(env, 3)})
