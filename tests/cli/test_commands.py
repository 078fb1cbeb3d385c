import csv
import json
import re
import shlex
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image

from making import read_csv
from yard_env import __version__, load_scenario
from yard_env.scenarios import BUILT_IN

CALLS = ["--start", "from", "--end", "to", "--moves", "in,out"]


def rows(path):
    return list(csv.reader(Path(path).read_text().splitlines()))


@pytest.mark.slow
def test_a_benchmark_saves_what_repeats_it(yard, short):
    ran = yard(
        "benchmark",
        "--scenario",
        short,
        "--cranes",
        "16,20",
        "--days",
        2,
        "--workers",
        1,
        "--out",
        "a",
    )
    assert ran.code == 0 and "agent" in ran.out and "±" in ran.out
    assert (
        ",".join(rows("a/days.csv")[0])
        == "scenario,policy,cranes,seed,jobs,mean_wait,p90_wait,overflow,transfers,"
        "weighted_wait,lateness,gantry_seconds,training_seed,p95_wait,max_wait,return"
    )
    settings = json.loads(Path("a/run.json").read_text())
    assert (settings["format"], settings["version"]) == (3, __version__)
    again = [*shlex.split(settings["command"])[1:], "--scenario", "a/scenario.toml", "--workers", 1]
    assert yard(*again, "--out", "b").code == 0
    assert rows("a/days.csv") == rows("b/days.csv")
    page = Path("a/report.html").read_bytes()
    Path("a/report.html").unlink()
    assert yard("report", "a").out == ran.out
    assert Path("a/report.html").read_bytes() == page


@pytest.mark.parametrize("command", [["benchmark", "--policies", "eq", "--days", 1], ["simulate"]])
def test_earlier_results_stay_without_force(yard, short, command):
    command = [*command, "--scenario", short, "--out", "a"]
    yard(*command)
    Path("a/notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in Path("a").iterdir()}
    assert "--force" in yard(*command, "--seed", 1).err
    assert yard(*command, "--cranes", 1, "--force").code == 2
    assert {path: path.read_bytes() for path in before} == before
    assert yard(*command, "--seed", 1, "--force").code == 0
    assert {path: path.read_bytes() for path in before} != before
    assert Path("a/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("benchmark --policies awe", "Did you mean 'aw'"),
        ("benchmark --policies aw,3L-AW", "given twice"),
        ("benchmark --policies .", "not a folder of `yard train`"),
        ("benchmark --policies nowhere:policy", "No module named 'nowhere'"),
        ("benchmark --policies builtins:id", "must return a policy"),
        ("benchmark --policies eq --reference aw", "not benchmarked"),
        ("benchmark --cranes 16,x", "whole numbers"),
        ("benchmark --cranes 2", "too few"),
        ("benchmark --days 0", "--days"),
        ("benchmark --days 99999999", "1,000,000"),
        ("benchmark --scenario vesels", "Did you mean 'vessels'"),
        ("benchmark --jobs none.csv", "Cannot read none.csv"),
        ("benchmark --column arrival=x", "need --jobs"),
        ("benchmark --resume", "needs the earlier --out"),
        ("benchmark --resume --out none", "not a benchmark's folder"),
        ("simulate --animation", "need --out"),
        ("simulate --hours 3-1", "--hours"),
        ("simulate --diagrams --hours 30-31 --out x", "after the episode"),
        ("report none", "not a benchmark's folder"),
        ("scenarios nosy", "Did you mean 'noisy'"),
    ],
)
def test_bad_input_gets_a_message_and_exit_code_2(yard, words, message):
    ran = yard(*words.split())
    assert (ran.code, message in ran.err) == (2, True), ran.err
    assert not list(Path().iterdir())


def test_train_says_what_to_install(yard, monkeypatch):
    monkeypatch.setitem(sys.modules, "stable_baselines3", None)
    ran = yard("train", "--out", "a")
    assert (ran.code, 'pip install -e ".[train]"' in ran.err) == (2, True)


