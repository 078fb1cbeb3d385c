"""Each example, briefly, against its real library. They need the extra `examples`."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from yard_baselines import load
from yard_env import parallel_env
from yard_env.dispatch import aec_env

pytestmark = pytest.mark.examples
EXAMPLES = Path(__file__).parents[1] / "examples"


def run(folder, *words):
    done = subprocess.run(
        [sys.executable, *map(str, words)], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3_000:]
    return done.stdout


def test_the_notebook_runs_and_draws(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(EXAMPLES / "tour.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.insert(2, nbformat.v4.new_code_cell("DAYS, STEPS = 2, 100"))
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    shown = [
        kind for c in notebook.cells for out in c.get("outputs", ()) for kind in out.get("data", ())
    ]
    assert sum(kind.startswith("image/") for kind in shown) == 3 and "text/html" in shown
    assert len(load(tmp_path / "runs/tour/study").days) == 8


def test_plain_ppo_learns_and_is_benchmarked(tmp_path):
    out = run(tmp_path, EXAMPLES / "ppo.py", "--steps", 15_000, "--days", 2)
    waits = [float(wait) for wait in re.findall(r"mean wait ([\d.]+) s", out)]
    assert waits[-1] < waits[0] and "| ppo |" in out


@pytest.mark.parametrize("agents", ["single", "rows"])
def test_rllib_trains_and_is_benchmarked(tmp_path, agents):
    out = run(tmp_path, EXAMPLES / "rllib_ppo.py", agents, "--iterations", 1, "--days", 2)
    assert "hours of waiting" in out and "| rllib |" in out


def test_the_zoos_output_is_benchmarked(tmp_path):
    text = (
        (EXAMPLES / "zoo.yml").read_text().replace("\\\n#", "").replace("examples/", f"{EXAMPLES}/")
    )
    train, score = (shlex.split(line)[1:] for line in re.findall(r"^#   (.*)", text, re.MULTILINE))
    run(tmp_path, *train, "--n-timesteps", 768)
    assert re.search(r"20 +zoo +\d", run(tmp_path, "-m", "yard_cli", *score, "--days", 2))


def test_optuna_tunes_a_rule_that_is_then_tested(tmp_path):
    out = run(tmp_path, EXAMPLES / "tune_rule.py", "--trials", 3, "--days", 4)
    assert "marginal(threshold=" in out and "| tuned |" in out and "tuning seeds" not in out


def test_minari_records_a_baseline(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    out = run(tmp_path, EXAMPLES / "record_dataset.py", "--days", 5)
    assert "has 240 steps" in out and float(re.findall(r"saves (\S+) hours", out)[0]) > 0


@pytest.mark.parametrize("rows", [aec_env, parallel_env])
def test_torchrl_plays_the_rows_to_the_end_of_a_day(rows):
    from torchrl.envs.libs.pettingzoo import PettingZooWrapper

    env = rows(scenario={"time": {"windows": 1}})
    wrapped = PettingZooWrapper(env, use_mask=rows is aec_env, categorical_actions=True, seed=0)
    assert wrapped.rollout(5_000)["next", "done"][-1].all()
