"""What release 0.3.0 stored. The folders in `format-3` are its own output."""

import json
import re
import shutil
from pathlib import Path
from statistics import fmean

import pytest

import yard_baselines
from making import read_csv
from yard_baselines.study import seeds


@pytest.fixture(autouse=True)
def _stored(yard):
    shutil.copytree(Path(__file__).with_name("format-3"), ".", dirs_exist_ok=True)


@pytest.mark.parametrize(("folder", "days"), [("agent", 6), ("training", 20), ("dispatcher", 8)])
def test_an_agent_scores_what_it_scored_in_validation(folder, days):
    stored = json.loads(Path(folder, "agent.json").read_text())["validation"]
    waits = [
        yard_baselines.simulate(folder, scenario="tiny.toml", seed=seed).summary["mean_wait"]
        for seed in seeds.VALIDATION[:days]
    ]
    assert fmean(waits) == pytest.approx(stored["mean_wait"])


@pytest.mark.parametrize(
    ("folder", "steps"), [("training", ["19968", "20736"]), ("dispatcher", ["393216", "393856"])]
)
def test_an_unfinished_training_resumes(yard, folder, steps):
    pytest.importorskip("sb3_contrib", reason="needs the train extra")
    assert yard("train", "--out", folder, "--resume").code == 0
    assert [point["steps"] for point in read_csv(Path(folder, "curve.csv"))] == steps


def test_a_study_of_runs_resumes_to_the_same_days(yard):
    """This also pins the numbers of the policies that came with the release."""
    before, lines = yard_baselines.load("study").days, Path("study/days.jsonl")
    lines.write_text(lines.read_text().splitlines(True)[0])
    assert yard("benchmark", "--out", "study", "--resume", "--workers", 1).code == 0
    after = yard_baselines.load("study").days
    assert len(after) == 10 and [day[:11] for day in after] == [day[:11] for day in before]


def test_a_folder_of_the_second_suite_opens_with_its_score(yard):
    assert yard("report", "suite").code == 0
    scored = yard_baselines.load("suite").scores["agent-v2"]
    assert scored["tasks"]["nine-blocks"]["score"] == pytest.approx(55.170473)


def test_a_report_leaves_out_the_allocations_that_the_release_stored_falsely(yard):
    assert yard("report", "study").code == 0
    page = Path("study/report.html").read_text(encoding="utf-8")
    note = re.search(r"leaves out (.*?), because release", page)[1]
    assert "aw" in note.split(", ") and "dispatch" not in note
    assert re.search(r"cranes, under dispatch-agent-v1\.", page)
