"""What release 0.4.0 stores. The folders in `0.4.0` are its own output."""

import shutil
from pathlib import Path

import pytest

import yard_baselines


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
