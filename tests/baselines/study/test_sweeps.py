"""Sweeps, `--set`, and what a folder lets a colleague repeat."""

import html
import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from making import SHORT, read_csv
from yard_baselines import benchmark, load, simulate, variant
from yard_baselines.report.sweep_figures import sweep_figure
from yard_env import InputError, YardCraneEnv, load_scenario
from yard_env.errors import InputWarning
from yard_env.scenarios.settings import split_at_commas, value_from_text, value_text

CROSS, ERROR = "fleet.cross_seconds", "forecast.error_seconds"
RULE = """
import yard_baselines
from helper import USUAL

def make(env, threshold=USUAL):
    return yard_baselines.make(f"marginal(threshold={threshold})", env)

def long_waits(day):
    return (day.schedule.jobs["wait"] > 60).mean()
"""


def run(policies=("eq", "aw"), **options):
    return benchmark(policies, **{"scenario": SHORT, "days": 3, "workers": 1} | options)


def outcomes(results):
    return [day._replace(decision_seconds=0, cell={}) for day in results.days]


@pytest.fixture
def rule(yard):
    Path("rule.py").write_text(RULE)
    Path("helper.py").write_text("USUAL = 0.5")


def test_each_cell_has_the_numbers_of_a_benchmark_of_its_own():
    vary = {CROSS: [300, 1_500], "time.window_seconds": np.linspace(900, 1_800, 2)}
    sweep = run(vary=vary, cranes=[12, 20])
    for cross in (300, 1_500):
        for window in (900, 1_800):
            own = load_scenario(
                SHORT, fleet={"cross_seconds": cross}, time={"window_seconds": window}
            )
            cell = sweep.cell({CROSS: cross, "time.window_seconds": window})
            alone = run(scenario=own, cranes=[12, 20])
            assert outcomes(cell) == outcomes(alone)
            assert cell.difference("aw", "eq", 12) == alone.difference("aw", "eq", 12)
    assert sweep.to_pandas().groupby(list(vary)).size().tolist() == [12] * 4
    with pytest.raises(InputError, match="take a cell"):
        sweep.values("aw", 20)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({CROSS: [900, -1]}, "With fleet.cross_seconds = -1"),
        ({"fleet.cranes": [20, 99]}, "99 cranes are too many"),
        ({"fleet.cros_seconds": [1]}, "cross_seconds"),
        ({"cross_seconds": [1]}, "'fleet.cross_seconds'"),
        ({CROSS: [900, 900.0]}, "twice"),
        ({CROSS: 900}, "a list"),
        ({CROSS: []}, "a list"),
        ({"time.windows": [2.5]}, "integer"),
        ({CROSS: range(1, 10**6), ERROR: range(10**4)}, "limit"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_written(vary, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run(vary=vary, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_cells_are_called_paired_only_if_their_jobs_are_the_same():
    assert "paired" in str(run(vary={CROSS: [450, 900]}))
    loads = str(run(vary={"workload.interarrival_seconds": [(15, 25), (20, 30)]}))
    assert "paired" not in loads and "jobs differ" in loads


def test_a_setting_that_changes_nothing_is_named():
    table = str(run(vary={"vessels.berths": [2, 3], CROSS: [450, 900]}))
    assert "Varying vessels.berths changed nothing" in table and "seconds changed" not in table


def test_a_sweep_across_the_edge_holds_replanning_on():
    with pytest.warns(InputWarning, match="planning.replan"):
        sweep = run(vary={ERROR: [0, 0.001]})
    held = run(scenario=load_scenario(SHORT, planning={"replan": True}))
    assert outcomes(sweep.cell({ERROR: 0})) == outcomes(held) != outcomes(run())
    nearly = sweep.cell({ERROR: 0.001}).values("eq", 20)
    assert nearly == pytest.approx(held.values("eq", 20), rel=0.03)
    assert "held on" in str(sweep)
    assert "leaves early" in str(run(scenario=load_scenario(SHORT, forecast={"error_seconds": 1})))
    with pytest.raises(InputError, match="cannot be false"):
        load_scenario("noisy", planning={"replan": False})


def test_with_replanning_no_crane_leaves_before_its_window():
    def leaves(replan):
        env = YardCraneEnv(scenario=load_scenario(time={"windows": 2}, planning={"replan": replan}))
        env.reset(seed=0)
        env.step([5, 5, 5, 5])
        env.step([3, 7, 5, 5])
        return min(stays[0].curve[0, -1] for stays in env.schedule().stays.values() if stays[1:])

    assert leaves(None) < 1_800 <= leaves(True)


def test_a_sweep_resumes_to_the_same_days_and_refuses_another_grid(yard, short):
    command = ["benchmark", "--scenario", short, "--policies", "eq,aw", "--days", 2, "--out", "a"]
    assert yard(*command, "--vary", f"{CROSS}=450,900", "--vary", "fleet.cranes=12,20").code == 0
    whole, lines = read_csv(Path("a/days.csv")), Path("a/days.jsonl").read_text().splitlines(True)
    assert {(one[CROSS], one["fleet.cranes"]) for one in whole} == {
        (cross, cranes) for cross in ("450.0", "900.0") for cranes in ("12", "20")
    }
    Path("a/days.jsonl").write_text("".join(lines[::3]))
    assert "differs" in yard("benchmark", "--out", "a", "--resume", "--vary", f"{CROSS}=450").err
    assert yard("benchmark", "--out", "a", "--resume").code == 0
    assert read_csv(Path("a/days.csv")) == whole and len(list(Path("a").glob("vary-*.svg"))) == 2
    assert yard(*command, "--force").code == 0 and not list(Path("a").glob("vary-*"))


@pytest.mark.slow
def test_a_sweep_with_parameters_and_measures_runs_on_a_cluster(cluster, rule):
    options = {"vary": {CROSS: [450, 900]}, "measures": {"long": "rule:long_waits"}}
    policies = ["aw(weights=[1, 2, 1])", "rule:make(threshold=2)"]
    there = run(policies, scheduler=cluster, workers=None, **options)
    assert outcomes(there) == outcomes(run(policies, **options))


def test_a_log_is_read_anew_where_the_sweep_changes_its_days(yard, short):
    yard("simulate", "--scenario", short, "--out", "day")
    shared = ["benchmark", "--jobs", "day/jobs.csv", "--policies", "aw", "--out"]
    assert yard(*shared, "a", "--vary", "time.window_seconds=1200,1800").code == 0
    assert yard(*shared, "b", "--set", "time.window_seconds=1200").code == 0
    assert outcomes(load("a").cell({"time.window_seconds": 1_200})) == outcomes(load("b"))


def test_the_figure_draws_the_cells_means_and_paired_intervals():
    sweep = run(vary={CROSS: [1_500, 300]}, measure="p95_wait")
    means, gaps = sweep_figure(sweep, CROSS)[0].axes
    cells = [sweep.cell({CROSS: cross}) for cross in (300, 1_500)]
    expected = [np.mean(list(cell.values("eq", 20, "p95_wait").values())) for cell in cells]
    assert means.containers[0].lines[0].get_ydata() == pytest.approx(expected)
    bars = np.array(gaps.containers[0].lines[2][0].get_segments())[..., 1]
    paired = np.array([cell.difference("eq", "aw", 20, "p95_wait") for cell in cells])
    assert bars == pytest.approx(paired[:, :1] + paired[:, 1:] * [-1, 1])


def test_set_changes_the_scenario_of_a_command(yard):
    ran = yard("simulate", "--set", "time.windows=2", "--set", "yard.rows=2", "--cranes", 6)
    own = load_scenario(time={"windows": 2}, yard={"rows": 2}, fleet={"cranes": 6})
    assert json.loads(ran.out) == simulate(scenario=own).summary
    for bad in (["fleet"], [f"{CROSS}=1", f"{CROSS}=2"], [f"{CROSS}=soon"]):
        assert yard("simulate", *(f"--set={one}" for one in bad)).code == 2


@pytest.mark.parametrize(
    "value", [3, 0.5, 1e-7, True, None, "zones", "a, b", "true", "1", [15, 25], [["A", "B,"]]]
)
def test_a_settings_value_is_read_back_from_its_text(value):
    texts = split_at_commas(f"{value_text(value)},{value_text(value)}")
    assert list(map(value_from_text, texts)) == [value, value]


def command_in(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    (command,) = re.findall(r"<pre>yard (benchmark .*)</pre>", page)
    return shlex.split(html.unescape(command))


@pytest.mark.parametrize("begun_in", ["command", "python", "package"])
def test_the_reports_command_works_in_a_copy_of_the_folder(begun_in, yard, rule, monkeypatch):
    scenario = load_scenario("terminal", time={"windows": 2}, kinds={"vessel": {"weight": 9}})
    if begun_in == "python":
        monkeypatch.syspath_prepend(Path.cwd())
        import rule as mine

        policies = {"aw": "aw", "mine": variant(mine.make, threshold=np.float64(2))}
        measures = {"long": mine.long_waits}
        run(policies, scenario=scenario, vary={CROSS: [450, 900]}, measures=measures, out="a")
        del sys.modules["rule"], sys.modules["helper"]
    else:
        Path("ours").mkdir()
        Path("ours/rule.py").write_text(RULE)
        module = "ours.rule" if begun_in == "package" else "rule"
        words = ["--policies", f"aw,{module}:make(threshold=2)", "--measure", "rule:long_waits"]
        words += ["--set", "time.windows=2", "--vary", f"{CROSS}=450,900", "--days", 2]
        assert yard("benchmark", *words, "--out", "a").code == 0
        shutil.rmtree("ours")
    for name in ("rule.py", "helper.py"):
        Path(name).unlink()
    monkeypatch.chdir(shutil.move("a", "copy"))
    ran = yard(*command_in("."), "--out", "again")
    assert ran.code == 0, ran.err
    assert read_csv(Path("again/days.csv")) == read_csv(Path("days.csv"))


def test_opening_a_folder_runs_none_of_its_code(yard, rule):
    run(["rule:make"], measures={"long": "rule:long_waits"}, out="a")
    copies = list(Path("a/policy-files").rglob("*.py"))
    for file in (*copies, Path("rule.py")):
        file.write_text("raise SystemExit('It was run.')")
    assert copies and yard("report", "a", "--measure", "long").code == 0


def test_a_report_says_what_no_command_can_name(tmp_path):
    run({"mine": lambda env: lambda observation: [5] * 4}, out=tmp_path)
    assert "the policy mine existed only" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_sweep_never_plays_only_a_part_of_a_log_unasked(yard, short):
    yard("simulate", "--scenario", short, "--out", "day")
    command = (
        "benchmark",
        "--policies",
        "eq",
        "--jobs",
        "day/jobs.csv",
        "--vary",
        "time.windows=1,2",
    )
    assert "cut the log into" in yard(*command).err
    assert yard(*command, "--days", 1, "--workers", 1).code == 0


def test_a_report_keeps_a_sweeps_title_and_a_new_measure_lasts(yard, short):
    vary = "--vary", "baselines.aw_weights=[1,0,0],[1,1,1]", "--set", "time.windows=48"
    policies = "--policies", "aw,old=ilch(form=literal)"
    first = yard("benchmark", *policies, *vary, "--days", 1, "--workers", 1, "--out", "a")
    assert yard("report", "a").out == first.out and "old is a reconstruction" in first.out
    by_longest = yard("report", "a", "--measure", "max_wait").out
    assert yard("benchmark", "--out", "a", "--resume").out == by_longest != first.out
    assert "--measure max_wait" in load("a").settings["command"]
    assert yard("report", "a", "--measure", "wait").out == first.out
    assert load("a").to_pandas().groupby("baselines.aw_weights").ngroups == 2


def test_setting_a_generator_that_is_not_in_use_gets_a_warning(yard, short):
    command = "simulate", "--scenario", short, "--set", "vessels.berths=2"
    assert "vessels.berths has no effect" in yard(*command).err
    assert "no effect" not in yard(*command, "--set", "workload.kind=vessels").err
