"""What `reset` and `step` return belongs to the caller: no later call may change it."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from hypothesis import given, settings
from hypothesis import strategies as st

from yard_env import load_scenario, parallel_env, wrappers
from yard_env.dispatch import aec_env

ENV_IDS = ["YardCrane-v0", "YardTransfer-v0", "YardDispatch-v0"]
VARIANTS = [(one, {}) for one in ENV_IDS] + [("YardCrane-v0", {"observation": "jobs"})]
SCENARIOS = st.sampled_from(["paper", "short-notice", "terminal"]).map(
    lambda name: load_scenario(
        name, time={"windows": 3}, workload={"interarrival_seconds": [200, 400]}
    )
)
SEEDS = st.integers(0, 999)
STEPS = 150  # enough for several episodes of every task


class Keeper:
    """Keeps returned values, each beside a copy that was made at once."""

    def __init__(self):
        self.kept, self.copies = [], []

    def keep(self, returned):
        self.kept.append(returned)
        self.copies.append(copy.deepcopy(returned))
        return returned

    def assert_unchanged(self):
        assert len(self.kept) > 3
        np.testing.assert_equal(comparable(self.kept), comparable(self.copies))


def comparable(value):
    """The value with lists for its object arrays, whose members numpy cannot compare."""
    if isinstance(value, dict):
        return {key: comparable(part) for key, part in value.items()}
    if isinstance(value, list | tuple) or getattr(value, "dtype", None) == np.dtype(object):
        return [comparable(part) for part in value]
    return value


def play_and_keep(env, seed, steps=STEPS):
    keeper = Keeper()
    env.action_space.seed(seed)
    keeper.keep(env.reset(seed=seed))
    for _ in range(steps):
        terminated = keeper.keep(env.step(env.action_space.sample()))[2]
        if not isinstance(env, gym.vector.VectorEnv) and terminated:
            keeper.keep(env.reset())
    keeper.keep(env.reset(seed=seed + 1))
    return keeper


@settings(max_examples=4)
@given(SCENARIOS, SEEDS)
@pytest.mark.parametrize(("env_id", "options"), VARIANTS)
def test_a_single_env(env_id, options, scenario, seed):
    steps = 8 if env_id == "YardCrane-v0" else STEPS
    play_and_keep(gym.make(env_id, scenario=scenario, **options), seed, steps).assert_unchanged()


@settings(max_examples=4)
@given(SCENARIOS, SEEDS)
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize(("env_id", "options"), VARIANTS)
def test_a_vector_env(env_id, options, mode, scenario, seed):
    envs = gym.make_vec(env_id, 2, scenario=scenario, autoreset_mode=mode, **options)
    play_and_keep(envs, seed, 8 if env_id == "YardCrane-v0" else STEPS).assert_unchanged()


@pytest.mark.parametrize(
    "wrapper",
    [
        wrappers.ContinuousActions,
        wrappers.DiscreteTransfers,
        wrappers.JobsObservation,
        wrappers.UniformInfo,
        lambda env: wrappers.PairedReward(env, lambda observation: [5, 5, 5, 5]),
    ],
)
def test_a_wrapped_env(wrapper):
    env = wrapper(gym.make("YardCrane-v0", scenario={"time": {"windows": 3}}))
    play_and_keep(env, seed=0, steps=8).assert_unchanged()


@settings(max_examples=3)
@given(SCENARIOS, SEEDS)
def test_the_rows_as_parallel_agents(scenario, seed):
    pytest.importorskip("pettingzoo", reason="needs the multiagent extra")
    env, keeper = parallel_env(scenario=scenario), Keeper()
    keeper.keep(env.reset(seed=seed))
    for agent in env.agents:
        env.action_space(agent).seed(seed)
    while env.agents:
        keeper.keep(env.step({agent: env.action_space(agent).sample() for agent in env.agents}))
    env.reset(seed=seed + 1)
    keeper.assert_unchanged()


@settings(max_examples=3)
@given(SCENARIOS, SEEDS)
def test_the_rows_taking_turns(scenario, seed):
    pytest.importorskip("pettingzoo", reason="needs the multiagent extra")
    env, keeper = aec_env(scenario=scenario), Keeper()
    env.reset(seed=seed)
    for _ in env.agent_iter():
        observation, _, terminated, _, _ = keeper.keep(env.last())
        env.step(None if terminated else int(observation["action_mask"].argmax()))
    keeper.assert_unchanged()


@pytest.mark.parametrize("paired", [None, "aw"])
def test_the_vector_env_for_stable_baselines(paired):
    pytest.importorskip("stable_baselines3", reason="needs the train extra")
    from yard_agents.vec_env import YardVecEnv

    envs, keeper = YardVecEnv(2, paired=paired, scenario={"time": {"windows": 3}}), Keeper()
    envs.seed(0)
    envs.action_space.seed(0)
    keeper.keep(envs.reset())
    for _ in range(8):
        keeper.keep(envs.step(np.array([envs.action_space.sample() for _ in range(2)])))
    keeper.assert_unchanged()
