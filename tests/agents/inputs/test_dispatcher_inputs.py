"""The compiled inputs of `dispatch-agent-v1`."""

import numpy as np
import pytest

from yard_agents.dispatcher.inputs import encode, yard_facts
from yard_agents.dispatcher.job_inputs import job_inputs
from yard_agents.dispatcher.regrets import regrets
from yard_agents.dispatcher.scaling import FAR
from yard_env import load_scenario
from yard_env.dispatch import YardDispatchEnv
from yard_env.dispatch.observation import as_records


@pytest.fixture(scope="module", params=["terminal", "sparse"])
def seen(request):
    """The observations of random play, and the yard's facts."""
    env = YardDispatchEnv(scenario=request.param)
    env.action_space.seed(0)
    info, observations = env.reset(seed=0)[1], []
    for _ in range(300):
        observation, *_, info = env.step(env.action_space.sample(mask=info["action_mask"]))
        observations.append(observation)
    return np.array(observations), yard_facts(env.scenario, None)


def test_the_regrets_of_a_lone_crane_with_two_jobs():
    """In order they start at 0.2 and 0.2 + 1 + 0.7, and the other way at 1.5 and 1.5 + 1 + 0.7."""
    turns = as_records(np.zeros((1, 145)), FAR)
    jobs = turns["jobs"][0, :2]
    jobs["offset"], jobs["starts_in"] = [0.2, -0.5], [0.2, 1.5]
    jobs["listed"] = jobs["handling"] = jobs["weight"] = 1
    jobs["left_starts_in"] = jobs["right_starts_in"] = FAR
    found = regrets(turns, np.full(1, yard_facts(load_scenario(), None)))[0]
    assert found == pytest.approx([0, (1.5 + 3.2) - (0.2 + 1.9)] + [FAR] * 6)


def test_a_jobs_inputs_are_the_same_in_a_mirrored_row(seen):
    turns, mirrored = as_records(seen[0], FAR), as_records(seen[0], FAR)
    mirrored["neighbours"] = turns["neighbours"][:, [1, 0, 3, 2]]
    for part in ("neighbours", "jobs"):
        mirrored[part]["offset"] *= -1
    for part, left, right in [
        ("crane", "to_first_bay", "to_last_bay"),
        ("crane", "cranes_left", "cranes_right"),
        ("jobs", "left_starts_in", "right_starts_in"),
    ]:
        mirrored[part][left], mirrored[part][right] = turns[part][right], turns[part][left]
    others = np.full(len(turns), seen[1]), np.zeros(turns["jobs"].shape)
    (jobs, relations), mirror = job_inputs(turns, *others), job_inputs(mirrored, *others)
    to_one_side = turns["jobs"]["offset"] != 0
    assert to_one_side.sum() > 100 and np.array_equal(jobs[to_one_side], mirror[0][to_one_side])
    assert np.array_equal(relations, mirror[1])


def test_a_decisions_inputs_are_bounded_and_the_same_alone_as_in_a_batch(seen):
    observations, facts = seen
    alone = [encode(one[None], facts) for one in observations]
    for batch, parts in zip(encode(observations, facts), zip(*alone, strict=True), strict=True):
        assert np.array_equal(batch, np.concatenate(parts)) and np.abs(batch).max() < 2.5
