"""What release 0.1.0 stored. The folders in `format-1` are its own output."""

import json
import re
import shutil
from pathlib import Path

import pytest

import yard_baselines
from making import read_csv
from yard_env import load_scenario


@pytest.fixture(autouse=True)
def _stored(yard):
    shutil.copytree(Path(__file__).with_name("format-1"), ".", dirs_exist_ok=True)


def kept(before, after):
    """Whether every line has the values that it had. Columns may have been added."""
    return all(old.items() <= new.items() for old, new in zip(before, after, strict=True))


def test_a_benchmark_opens(yard):
    assert re.search(r"20 +eq +28\.01 .* -3\.14 ± 103\.79", yard("report", "benchmark").out)
    assert Path("benchmark/report.html").read_text(encoding="utf-8").count("<svg") == 3


def test_an_unfinished_benchmark_resumes_to_the_same_days(yard):
    before, lines = read_csv(Path("study/days.csv")), Path("study/days.jsonl")
    lines.write_text("".join(lines.read_text().splitlines(True)[:4]))
    assert len(yard_baselines.load("study").days) == 4
    assert yard("benchmark", "--out", "study", "--resume").code == 0
    assert kept(before, read_csv(Path("study/days.csv")))
    assert load_scenario("study/scenario.toml") == load_scenario("tiny.toml")


def test_a_simulations_log_plays_as_it_did(yard):
    yard("simulate", "--scenario", "tiny.toml", "--jobs", "simulation/jobs.csv", "--out", "a")
    for name in ("jobs.csv", "tracks.csv"):
        assert kept(read_csv(Path("simulation", name)), read_csv(Path("a", name)))


def test_an_agent_scores_what_it_scored():
    import yard_agents
    from yard_baselines.study.episodes import play
    from yard_env import YardCraneEnv

    env = YardCraneEnv(scenario="tiny.toml")
    policy = yard_agents.load(env, "training")
    waits = [play(env, policy, 2**32 + day).summary["mean_wait"] for day in range(6)]
    stored = json.loads(Path("training/agent.json").read_text())["validation"]
    assert sum(waits) / 6 == pytest.approx(stored["mean_wait"])


def test_an_unfinished_training_resumes_unless_torch_is_too_old_to_trust(yard, monkeypatch):
    pytest.importorskip("sb3_contrib", reason="needs the train extra")
    with monkeypatch.context() as patch:
        patch.setattr("torch.__version__", "2.9.1+cpu")
        assert "torch 2.10 or later" in yard("train", "--out", "training", "--resume").err
    assert yard("train", "--out", "training", "--resume").code == 0
    curve = read_csv(Path("training/curve.csv"))
    assert [len(curve), curve[0]["mean_wait"][:7]] == [2, "90.5535"]
    assert Path("training/checkpoint.safetensors").exists()
