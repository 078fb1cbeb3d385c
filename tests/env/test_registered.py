"""Each env plays a day through Gymnasium. `.ci/run` also runs this with the lowest versions."""

import gymnasium as gym
import numpy as np
import pytest

import yard_env
from yard_env import wrappers

IDS = ["YardCrane-v0", "YardTransfer-v0", "YardDispatch-v0"]
HOUR = yard_env.load_scenario(time={"windows": 2})


def last_info(env):
    env.reset(seed=0)
    env.action_space.seed(0)
    over = False
    while not np.any(over):
        _, _, over, _, info = env.step(env.action_space.sample())
    return info


@pytest.mark.parametrize("name", IDS)
def test_a_native_vector_env_ends_as_gymnasiums_own_does(name):
    native, sync = (
        last_info(gym.make_vec(name, 1, vectorization_mode=mode, scenario=HOUR))["summary"]
        for mode in ("vector_entry_point", "sync")
    )
    assert native["mean_wait"] == sync["mean_wait"] > 0


@pytest.mark.parametrize("wrapper", ["ContinuousActions", "DiscreteTransfers", "UniformInfo"])
def test_a_wrapped_day_is_feasible(wrapper):
    env = getattr(wrappers, wrapper)(gym.make("YardCrane-v0", scenario=HOUR))
    summary, day = last_info(env)["summary"], env.unwrapped.schedule()
    verdict = yard_env.check(day.jobs, day.tracks, scenario=HOUR)
    assert verdict.summary["mean_wait"] == pytest.approx(summary["mean_wait"])
