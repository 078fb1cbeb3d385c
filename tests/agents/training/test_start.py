"""Going on from an agent that is already trained."""

import json
from pathlib import Path

import pytest

from making import read_csv

pytest.importorskip("sb3_contrib", reason="needs the train extra")

import yard_agents
from yard_agents import algorithms
from yard_agents.agent import Agent
from yard_agents.training import progress
from yard_agents.training.checkpoints import unpacked
from yard_agents.training.rounds import next_round
from yard_agents.training.session import recipes
from yard_baselines import benchmark
from yard_env import InputError, load_scenario

BRIEF = {"time": {"windows": 8}}
FAILING_QUAY = load_scenario("quay", breakdowns={"hours_between": 2}, **BRIEF)


def at_its_start(start, scenario):
    """The agent that a training holds before it has learned anything."""
    (recipe,) = recipes(None, scenario, None, None, 100, 0, start=start)
    weights = unpacked(next_round(recipe, None))["best"]
    return Agent(recipe.about(), {name: one.numpy() for name, one in weights.items()})


def days_of(policy, scenario):
    days = benchmark({"it": policy}, scenario=scenario, days=3, workers=1).days
    return [(day.mean_wait, day.transfers) for day in days]


@pytest.mark.parametrize("start", ["agent-v2", "agent"])
def test_new_inputs_begin_without_effect(start):
    agent, shipped = at_its_start(start, FAILING_QUAY), Agent.read(algorithms.SHIPPED_AGENTS[start])
    assert sum(w.size for w in agent.weights.values()) > sum(
        w.size for w in shipped.weights.values()
    )
    played = days_of(agent, FAILING_QUAY)
    assert played == days_of(start, FAILING_QUAY) and any(moved for _, moved in played)


def test_a_round_that_only_ties_leaves_the_start_in_place():
    stuck = load_scenario(fleet={"cranes": 4}, time={"windows": 2})  # No crane can move.
    (recipe,) = recipes(None, stuck, None, None, 8, 0, start="agent-v2")
    checkpoint = unpacked(next_round(recipe, next_round(recipe, None)))
    first, second = checkpoint["curve"]
    assert first["return"] == second["return"] and checkpoint["best_round"] == 0


def test_inputs_that_the_new_scenario_lacks_are_dropped_without_effect(tmp_path):
    agent = at_its_start("agent", FAILING_QUAY)
    agent.weights["scores.first.weight"][:, -5:] = 0.3
    agent.weights["scores.centre"][-5:] = 1
    agent.write(tmp_path)
    plain = load_scenario(forecast={"outlook_windows": 4}, **BRIEF)
    assert days_of(at_its_start(tmp_path, plain), plain) == days_of(agent, plain)
    assert days_of(agent, plain) != days_of("agent", plain)


@pytest.mark.slow
@pytest.mark.parametrize("start", algorithms.SHIPPED_AGENTS)
def test_each_shipped_agent_goes_on_and_what_is_saved_is_no_worse(start, tmp_path):
    scenario = load_scenario(**BRIEF)
    (folder,) = yard_agents.train(tmp_path / "on", start=start, scenario=scenario, steps=300)
    curve, about = read_csv(folder / "curve.csv"), json.loads((folder / "agent.json").read_text())
    shipped = Agent.read(algorithms.SHIPPED_AGENTS[start])
    assert (curve[0]["phase"], curve[0]["steps"]) == ("start", "0") and len(curve) > 1
    assert about["validation"]["mean_wait"] == min(float(point["mean_wait"]) for point in curve)
    assert about["start"] == {"agent": start, "digest": shipped.digest()}
    assert about["algo"] == shipped.about["algo"]


@pytest.mark.slow
@pytest.mark.parametrize("algo", ["any-yard", "row-ppo", "dqn"])
def test_seeds_go_on_from_a_folder_and_resume_to_the_same_weights(yard, algo, monkeypatch):
    def last_weights(folder):
        stored = unpacked(Path(folder, "seed-1/checkpoint.safetensors").read_bytes())
        return {name: one.tolist() for name, one in stored["parameters"]["policy"].items()}

    def interrupted(recipe, checkpoint):
        if checkpoint:
            raise KeyboardInterrupt
        return next_round(recipe, checkpoint)

    command = ["train", "--scenario", "breakdowns", "--set", "time.windows=8", "--steps", 200]
    assert yard(*command, "--algo", algo, "--out", "first").code == 0
    command += ["--start", "first", "--seed", "0,1", "--workers", 1]
    assert yard(*command, "--out", "whole").code == 0
    with monkeypatch.context() as patch:
        patch.setattr(progress, "next_round", interrupted)
        assert yard(*command, "--out", "cut").code == 130
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert yard("train", "--out", "../cut", "--resume", "--workers", 1).code == 0
    assert last_weights("../cut") == last_weights("../whole")
    other = yard("train", "--out", "../cut", "--resume", "--start", "agent-v2")
    assert other.code == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "agent-v3"}, "neither a shipped agent nor a folder.*agent-v"),
        ({"start": "agent-v2", "algo": "row-ppo"}, "--algo any-yard"),
        ({"start": "agent-v2", "task": "dispatch"}, "--task level-1"),
        ({"start": "dispatch-agent-v1", "task": "level-1"}, "--task dispatch"),
        ({"start": "seeds"}, "Start from one, such as seeds/seed-0"),
        ({"start": "seeds/seed-0", "out": "seeds", "force": True}, "holds the agent to start from"),
        ({"start": 3}, "a shipped agent's name or a folder's path"),
    ],
)
def test_a_bad_start_is_refused_and_nothing_is_lost(yard, options, message):
    Agent.read(algorithms.SHIPPED_AGENTS["agent-v2"]).write(Path("seeds/seed-0"))
    with pytest.raises(InputError, match=message):
        yard_agents.train(**{"out": "new"} | options)
    assert not Path("new").exists() and Path("seeds/seed-0/agent.json").exists()
