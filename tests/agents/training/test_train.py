import json
from pathlib import Path

import pytest

from making import read_csv

pytest.importorskip("sb3_contrib", reason="needs the train extra")

import os
import signal

import yard_agents
import yard_baselines
from making import SHORT
from yard_agents import algorithms
from yard_agents.any_yard import trainer as any_yard
from yard_agents.training import progress as training
from yard_agents.training.checkpoints import unpacked
from yard_agents.training.recipe import Recipe

LEVEL_1 = [one for one in algorithms.ALGORITHMS if one.task == "level-1"]


def last_weights(folder):
    policy = unpacked(Path(folder, "checkpoint.safetensors").read_bytes())["parameters"]["policy"]
    return {name: tensor.tolist() for name, tensor in policy.items()}


@pytest.mark.parametrize("algorithm", LEVEL_1, ids=lambda one: one.name)
@pytest.mark.slow
def test_each_algorithm_trains_resumes_to_the_same_agent_and_is_benchmarked(
    yard, short, algorithm, monkeypatch
):
    sizes = {"rollouts_in_a_round": 2, "_STEPS_IN_A_ROUND": 100, "_UPDATES_IN_A_ROUND": 4}
    for name in sizes.keys() & dir(algorithm.trainer):
        monkeypatch.setattr(algorithm.trainer, name, sizes[name])
    algo, steps = algorithm.name, 400 if algorithm.tuned else 190
    command = ["train", "--algo", algo, "--scenario", short, "--steps", steps]
    assert yard(*command, "--out", "whole").code == 0
    assert {"curve.png", "tensorboard"} <= {path.name for path in Path("whole").iterdir()}

    def interrupted(recipe, checkpoint, next_round=training.next_round):
        if checkpoint and len(unpacked(checkpoint)["curve"]) == len(recipe.rounds()) - 1:
            raise KeyboardInterrupt
        return next_round(recipe, checkpoint)

    with monkeypatch.context() as patch:
        patch.setattr(training, "next_round", interrupted)
        assert yard(*command, "--out", "parts").code == 130
    assert last_weights("parts") != last_weights("whole")
    assert "--resume" in yard(*command, "--out", "parts").err
    assert "'seed' was 0" in yard("train", "--out", "parts", "--resume", "--seed", 1).err
    assert yard("train", "--out", "parts", "--resume").code == 0
    assert last_weights("parts") == last_weights("whole")
    assert read_csv(Path("parts/curve.csv")) == read_csv(Path("whole/curve.csv"))

    ran = yard("benchmark", "--policies", "aw,whole", "--scenario", short, "--days", 2)
    assert ran.code == 0 and "whole" in ran.out
    if algo not in ("imitation", "row-ppo", "v1", "any-yard"):
        ran = yard("benchmark", "--policies", "whole", "--scenario", "sparse")
        assert ran.code == 2 and "its observation differs" in ran.err


def test_training_on_a_log_holds_its_last_days_back(yard, short):
    yard("simulate", "--out", "day")
    log = ["--jobs", "day/jobs.csv", "--scenario", short]
    assert (
        "first 6 day(s), and holding back 2"
        in yard("train", *log, "--steps", 100, "--out", "a").err
    )
    assert "--seed 6 --days 2" in yard("benchmark", *log, "--policies", "a", "--workers", 1).err
    ran = yard("benchmark", *log, "--policies", "a", "--seed", 6, "--days", 2)
    validation = json.loads(Path("a/agent.json").read_text())["validation"]
    assert "Warning" not in ran.err and f"{validation['mean_wait']:.2f}" in ran.out


@pytest.mark.parametrize("algo", ["imitation", "ppo"])
@pytest.mark.slow
def test_a_dispatcher_resumes_to_the_same_agent(yard, monkeypatch, algo):
    size = "_ROUND" if algo == "ppo" else "_STEPS_IN_A_ROUND"
    monkeypatch.setattr(algorithms.by_name("dispatch", algo).trainer, size, 100)
    Path("hour.toml").write_text("[time]\nwindows = 1\n")
    command = ["train", "--task", "dispatch", "--scenario", "hour.toml", "--steps", 200]
    command += ["--algo", algo]
    assert yard(*command, "--out", "whole").code == 0

    def one_round(recipe, checkpoint, next_round=training.next_round):
        if checkpoint:
            raise KeyboardInterrupt
        return next_round(recipe, checkpoint)

    with monkeypatch.context() as patch:
        patch.setattr(training, "next_round", one_round)
        assert yard(*command, "--out", "parts").code == 130
    assert yard("train", "--out", "parts", "--resume").code == 0
    assert last_weights("parts") == last_weights("whole")


@pytest.mark.slow
def test_the_recipe_of_agent_v2_resumes_in_random_yards(monkeypatch):
    monkeypatch.setattr(any_yard, "_STEPS_IN_A_RANDOM_ROUND", 10)
    monkeypatch.setattr(any_yard, "_DAYS", 1)
    monkeypatch.setattr(any_yard, "_RANDOM_YARDS", 2)
    planned = Recipe((SHORT,), algorithms.ANY_YARD, 20, random_yards=True)
    first = training.next_round(planned, None)
    second, again = (unpacked(training.next_round(planned, first)) for _ in range(2))
    heads = [one["parameters"]["policy"]["changes.head.weight"] for one in (second, again)]
    assert heads[0].equal(heads[1])
    assert not heads[0].equal(unpacked(first)["parameters"]["policy"]["changes.head.weight"])


def test_training_and_benchmarking_leave_the_process_as_they_found_it(tmp_path):
    torch = pytest.importorskip("torch")

    def process():
        handlers = map(signal.getsignal, (signal.SIGINT, signal.SIGTERM))
        return [*handlers, torch.get_num_threads(), os.environ.get("OMP_NUM_THREADS")]

    threads = torch.get_num_threads()
    torch.set_num_threads(3)
    try:
        before = process()
        yard_agents.train(tmp_path, algo="row-ppo", scenario=SHORT, steps=100)
        yard_baselines.benchmark({"mine": tmp_path}, scenario=SHORT, days=2, workers=2)
        assert process() == before
    finally:
        torch.set_num_threads(threads)
