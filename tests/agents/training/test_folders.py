"""The agent that a benchmark plays from a folder is the one that was last trained there."""

import json
import random
import shutil

import numpy as np
import pytest
import safetensors.numpy

import yard_agents
from yard_baselines import benchmark
from yard_env import InputError

torch = pytest.importorskip("torch", reason="needs the train extra")
TINY = {"time": {"windows": 4}}


def train(out, **options):
    defaults = {"algo": "row-ppo", "steps": 50, "workers": 1, "scenario": TINY}
    return yard_agents.train(out, **defaults | options)


def agents_in(folder):
    """The algorithm of each agent below a folder, by its subfolder."""
    return {
        str(path.parent.relative_to(folder)): json.loads(path.read_text())["algo"]
        for path in folder.rglob("agent.json")
    }


def played_seeds(folder):
    days = benchmark({"mine": folder}, scenario=TINY, days=1, workers=1).days
    return {day.training_seed for day in days}


def test_force_replaces_every_earlier_agent_and_keeps_the_users_files(tmp_path):
    train(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="holds a training of one agent"):
        train(tmp_path, seed=[1, 2])
    train(tmp_path, seed=[1, 2], force=True)
    assert played_seeds(tmp_path) == {"seed-1", "seed-2"}

    (tmp_path / "seed-2/notes.txt").write_text("mine too")
    train(tmp_path, force=True)
    assert agents_in(tmp_path) == {".": "row-ppo"}
    assert len(list(tmp_path.rglob("notes.txt"))) == 2 and not (tmp_path / "seed-1").exists()


def test_the_command_resumes_the_seeds_that_python_began(yard, tmp_path):
    train(tmp_path / "out", seed=[1, 2])
    assert yard("train", "--out", "out", "--resume", "--workers", 1).code == 0
    assert agents_in(tmp_path / "out") == {"seed-1": "row-ppo", "seed-2": "row-ppo"}
    with pytest.raises(InputError, match="Cannot add seeds"):
        train(tmp_path / "out", seed=[3, 4], algo="dqn", resume=True)

    shutil.copytree(tmp_path / "out/seed-1", tmp_path / "out", dirs_exist_ok=True)
    with pytest.warns(UserWarning, match="also seed-1, seed-2, which are not"):
        assert played_seeds(tmp_path / "out") == {""}


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_agent_with_one_weight_that_is_not_finite_gets_no_score(value, tmp_path):
    train(tmp_path)
    weights = safetensors.numpy.load_file(tmp_path / "agent.safetensors")
    max(weights.values(), key=np.size).flat[0] = value
    safetensors.numpy.save_file(weights, tmp_path / "agent.safetensors")
    with pytest.raises(InputError, match="not finite"):
        played_seeds(tmp_path)


def test_training_leaves_the_callers_random_numbers_alone(tmp_path):
    def draws_after(call):
        np.random.seed(7)  # noqa: NPY002
        random.seed(7)
        torch.manual_seed(7)
        call()
        return np.random.random(), random.random(), torch.rand(1).item()  # noqa: NPY002

    assert draws_after(lambda: train(tmp_path)) == draws_after(lambda: None)
