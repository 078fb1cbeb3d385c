"""What release 0.4.0 stores. The folders in `0.4.0` are its own output."""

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
    shutil.copytree(Path(__file__).with_name("0.4.0"), ".", dirs_exist_ok=True)


def test_a_sweep_opens_with_its_cells_and_its_measure(yard):
    assert "+19.65 ± 455.88" in yard("report", "sweep").out
    cell = yard_baselines.load("sweep").cell({"fleet.cross_seconds": 900})
    assert sum(cell.values("aw", 20, "p95_wait").values()) / 2 == pytest.approx(186.42, abs=0.005)


def test_a_sweep_resumes_to_the_same_days(yard):
    before, lines = yard_baselines.load("sweep").to_pandas(), Path("sweep/days.jsonl")
    lines.write_text(lines.read_text().splitlines(True)[0])
    assert yard("benchmark", "--out", "sweep", "--resume", "--workers", 1).code == 0
    assert len(before) == 8 and yard_baselines.load("sweep").to_pandas().equals(before)


def test_a_benchmark_with_a_quay_and_breakdowns_resumes_to_the_same_days(yard):
    """This also pins the numbers of both, and those of the simple levels."""
    before, lines = yard_baselines.load("ships").to_pandas(), Path("ships/days.jsonl")
    lines.write_text(lines.read_text().splitlines(True)[0])
    assert yard("benchmark", "--out", "ships", "--resume", "--workers", 1).code == 0
    assert len(before) == 8 and yard_baselines.load("ships").to_pandas().equals(before)


def test_a_simulation_with_a_quay_and_breakdowns_passes_the_check(yard):
    ran = yard("check", "simulation/jobs.csv", "--tracks", "simulation/tracks.csv")
    assert ran.code == 0 and "255.1" in ran.out


def test_an_agent_with_further_inputs_scores_what_it_scored_in_validation():
    stored = json.loads(Path("training/agent.json").read_text())
    waits = [
        yard_baselines.simulate("training", scenario="ships.toml", seed=seed).summary["mean_wait"]
        for seed in seeds.VALIDATION[:4]
    ]
    assert stored["format"] == 4
    assert fmean(waits) == pytest.approx(stored["validation"]["mean_wait"])


def test_a_training_from_a_start_resumes(yard):
    pytest.importorskip("sb3_contrib", reason="needs the train extra")
    assert yard("train", "--out", "training", "--resume").code == 0
    phases = [point["phase"] for point in read_csv(Path("training/curve.csv"))]
    assert phases == ["start", "learning", "learning"]