def test_a_users_failing_policy_is_named_and_can_be_mended_and_resumed(yard, short):
    Path("shaky.py").write_text(
        "import os\n"
        "def make(env):\n"
        "    mended = os.path.exists('mended')\n"
        "    return lambda seen: [5] * (4 if mended or env.np_random_seed else 3)\n"
    )
    ran = yard(
        "benchmark", "--policies", "eq,shaky:make", "--scenario", short, "--days", 2, "--out", "a"
    )
    assert ran.code == 1 and "shaky:make failed with 20 cranes, seed 0, in window 1" in ran.err
    assert len(read_csv(Path("a/days.csv"))) == 3
    Path("mended").touch()
    assert "'days' differs" in yard("benchmark", "--out", "a", "--resume", "--days", 3).err
    assert yard("benchmark", "--out", "a", "--resume").code == 0
    waits = [day["mean_wait"] for day in read_csv(Path("a/days.csv"))]
    assert waits[:2] == waits[2:]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_names_stay_text(yard):
    from yard_agents.agent import SHIPPED, Agent

    name, folder = "=1+<script>x</script>$a_b$", "@<img src=x>$y_$ 敏"
    Path("odd.toml").write_text(f'name = "{name}"\n[time]\nwindows = 3')
    Agent.read(SHIPPED).write(Path(folder))
    assert (
        yard(
            "benchmark",
            "--scenario",
            "odd.toml",
            "--policies",
            f"aw,{folder}",
            "--days",
            2,
            "--out",
            "a",
        ).code
        == 0
    )
    page = Page(Path("a/report.html").read_text(encoding="utf-8"))
    assert page.tags.count("svg") == 3 and not {"script", "img"} & set(page.tags)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert name in page.text and shlex.quote(f"aw,{folder}") in page.text
    for figure in Path("a").glob("*.svg"):
        assert folder in "".join(ElementTree.parse(figure).getroot().itertext())
    last = read_csv(Path("a/days.csv"))[-1]
    assert (last["scenario"], last["policy"]) == (f"'{name}", f"'{folder}")
    assert r"\$a\_b\$" in Path("a/table.tex").read_text(encoding="utf-8")


def test_reproduce_writes_the_papers_tables_and_a_verdict_on_each_finding(yard):
    ran = yard("reproduce", "--days", 2, "--workers", 1, "--out", "a")
    assert re.findall(r"Table (\w+):", ran.out) == ["2", "3a", "3b", "4", "5a", "5b"]
    days, table = read_csv(Path("a/days.csv")), read_csv(Path("a/paper-table-2.csv"))
    assert len(days) == 2 * len(table) == 42
    waits = [
        float(day["mean_wait"]) for day in days if (day["policy"], day["cranes"]) == ("aw", "20")
    ]
    (line,) = [row for row in table if (row["scheme"], row["cranes"]) == ("3L-AW", "20")]
    assert (line["ours"], line["paper"]) == (f"{sum(waits) / 2:.2f}", "35.15")
    verdicts = {row["verdict"] for row in read_csv(Path("a/paper-findings.csv"))}
    assert verdicts <= {"confirmed", "not significant", "contradicted"}
    assert "Table 5b" in Path("a/paper.md").read_text(encoding="utf-8")
    page = Page(Path("a/report.html").read_text(encoding="utf-8")).text
    assert "in scenario published on 2 days" in page and "weakest comparison" in page


@pytest.mark.slow
def test_published_confirms_the_papers_findings_and_is_near_its_waits(yard):
    yard("reproduce", "--out", "a")
    missed = [
        row for row in read_csv(Path("a/paper-findings.csv")) if row["verdict"] != "confirmed"
    ]
    assert [(row["cranes"], row["the paper finds"]) for row in missed] == [
        ("20", "AW, Pro-Jobs and SCJF overflow alike"),
        ("24", "AW overflows least"),
    ]
    waits = [row for row in read_csv(Path("a/paper-table-2.csv")) if "LCH" not in row["scheme"]]
    assert len(waits) == 12 and all(abs(float(row["off by (%)"])) < 15 for row in waits)
    fitted = [row for row in read_csv(Path("a/paper-table-2.csv")) if "fitted" in row["scheme"]]
    assert [0.5 < float(row["ours"]) / float(row["paper"]) < 2 for row in fitted] == [True] * 3


