"""What release 0.2.0 stored. The folders in `format-2` are its own output."""

import json
import shutil
from pathlib import Path

import pytest

import yard_baselines
from making import read_csv


@pytest.fixture(autouse=True)
def _stored(yard):
    shutil.copytree(Path(__file__).with_name("format-2"), ".", dirs_exist_ok=True)


def test_a_study_of_both_tasks_resumes_to_the_same_days(yard):
    """This also pins the numbers of the policies that came with the release."""
    before, lines = yard_baselines.load("study").days, Path("study/days.jsonl")
    lines.write_text(lines.read_text().splitlines(True)[0])
    assert yard("benchmark", "--out", "study", "--resume", "--workers", 1).code == 0
    after = yard_baselines.load("study").days
    assert len(after) == 18 and [day[:11] for day in after] == [day[:11] for day in before]


def test_a_suites_folder_opens_with_its_score(yard):
    assert yard("report", "suite").code == 0
    scored = yard_baselines.load("suite").scores["eq"]
    assert (
        scored["tasks"]["large"]["score"] == pytest.approx(-51.083919) and scored["score"] is None
    )


def test_a_dispatcher_scores_what_it_scored():
    results = yard_baselines.benchmark(["dispatcher"], scenario="tiny.toml", seed=7, days=1)
    assert results.days[0].mean_wait == pytest.approx(32.767636)


def test_an_unfinished_training_resumes(yard):
    pytest.importorskip("sb3_contrib", reason="needs the train extra")
    assert yard("train", "--out", "training", "--resume").code == 0
    assert [point["phase"] for point in read_csv(Path("training/curve.csv"))] == [
        "imitation",
        "learning",
    ]


def test_a_saved_model_of_row_policy_scores_what_it_scored():
    pytest.importorskip("sb3_contrib", reason="needs the train extra")
    results = yard_baselines.benchmark(["row-policy.zip"], scenario="tiny.toml", seed=7, days=1)
    assert results.days[0].mean_wait == pytest.approx(19.051236)


def test_a_dqn_that_was_begun_goes_on_with_the_settings_of_its_release(yard):
    """That release rounded its 400 steps up to 480. The tuned settings would take 576."""
    pytest.importorskip("sb3_contrib", reason="needs the train extra")
    assert yard("train", "--out", "dqn", "--resume").code == 0
    assert [point["steps"] for point in read_csv(Path("dqn/curve.csv"))] == ["480"]
    assert "tuned" not in json.loads(Path("dqn/agent.json").read_text())
