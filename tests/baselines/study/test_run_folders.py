import os
import subprocess
import sys
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import yard_baselines
from making import SHORT, read_csv
from yard_baselines import benchmark, commands
from yard_baselines.study import workers
from yard_baselines.study.statistics import paired
from yard_env import InputError

QUICK = {"scenario": SHORT, "days": 4, "workers": 1}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_python_saves_resumes_and_loads_a_run():
    whole = benchmark(["aw", "agent"], out="a", resume=True, **QUICK)
    text, lines = Path("a/days.csv").read_text(), Path("a/days.jsonl").read_text().splitlines(True)
    assert yard_baselines.load("a").days == whole.days and Path("a/report.html").exists()
    with pytest.raises(InputError, match="--force"):
        benchmark(["aw", "agent"], out="a", **QUICK)
    Path("a/days.jsonl").write_text("".join(lines[:3]))
    again = benchmark(["aw", "agent"], out="a", resume=True, **QUICK)
    assert again.days[:3] == whole.days[:3] and Path("a/days.csv").read_text() == text


def test_results_are_a_frame_and_a_table_in_a_notebook():
    pandas = pytest.importorskip("pandas")
    results = benchmark({"<b>": "eq"}, out="a", **QUICK)
    stored = pandas.read_csv("a/days.csv", keep_default_na=False)
    pandas.testing.assert_frame_equal(results.to_pandas(), stored, check_dtype=False)
    assert "<table" in results._repr_html_() and "<b>" not in results._repr_html_()


@pytest.mark.parametrize(("seeds", "effect"), [(3, 0), (3, 1), (5, 0.3), (2, 3)])
def test_the_interval_over_seeds_and_days_covers_the_truth(seeds, effect):
    rng, covered = np.random.default_rng(0), []
    for _ in range(600):
        ours = (
            rng.normal(size=(20, 1))
            + effect * rng.normal(size=seeds)
            + rng.normal(size=(20, seeds))
        )
        covered.append(paired(ours, rng.normal(size=(20, 1))).sign == 0)
    assert np.mean(covered) > (0.965 if seeds > 2 else 0.94)


def test_with_seeds_that_differ_by_a_constant_the_interval_is_students_over_them():
    found = paired([[1, 2, 6]] * 5, [[0]] * 5)
    assert found == pytest.approx((3, 6.96456 * (7 / 3) ** 0.5), rel=1e-5)


def test_a_study_outlives_a_days_csv_that_a_spreadsheet_has_locked(monkeypatch):
    def refuse(path):
        if path.name == "days.csv" and path.exists():
            raise PermissionError(13, "Permission denied")

    opened, replaced = Path.open, Path.replace
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="open elsewhere"):
        patch.setattr(Path, "open", lambda path, *a, **k: refuse(path) or opened(path, *a, **k))
        patch.setattr(Path, "replace", lambda path, to: refuse(to) or replaced(path, to))
        benchmark(["eq"], out="a", **QUICK)
    assert len(read_csv(Path("a/days-new.csv"))) == 4 and Path("a/report.html").exists()
    benchmark(["eq"], out="a", resume=True, **QUICK)
    assert len(read_csv(Path("a/days.csv"))) == 4 and not Path("a/days-new.csv").exists()


def test_names_beyond_ascii_get_a_marked_copy_for_excel():
    benchmark({"süd": "eq"}, out="a", **QUICK)
    plain = Path("a/days.csv").read_bytes()
    assert plain.startswith(b"scenario,")
    assert Path("a/days-excel.csv").read_bytes() == b"\xef\xbb\xbf" + plain
    benchmark(["eq"], out="a", force=True, **QUICK)
    assert not Path("a/days-excel.csv").exists()


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("runs\\a", "yard x --to runs\\a"),
        ("aw,a b&c", 'yard x --to "aw,a b&c"'),
        ("it's $5%", "& 'yard' 'x' '--to' 'it''s $5%'"),
    ],
)
def test_a_command_for_windows_is_quoted_for_its_shells(monkeypatch, value, expected):
    monkeypatch.setattr(commands.sys, "platform", "win32")
    assert commands.command_line("x", {"to": value}) == expected


@pytest.mark.parametrize(
    ("package", "message"),
    [("raise ImportError('none')", "lacks yard-env"), ("__version__ = '0.0'", "another release")],
)
def test_a_worker_without_our_release_says_so(package, message):
    Path("yard_env.py").write_text(package)
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)(b''))"
    runner = cloudpickle.dumps(workers._runner("1.0"))
    ran = subprocess.run([sys.executable, "-c", code], input=runner, capture_output=True)
    assert message in ran.stdout.decode(), ran.stderr


@pytest.mark.slow
def test_a_closed_pipe_and_a_narrow_code_page_lose_nothing(short):
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    reader, writer = os.pipe()
    os.close(reader)
    for command, file in (
        ("benchmark --policies eq --days 2", "report.html"),
        ("simulate", "jobs.csv"),
    ):
        words = [
            sys.executable,
            "-m",
            "yard_cli",
            *command.split(),
            "--scenario",
            short,
            "--out",
            file,
        ]
        assert subprocess.run(words, stdout=writer, stderr=writer, env=narrow).returncode == 0
        assert Path(file, file).exists()
    os.close(writer)
    code = "import yard_baselines; print(yard_baselines.load('report.html'))"
    assert b"- eq (s)" in subprocess.check_output([sys.executable, "-c", code], env=narrow)
