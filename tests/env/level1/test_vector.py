import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from making import SHORT
from yard_env import InputError
from yard_env.level1.vector import YardCraneVectorEnv
from yard_env.workloads.paper import PaperWorkload

ID = "yard_env:YardCrane-v0"


class Uneven:
    """Episodes of one to three windows, so that the envs end at different steps."""

    def episode(self, rng, day):
        jobs, windows = PaperWorkload(SHORT).episode(rng, day), 1 + day % 3
        kept = jobs.arrival < 1_800 * windows
        return type(jobs)(*(column[kept] for column in jobs[:4]), windows)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_it_matches_sync_vector_env_step_for_step(mode, threads):
    options = {"scenario": "noisy" if threads > 1 else "paper", "jobs": Uneven()}
    native = gym.make_vec(ID, 5, autoreset_mode=mode, threads=threads, **options)
    sync = gym.make_vec(ID, 5, "sync", {"autoreset_mode": mode}, **options)
    assert isinstance(native, YardCraneVectorEnv)
    assert native.metadata["autoreset_mode"] == mode
    assert (native.observation_space, native.action_space) == (
        sync.observation_space,
        sync.action_space,
    )
    assert data_equivalence(native.reset(seed=7), sync.reset(seed=7), exact=True)
    native.action_space.seed(0)
    for _ in range(9):
        actions = native.action_space.sample()
        ours, theirs = native.step(actions), sync.step(actions)
        np.testing.assert_equal(
            *(
                {**step[4], "final_obs": list(step[4].get("final_obs", []))}
                for step in (ours, theirs)
            )
        )
        assert data_equivalence(ours[:4], theirs[:4], exact=True)


def test_without_autoreset_a_mask_resets_the_envs_that_ended():
    env = YardCraneVectorEnv(2, jobs=Uneven(), autoreset_mode=AutoresetMode.DISABLED)
    env.reset(seed=0)
    seen, _, over, _, infos = env.step([[5] * 4] * 2)
    assert over.tolist() == infos["_summary"].tolist() == [True, False]
    with pytest.raises(ResetNeeded):
        env.step([[5] * 4] * 2)
    again = env.reset(options={"reset_mask": over})[0]
    assert (again == seen).all(1).tolist() == [False, True]


def test_a_bad_action_leaves_all_envs_as_they_were_and_a_copy_runs_alike():
    env = YardCraneVectorEnv(2, threads=2)
    env.reset(seed=0)
    twin = copy.deepcopy(env)
    with pytest.raises(InputError):
        env.step([[4, 6, 5, 5], [5, 5, 5, 99]])
    assert data_equivalence(env.step([[5] * 4] * 2), twin.step([[5] * 4] * 2), exact=True)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_the_id_resolves_in_workers_after_the_parent_has_run_threads(context):
    native = gym.make_vec(ID, 2, threads=2)
    expected = native.reset(seed=0)[0], native.step([[4, 6, 5, 5]] * 2)[0]
    workers = gym.vector.AsyncVectorEnv([lambda: gym.make(ID)] * 2, context=context)
    found = workers.reset(seed=0)[0], workers.step([[4, 6, 5, 5]] * 2)[0]
    workers.close()
    np.testing.assert_array_equal(found, expected)
