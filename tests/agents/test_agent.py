import json
import shutil

import numpy as np
import pytest

import yard_agents
from yard_agents.agent import SHIPPED
from yard_baselines import benchmark
from yard_baselines.study.episodes import play
from yard_env import InputError, YardCraneEnv, load_scenario


def test_the_shipped_agent_is_small_and_holds_no_pickle():
    assert {path.name for path in SHIPPED.rglob("*.*")} == {"agent.json", "agent.safetensors"}
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 10**6


@pytest.mark.parametrize(
    ("rows", "blocks", "cranes"), [(1, 1, 1), (2, 9, 30), (7, 1, 9), (30, 3, 100)]
)
def test_the_same_weights_act_feasibly_in_any_yard(rows, blocks, cranes):
    yard = {"rows": rows, "blocks_per_row": blocks}
    env = YardCraneEnv(scenario=load_scenario(yard=yard, fleet={"cranes": cranes}))
    policy, seen = yard_agents.load(env), env.reset(seed=0)[0]
    for _ in range(5):
        action = policy.predict(seen)[0]
        seen, *_, info = env.step(action)
        assert info["allocation"].tolist() == action.tolist()


def test_the_shipped_agent_beats_aw():
    results = benchmark({"aw": "aw", "agent": yard_agents.load}, days=15, workers=1)
    assert results.difference("agent", "aw", 20).sign == -1


def test_a_copied_agent_scores_the_same(tmp_path):
    env = YardCraneEnv()
    copied = yard_agents.load(env, shutil.copytree(SHIPPED, tmp_path / "copy"))
    assert play(env, copied, 0)[:2] == play(env, yard_agents.load(env), 0)[:2]
    with pytest.raises(InputError, match="has 172 numbers"):
        copied.predict(np.zeros(100))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 5}, "later release"),
        ({"env": "YardCrane-v1"}, "trained on"),
        ({"algo": "dqn"}, "do not fit"),
    ],
)
def test_an_agent_that_cannot_run_here_says_why(tmp_path, change, message):
    path = shutil.copytree(SHIPPED, tmp_path / "copy") / "agent.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        yard_agents.load(YardCraneEnv(), path.parent)
