"""What `yard train` stores in format 3. The folders in `format-3` are its own output."""

import json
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


@pytest.mark.parametrize(("folder", "days"), [("agent", 6), ("training", 20)])
def test_an_agent_with_an_outlook_scores_what_it_scored_in_validation(folder, days):
    stored = json.loads(Path(folder, "agent.json").read_text())["validation"]
    waits = [
        yard_baselines.simulate(folder, scenario="tiny.toml", seed=seed).summary["mean_wait"]
        for seed in seeds.VALIDATION[:days]
    ]
    assert fmean(waits) == pytest.approx(stored["mean_wait"])


def test_an_unfinished_training_resumes(yard):
    pytest.importorskip("sb3_contrib", reason="needs the train extra")
    assert yard("train", "--out", "training", "--resume").code == 0
    assert [point["steps"] for point in read_csv(Path("training/curve.csv"))] == ["19968", "20736"]
