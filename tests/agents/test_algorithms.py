"""The records of the algorithms, and what the command makes of them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from yard_agents import algorithms
from yard_agents.agent import Agent
from yard_env import InputError

pytest.importorskip("sb3_contrib", reason="needs the train extra")

from making import SHORT
from yard_agents.training.recipe import Recipe

ALL = [*algorithms.ALGORITHMS, *algorithms.UNTUNED]


@pytest.mark.parametrize("algorithm", ALL, ids=lambda one: one.trainer_path)
def test_a_record_leads_to_its_code_and_is_found_again_from_what_it_stores(algorithm):
    recipe = Recipe((SHORT,), algorithm, algorithm.steps)
    rounds = recipe.rounds()
    assert [one.number for one in rounds] == list(range(len(rounds)))
    assert rounds[-1].steps_before + rounds[-1].steps >= algorithm.steps
    assert algorithm.policy.LAYERS and algorithms.stored_in(recipe.about()) is algorithm


def test_the_help_and_the_manual_list_every_algorithm(yard, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")
    shown = " ".join(yard("train", "--help").out.split())
    manual = pytest.importorskip("manual", reason="needs the docs extra")
    for one in algorithms.ALGORITHMS:
        assert f"{one.name} {one.help[:20]}" in shown and f"[{one.steps:,} steps]" in shown
        assert one.help in manual.algorithms_reference()


@pytest.mark.parametrize(
    ("task", "name", "stored"),
    [
        ("level-1", "imitation", "ppo"),
        ("level-1", "PPO", "ppo"),
        ("level-1", "any_yard", "any-yard-ppo"),
        ("level-1", "MaskablePPO", "maskable-ppo"),
        ("dispatch", "imitation", "imitation"),
        ("dispatch", "ppo", "dispatch-ppo"),
    ],
)
def test_a_name_means_what_it_did(task, name, stored):
    assert algorithms.by_name(task, name).stored_name == stored


@pytest.mark.parametrize(
    ("task", "name", "message"),
    [("dispatch", "any-yard", "needs --task level-1"), ("level-1", "anyyard", "'any-yard'")],
)
def test_a_wrong_name_is_told_the_right_ones(task, name, message):
    with pytest.raises(InputError, match=message):
        algorithms.by_name(task, name)


def test_the_default_imitates_and_says_so_unless_it_is_chosen(yard, short):
    command = ["train", "--scenario", short, "--steps", 50, "--out"]
    assert "--algo row-ppo" in yard(*command, "default").err
    assert "Note" not in yard(*command, "chosen", "--algo", "imitation").err
    assert "Note" not in yard("train", "--out", "default", "--resume", "--algo", "ppo").err
    assert Agent.read(Path("default")).digest() == Agent.read(Path("chosen")).digest()
    assert json.loads(Path("chosen/agent.json").read_text())["format"] == 1


def test_the_benchmarks_default_names_the_better_agent(yard, short):
    command = ["benchmark", "--scenario", short, "--days", 1, "--workers", 1]
    assert "agent-v2" in yard(*command).err
    assert "agent-v2" not in yard(*command, "--policies", "aw,agent").err


def test_loading_the_default_agent_says_so_once_and_is_no_warning():
    program = "import yard_agents as a, yard_env; [a.load(yard_env.YardCraneEnv()) for _ in 'ab']"
    command = [sys.executable, "-W", "error::UserWarning", "-c", program]
    assert subprocess.run(command, capture_output=True, check=True).stderr.count(b"agent-v2") == 1
