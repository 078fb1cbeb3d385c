"""What other libraries expect of an env."""

import pickle

import gymnasium as gym
import numpy as np
import pytest

import yard_baselines
import yard_env
from making import SHORT
from yard_baselines.policies.catalogue import names
from yard_env.dispatch import YardDispatchEnv
from yard_env.errors import InputWarning
from yard_env.pictures import viewer
from yard_env.wrappers import DiscreteTransfers

TIGHT = yard_env.load_scenario(SHORT, fleet={"cranes": 5})


@pytest.mark.parametrize(
    "make",
    [
        lambda: YardDispatchEnv(scenario=TIGHT),
        lambda: DiscreteTransfers(yard_env.YardCraneEnv(scenario=TIGHT)),
    ],
)
def test_the_infos_mask_is_the_next_steps_and_fits_the_space(make):
    env = make()
    info = env.reset(seed=1)[1]
    env.action_space.seed(1)
    for _ in range(5):
        assert info["action_mask"].tolist() == env.action_masks().tolist()
        assert not info["action_mask"].all()
        info = env.step(env.action_space.sample(mask=info["action_mask"]))[-1]


@pytest.mark.parametrize("mode", list(gym.vector.AutoresetMode))
def test_a_native_vector_env_names_its_autoreset_mode_as_gymnasiums_do(mode):
    assert gym.make_vec("YardCrane-v0", 2, autoreset_mode=mode.value).autoreset_mode is mode


def test_the_rows_have_a_seeded_generator_that_changes_no_day():
    pytest.importorskip("pettingzoo", reason="needs the multiagent extra")
    one, other = (yard_env.parallel_env(scenario=SHORT) for _ in range(2))
    one.reset(seed=3), other.reset(seed=3)
    assert one.np_random.random() == other.np_random.random()
    one.np_random.random()
    assert np.array_equal(one.reset()[0]["row_0"], other.reset()[0]["row_0"])


@pytest.mark.parametrize("name", sorted(set(names()) - {"scjf", "ilch"}))
def test_every_built_in_policy_pickles_with_its_env(name):
    kind = YardDispatchEnv if name.startswith("dispatch") else yard_env.YardCraneEnv
    env = kind(scenario=SHORT)
    seen, policy = env.reset(seed=0)[0], yard_baselines.make(name, env)
    copy = pickle.loads(pickle.dumps(policy))
    assert np.array_equal(copy.predict(seen)[0], policy.predict(seen)[0])


def test_keeping_many_frames_gets_one_warning_and_dropping_them_none(monkeypatch, recwarn):
    env = YardDispatchEnv(scenario=SHORT, render_mode="rgb_array")
    env.reset(seed=0)
    monkeypatch.setattr(viewer, "_MOST_KEPT_BYTES", 3 * env.render().nbytes)
    for _ in range(6):
        env.render()
    assert not recwarn
    with pytest.warns(InputWarning, match="video_length") as said:
        kept = [env.render() for _ in range(6)]
    assert len(said) == 1 and len(kept) == 6


@pytest.mark.parametrize("env_id", ["YardCrane-v0", "YardTransfer-v0", "YardDispatch-v0"])
def test_a_vector_envs_spec_with_an_autoreset_mode_is_json(env_id):
    envs = gym.make_vec(env_id, 2, autoreset_mode=gym.vector.AutoresetMode.SAME_STEP)
    again = gym.make_vec(gym.envs.registration.EnvSpec.from_json(envs.spec.to_json()))
    assert again.autoreset_mode is envs.autoreset_mode