@pytest.mark.parametrize("policy", ["aw", "scjf", "ilch", "dispatch-beam"])
def test_simulate_writes_a_physical_day_that_replays_as_a_job_log(yard, short, policy):
    command = ["simulate", "--scenario", short, "--policy", policy]
    ran = yard(*command, "--out", "a")
    assert yard("check", "a/jobs.csv", "--tracks", "a/tracks.csv").code == 0
    assert json.loads(ran.out) == json.loads(Path("a/summary.json").read_text())
    yard(*command, "--jobs", "a/jobs.csv", "--out", "b")
    assert rows("a/jobs.csv") == rows("b/jobs.csv")
    assert "would replace" in yard(*command, "--jobs", "a/jobs.csv", "--out", "a", "--force").err


def test_simulate_draws_an_animation_and_each_row(yard, short):
    yard(
        "simulate",
        "--scenario",
        short,
        "--out",
        "a",
        "--animation",
        "--diagrams",
        "--hours",
        "1-1.05",
    )
    with Image.open("a/animation.gif") as film:
        assert film.n_frames == 18
    assert len({path.read_bytes() for path in Path("a").glob("row-*.png")}) == 4


def test_simulate_serves_all_of_the_sample_log(yard, data):
    assert json.loads(yard("simulate", "--jobs", data / "job-log.csv").out)["jobs"] == 240


def test_import_calls_spreads_the_moves_and_lists_what_it_skips(yard):
    Path("calls.csv").write_text(
        "ship;from;to;in;out\n"
        "A;01.03.2026 10:00;01.03.2026 12:00;100;\n"
        "B;;02.03.2026 12:00;7;7\n"
        "C;13.03.2026 10:00;13.03.2026 09:00;7;7\n"
        "D;13.03.2026 10:00;13.03.2026 11:00;1.000;20\n"
    )
    assert "--decimal" in yard("import-calls", "calls.csv", *CALLS, "--out", "log.csv").err
    ran = yard("import-calls", "calls.csv", *CALLS, "--out", "log.csv", "--decimal", ",")
    assert re.findall(r"line (\d).*(skipped|zero)", ran.err) == [
        ("3", "skipped"),
        ("4", "skipped"),
        ("2", "zero"),
    ]
    hours = [job["arrival"][:13] for job in read_csv(Path("log.csv"))]
    assert set(hours[:100]) == {"2026-03-01 10", "2026-03-01 11"}
    assert hours[100:] == ["2026-03-13 10"] * 1_020
    assert json.loads(yard("simulate", "--jobs", "log.csv").out)["jobs"] == 1_120
    assert "--force" in yard("import-calls", "calls.csv", *CALLS, "--out", "log.csv").err
    assert yard("import-calls", "calls.csv", *CALLS, "--out", "calls.csv", "--force").code == 2


def test_the_busan_month_imports_as_it_is(yard, data):
    columns = [
        "--start",
        "opertBeginDate",
        "--end",
        "tkoffPrarnde",
        "--moves",
        "landngSmQy,shipngSmQy",
    ]
    ran = yard(
        "import-calls", data / "vessel-calls-busan-2022-03.csv", *columns, "--out", "log.csv"
    )
    assert "142,847 jobs" in ran.out and "lines 56, 219" in ran.err and "overlap" not in ran.err
    yard("benchmark", "--jobs", "log.csv", "--policies", "eq", "--workers", 1, "--out", "a")
    assert sum(int(day["jobs"]) for day in read_csv(Path("a/days.csv"))) == 142_847


def test_scenarios_lists_and_prints_files_that_load(yard):
    for line in yard("scenarios").out.splitlines():
        name = line.split()[0]
        Path(f"{name}.toml").write_text(yard("scenarios", name).out)
        assert load_scenario(f"{name}.toml") == load_scenario(name)
    assert len(list(Path().glob("*.toml"))) == len(BUILT_IN)


def test_version_and_completion(yard, monkeypatch):
    assert yard("--version").out == f"yard-env {__version__}\n"
    for name, value in {
        "_YARD_COMPLETE": "complete_bash",
        "COMP_WORDS": "yard be",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(name, value)
    assert yard().out.split() == ["benchmark"]
