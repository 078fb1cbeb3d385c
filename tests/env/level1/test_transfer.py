import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode
from hypothesis import given, settings

import yard_baselines
from making import SHORT, env_with, played
from physics import check_schedule
from random_yards import scenarios
from yard_env import InputError, YardCraneEnv, load_scenario
from yard_env.level1 import YardTransferEnv
from yard_env.level1.compact import FEATURES, compact_observation
from yard_env.wrappers import DiscreteTransfers, PairedReward, UniformInfo

ID = "yard_env:YardTransfer-v0"
TIGHT = load_scenario(SHORT, fleet={"cranes": 6})  # so that many transfers are masked


def test_gymnasiums_checker_passes_without_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make(ID, scenario=SHORT).unwrapped, skip_render_check=True)


@settings(max_examples=25)
@given(scenarios())
def test_it_is_the_plain_env_behind_the_two_wrappers_in_any_yard(scenario):
    ours, plain = YardTransferEnv(scenario=scenario), YardCraneEnv(scenario=scenario)
    theirs = DiscreteTransfers(PairedReward(plain, yard_baselines.make("eq", plain)))
    ours.action_space.seed(0)
    (seen, info), (rows, _), over = ours.reset(seed=3), theirs.reset(seed=3), False
    while not over:
        assert seen in ours.observation_space
        np.testing.assert_array_equal(seen, compact_observation(rows, scenario))
        np.testing.assert_array_equal(info["action_mask"], theirs.action_masks())
        action, allowed = ours.action_space.sample(), ours.action_masks()
        seen, reward, over, _, info = ours.step(action)
        rows, paired, *_, expected = theirs.step(action)
        assert reward == pytest.approx(paired) and info["masked"] == (not allowed[action])
        np.testing.assert_equal({key: info[key] for key in expected}, expected)
    check_schedule(ours.schedule())


def test_staying_earns_nothing_and_a_return_is_the_waiting_saved():
    env = YardTransferEnv(scenario=SHORT)
    staying, stayed = played(env, [0])
    moving, moved = played(env, [1, 7, 0])
    saved = sum(info["wait"] for info in stayed) - sum(info["wait"] for info in moved)
    assert staying == [0] * 6
    assert saved != 0 and sum(moving) == pytest.approx(saved / 3_600)


def test_the_space_samples_under_the_infos_mask():
    env = gym.make(ID, scenario=TIGHT)
    info = env.reset(seed=0)[1]
    assert info["action_mask"].tolist() == [1] * 7 + [0] * 6  # Rows 3 and 4 have one crane each.
    for _ in range(6):
        info = env.step(env.action_space.sample(mask=info["action_mask"]))[-1]
        assert not info["masked"]


def test_the_compact_observation_marks_the_row_that_needs_a_crane():
    crowded = [(20 * n, 2, n % 5, 7 * n % 36) for n in range(80)]
    env = env_with(crowded + [(900, row, 0, 0) for row in (0, 1, 3)])
    seen = compact_observation(env.reset(seed=0)[0], env.scenario).reshape(4, -1)
    named = dict(zip(FEATURES, seen.T, strict=True))
    assert named["cranes"].tolist() == [0] * 4
    assert [named["load"].argmax(), named["rough_wait"].argmax()] == [2, 2]
    assert [named["one_fewer"].argmax(), named["one_more"].argmin()] == [2, 2]


@pytest.mark.parametrize("observation", ["compact", "rows", "jobs"])
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_the_native_vector_env_equals_the_sync_one(mode, observation):
    options = {"scenario": TIGHT, "observation": observation}
    native = gym.make_vec(ID, 3, autoreset_mode=mode, threads=2, **options)
    sync = gym.make_vec(ID, 3, "sync", vector_kwargs={"autoreset_mode": mode}, **options)
    np.testing.assert_equal(native.reset(seed=5), sync.reset(seed=5))
    for actions in np.random.default_rng(0).integers(13, size=(15, 3)):
        (*ours, our_infos), (*theirs, their_infos) = native.step(actions), sync.step(actions)
        for infos in (our_infos, their_infos):
            infos["final_obs"] = list(infos.get("final_obs", ()))
        np.testing.assert_equal([ours, our_infos], [theirs, their_infos])
        np.testing.assert_array_equal(native.action_masks(), sync.call("action_masks"))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_and_a_snapshot_keep_the_twin(duplicate):
    env = YardTransferEnv(scenario=SHORT)
    env.reset(seed=0)
    env.step(1)
    other, saved = duplicate(env), env.snapshot()
    expected = [env.step(action) for action in (5, 0)]
    env.restore(saved)
    for one in (other, env):
        np.testing.assert_equal([one.step(action) for action in (5, 0)], expected)


def test_a_snapshot_without_a_twin_is_refused():
    plain = YardCraneEnv(scenario=SHORT)
    plain.reset(seed=0)
    with pytest.raises(InputError, match="same id"):
        YardTransferEnv(scenario=SHORT).restore(plain.snapshot())


def test_a_new_fleet_reaches_the_twin():
    env = YardTransferEnv(scenario=SHORT)
    env.reset(seed=0, options={"cranes": 12})
    _, reward, *_, info = env.step(0)
    assert reward == 0 and info["allocation"].tolist() == [3] * 4


@pytest.mark.parametrize("action", [13, -1, 1.5, float("nan"), [5, 5, 5, 5], "1", None])
def test_a_bad_action_raises_and_leaves_the_state(action):
    env, untouched = YardTransferEnv(scenario=SHORT), YardTransferEnv(scenario=SHORT)
    with pytest.raises(ResetNeeded):
        env.step(0)
    env.reset(seed=0)
    untouched.reset(seed=0)
    with pytest.raises(InputError, match="0 to 12"):
        env.step(action)
    np.testing.assert_equal(env.step(np.array([2])), untouched.step(2))


def test_what_is_made_for_allocations_refuses_it():
    env = gym.make(ID)
    for name in ("hindsight", "dispatch-fcfs"):
        with pytest.raises(InputError, match=r"YardCrane|YardDispatch"):
            yard_baselines.make(name, env)
    with pytest.raises(InputError, match="YardCrane"):
        DiscreteTransfers(env)


def test_uniform_info_fits_it():
    env = UniformInfo(gym.make(ID, scenario=SHORT))
    assert env.reset(seed=0)[1].keys() == env.step(0)[-1].keys()
