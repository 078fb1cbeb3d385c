from itertools import product

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import yard_baselines
from making import SHORT, played
from yard_baselines.study.episodes import play
from yard_env import InputError, YardCraneEnv, load_scenario
from yard_env.wrappers import ContinuousActions, DiscreteTransfers, PairedReward


@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4), st.sampled_from([5, 20, 39]))
def test_a_continuous_action_gets_the_nearest_feasible_allocation(action, cranes):
    env = ContinuousActions(YardCraneEnv(scenario=SHORT, cranes=cranes))
    env.reset(seed=0)
    now = env.action([0, 0, 0, 0])
    options = np.array(
        [now + change for change in product(range(-3, 4), repeat=4) if not sum(change)]
    )
    options = options[(options.min(1) >= 1) & (options.max(1) <= 10)]
    distances = ((options - now - 2 * np.array(action)) ** 2).sum(1)
    (chosen,) = np.flatnonzero((options == env.action(action)).all(1))
    assert distances[chosen] == pytest.approx(distances.min())


@pytest.mark.parametrize(
    ("wrapper", "stay"), [(ContinuousActions, [0.0] * 4), (DiscreteTransfers, 0)]
)
def test_zero_means_stay(wrapper, stay):
    env = wrapper(gym.make("yard_env:YardCrane-v0", scenario=SHORT, cranes=18))
    assert played(env, [stay])[1][-1]["summary"]["transfers"] == 0


def test_masks_show_exactly_the_transfers_that_happen():
    env = DiscreteTransfers(YardCraneEnv(cranes=5))
    env.reset(seed=0)
    allocations = [env.action(action).tolist() for action in range(env.action_space.n)]
    assert allocations[:4] == [[2, 1, 1, 1], [1, 2, 1, 1], [1, 1, 2, 1], [1, 1, 1, 2]]
    assert allocations[4:] == [[2, 1, 1, 1]] * 9
    assert env.action_masks().tolist() == [True] * 4 + [False] * 9


def test_the_discrete_space_stays_small_in_the_largest_yard():
    env = YardCraneEnv(scenario=load_scenario(yard={"rows": 200}, fleet={"cranes": 400}))
    assert DiscreteTransfers(env).action_space.n < 1_200


@pytest.mark.parametrize(
    ("wrapper", "action"),
    [
        (ContinuousActions, [np.nan] * 4),
        (ContinuousActions, [2] * 4),
        (DiscreteTransfers, 13),
        (DiscreteTransfers, -1),
    ],
)
def test_an_action_outside_the_space_raises(wrapper, action):
    env = wrapper(YardCraneEnv())
    env.reset(seed=0)
    with pytest.raises(InputError):
        env.step(action)


def test_the_paired_return_is_the_difference_in_total_wait():
    plain = YardCraneEnv(scenario=SHORT)
    aw = yard_baselines.make("aw", plain)
    reference = play(plain, aw, 4).summary
    rewards, infos = played(PairedReward(YardCraneEnv(scenario=SHORT), aw), [[2, 6, 6, 6]], seed=4)
    saved = (reference["mean_wait"] - infos[-1]["summary"]["mean_wait"]) * reference["jobs"]
    assert sum(rewards) == pytest.approx(saved / 3_600)


def test_a_paired_reward_is_the_same_after_a_restore():
    env = PairedReward(gym.make("YardCrane-v0"), lambda observation: [5, 5, 5, 5])
    env.reset(seed=0)
    env.step([4, 6, 5, 5])
    saved = env.get_wrapper_attr("snapshot")()
    first = [env.step([6, 4, 5, 5])[1] for _ in range(3)]
    for other_seed in (None, 1):
        if other_seed:
            env.reset(seed=other_seed)
        env.get_wrapper_attr("restore")(saved)
        assert [env.step([6, 4, 5, 5])[1] for _ in range(3)] == first
