import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import yard_env
from making import read_csv
from yard_env import InputError, YardCraneEnv, load_scenario, read_job_log
from yard_env.pictures import fonts

MOVES = ["--column", "arrival=Done At", "--slot", "Source Slot={block:2}{bay:2}"]
MOVES += ["--date-order", "ymd"]
CALLS = ["--start", "start", "--end", "end", "--moves", "moves"]
HEADER = "arrival,row,block,bay\n"

pytestmark = pytest.mark.filterwarnings("ignore:The log is too short", "ignore:No crane can move")


@pytest.fixture(autouse=True)
def _moves(yard):
    Path("moves").mkdir()
    Path("moves/a.csv").write_text(
        "Done At,Kind,Source Slot,Machine\n26-03-17 0810,LOAD,1A0503.2,Y01\n"
        "26-03-17 0812,LOAD,1B2201.4,Y02\n26-03-17 0815,LOAD,2B7906.1,Y03\n"
        "26-03-17 0816,STUFF,CFS,F09\n"
    )
    Path("moves/b.csv").write_text(
        "Ship Borea\nsource slot;Extra;Machine;kind;Done At\n2A0102.3;x;Y04;LOAD;26-03-17 0811\n"
        "1A0604.5;y;Y01;load;26-03-17 0901\n1A0503.2;z;Y01;LOAD;26-03-17 0810\nTotal;3\n"
    )


def jobs_in(folder):
    log = read_job_log(f"{folder}/jobs.csv", f"{folder}/scenario.toml")
    return np.transpose(log.whole().days[0][:4]).tolist()


def workbook(path, rows):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def test_a_history_becomes_a_log_and_a_scenario_with_every_line_accounted_for(yard):
    ran = yard(
        "import-log", "moves", *MOVES, "--where", "Kind=LOAD", "--drop-repeats", "--out", "a"
    )
    assert "11 lines of 2 file(s): 5 kept, 1 filtered out, 1 repeated, 4 skipped" in ran.out
    assert "completed" in ran.out and ran.out.count("Guess:") == Path(
        "a/scenario.toml"
    ).read_text().count("# GUESS")
    assert load_scenario("a/scenario.toml").yard.block_names == (("1A", "1B"), ("2A", "2B"))
    assert jobs_in("a") == [
        [600, 0, 0, 4],
        [660, 1, 0, 0],
        [720, 0, 1, 21],
        [900, 1, 1, 78],
        [3_660, 0, 0, 5],
    ]
    assert len(read_csv(Path("a/left-out.csv"))) == 6 and Path("a/load.png").exists()
    ran = yard("simulate", "--jobs", "a/jobs.csv", "--scenario", "a/scenario.toml")
    assert (json.loads(ran.out)["jobs"], "Warning" in ran.err) == (5, False)
    assert "--force" in yard("import-log", "moves", *MOVES, "--out", "a").err


def test_nothing_is_dropped_unasked(yard):
    ran = yard("import-log", "moves", *MOVES, "--out", "a")
    assert ran.code == 2 and "a.csv, line 5" in ran.err and not Path("a").exists()
    ran = yard("import-log", "moves", *MOVES, "--drop-unreadable", "--out", "a")
    assert len(jobs_in("a")) == 6 and "The first repeats line 2" in ran.err


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--where", "kind=LAOD"], r"'LOAD' \(5\), 'STUFF' \(1\)"),
        (["--where", "Kind=LOAD", "--since", "2027-01-01"], "run from 2026-03-17 08:10:00 to"),
        (["--where", "Kind"], "COLUMN=A,B"),
        (["--where", "Knd=LOAD"], "Did you mean 'Kind'"),
        (["--since", "soon"], "--since must be a date"),
        (["--slot", "Kind={blok}"], "needs {row}"),
        (["--column", "bay=Kind"], "more than once"),
        (["--where", "Kind=LOAD", "--scenario", "paper"], "suggest 2 rows of 2"),
    ],
)
def test_a_filter_or_pattern_that_cannot_work_says_why(yard, options, expected):
    ran = yard("import-log", "moves", *MOVES, *options, "--out", "a")
    assert ran.code == 2 and re.search(expected, ran.err), ran.err


def test_every_reader_filters_and_a_resumed_run_remembers_how(yard):
    Path("yard.toml").write_text(
        "[yard]\nrows = 2\nblocks_per_row = 2\nbays_per_block = 40\nbay_numbers = 'odd-even'\n"
        "block_names = [['1A', '1B'], ['2A', '2B']]\n[fleet]\ncranes = 2"
    )
    log = ["--jobs", "moves", *MOVES, "--scenario", "yard.toml", "--where", "Machine=Y01,Y02,Y03"]
    log += ["--since", "26-03-17 0812", "--until", "2026-03-17 09:01", "--drop-repeats"]
    yard("simulate", *log, "--out", "a")
    assert [(job["bay"], job["position"]) for job in read_csv(Path("a/jobs.csv"))] == [
        ("21", "60"),
        ("79", "89"),
    ]
    yard("simulate", "--jobs", "a/jobs.csv", "--scenario", "yard.toml", "--out", "b")
    assert read_csv(Path("a/jobs.csv")) == read_csv(Path("b/jobs.csv"))
    yard("benchmark", *log, "--policies", "eq", "--out", "c")
    assert yard("benchmark", "--out", "c", "--resume").code == 0
    assert read_csv(Path("c/days.csv"))[0]["jobs"] == "2"


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("1A 1B 2A", "1A 1B / 2A 2B"),
        ("A1 A2 B1", "A1 A2 / B1 B2"),
        ("A10 A9 B10 B9 RF", "A9 A10 / B9 B10 / RF (3.2)"),
        ("A1 A2 B3 B4 B5", "A1 A2 (1.3) / B3 B4 B5"),
        ("Y-2-A Y-10-A Y-2-B", "Y-2-A Y-2-B / Y-10-A Y-10-B"),
        ("101 102 201 202", "101 102 / 201 202"),
        ("07 08 09 10 11 12", "07 08 09 / 10 11 12"),
        ("=A1 =A2", "=A1 =A2"),
    ],
)
def test_the_yard_is_inferred_from_the_names(names, expected):
    lines = [f"{70 * n},{name},3" for n, name in enumerate(names.split())]
    Path("log.csv").write_text("\n".join(["arrival,block,bay", *lines]))
    found = yard_env.import_log("log.csv", "a").scenario
    assert " / ".join(" ".join(row) for row in found.yard.block_names) == expected
    assert found == load_scenario("a/scenario.toml")
    assert [found.yard.block_names[int(r)][int(b)] for _, r, b, _ in jobs_in("a")] == names.split()


def test_the_fleet_suits_the_load_and_odd_even_bays_are_noticed():
    rng = np.random.default_rng(0)
    bays = rng.choice([*range(1, 60, 2), *range(2, 60, 4)], 960)
    lines = [f"{30 * n + 7},{n % 3 + 1},{n % 4 + 1},{bay}\n" for n, bay in enumerate(bays)]
    Path("log.csv").write_text(HEADER + "".join(lines))
    found = yard_env.import_log("log.csv", "a").scenario
    # 120 jobs an hour are four cranes' handling, which is 40% of ten cranes' time.
    assert (found.fleet.cranes, found.yard.rows, found.yard.blocks_per_row) == (10, 3, 4)
    assert (found.yard.bay_numbers, found.yard.bays_per_block) == ("odd-even", 30)


def test_a_stacks_row_is_not_taken_for_the_yards():
    Path("log.csv").write_text("arrival,block,bay,row,tier\n10,1,12,2,3\n70,2,30,1,1")
    yard = {"rows": 2, "blocks_per_row": 2, "block_names": [["1", "2"], ["3", "4"]]}
    named = load_scenario(yard=yard, fleet={"cranes": 4})
    for read in (
        lambda: read_job_log("log.csv", named),
        lambda: yard_env.import_log("log.csv", "a"),
    ):
        with pytest.raises(InputError, match=r"--column row=-.*--column row=row"):
            read()
    rows = [
        read_job_log("log.csv", named, columns={"row": r}).days[0].row.tolist()
        for r in ("-", "row")
    ]
    assert rows == [[0, 0], [1, 0]]


@pytest.mark.parametrize(
    ("cell", "cause"), [("#N/A", "spreadsheet's error"), ("=A2+60", "no computed")]
)
@pytest.mark.parametrize("columns", [range(4), [3]])
def test_a_broken_cell_is_named_with_its_cause(cell, cause, columns):
    broken = [cell if column in columns else 1 for column in range(4)]
    workbook("log.xlsx", [HEADER.split(","), [10, 1, 1, 1], [70, 1, 1, 1], broken])
    with pytest.raises(InputError, match=f"line 4.*{cause}"):
        read_job_log("log.xlsx")


def test_a_paged_report_reads_and_its_other_lines_are_named():
    page = HEADER + "yyyy-mm-dd hh24:mi,1-4,1-5,1-36\n2026-03-17 08:{},1,1,3\n"
    title = "Moves 2026-03-17 to 2026-03-18,,,\n"
    Path("log.csv").write_text(
        title + page.format(10) + "Page 2,,,\n" + title + page.format(12) + "Total,2,2,6"
    )
    with pytest.warns(UserWarning) as said:
        assert len(read_job_log("log.csv").days[0].arrival) == 2
    assert [re.search(r"lines ([\d, ]+) of", str(one.message))[1] for one in said] == [
        "3, 7, 8",
        "5, 6, 10",
    ]


def test_one_month_of_one_terminal_comes_out_of_a_workbook(yard):
    first, rows = (
        datetime(2026, 2, 20),
        [["Calls of the port"], [], ["ship", "pier", "start", "end", "moves"]],
    )
    for n in range(2_000):
        start = first + timedelta(minutes=30 * n)
        rows.append(
            [f"ship {n}", f"T{n % 10}", start, start + timedelta(hours=15), None if n % 3 else 10]
        )
    workbook("calls.xlsx", rows)
    ran = yard("import-calls", "calls.xlsx", *CALLS, "--out", "all.csv")
    assert "--where pier=T0" in ran.err and len((ran.out + ran.err).splitlines()) < 10
    month = ["--where", "pier=T3", "--since", "2026-03-01", "--until", "2026-04-01"]
    ran = yard("import-calls", "calls.xlsx", *CALLS, *month, "--out", "one.csv")
    expected = sum(row[4] or 0 for row in rows[3:] if row[1] == "T3" and row[2].month == 3)
    assert len(read_csv(Path("one.csv"))) == expected and "overlap" not in ran.err


def test_a_repeated_call_is_named_and_can_be_dropped_and_a_slot_places_its_jobs(yard):
    call = "R{0},2026-03-01 06:00,2026-03-01 2{0}:00,{0}00\n"
    Path("calls.csv").write_text("area,start,end,moves\n" + "".join(map(call.format, "323")))
    assert "line 4" in yard("import-calls", "calls.csv", *CALLS, "--out", "a.csv").err
    yard(
        "import-calls",
        "calls.csv",
        *CALLS,
        "--drop-repeats",
        "--slot",
        "area=R{row}",
        "--out",
        "b.csv",
    )
    assert len(read_csv(Path("a.csv"))) == 800
    assert sorted(job["row"] for job in read_csv(Path("b.csv"))) == ["2"] * 200 + ["3"] * 300


def test_a_scenario_that_sets_nothing_says_so():
    Path("empty.toml").write_text("# [fleet]")
    with pytest.warns(UserWarning, match="sets nothing"):
        load_scenario("empty.toml")


def test_names_that_no_font_has_are_drawn_as_numbers_with_a_note():
    def labels(name):
        yard = {"rows": 1, "blocks_per_row": 1, "block_names": [[name]]}
        return fonts.block_labels(load_scenario(yard=yard, fleet={"cranes": 1}).yard)[0]

    assert labels("Süd") == [["Süd"]]
    with pytest.warns(UserWarning, match="has numbers"):
        assert labels("\U0010fffd") == []


def test_a_long_lull_is_passed_over_with_the_same_result(yard, monkeypatch):
    Path("log.csv").write_text(HEADER + "70,1,1,3\n900000,2,3,9\n900001,2,3,9")
    Path("own.py").write_text(
        "import yard_baselines as b\nmake = lambda e: lambda o: b.make('aw', e).predict(o)[0]"
    )
    yard("simulate", "--jobs", "log.csv", "--policy", "own:make", "--out", "all")
    steps, step = [], YardCraneEnv.step
    monkeypatch.setattr(YardCraneEnv, "step", lambda env, a: steps.append(a) or step(env, a))
    yard("simulate", "--jobs", "log.csv", "--out", "brisk")
    assert len(steps) < 60
    for name in ("jobs.csv", "tracks.csv", "summary.json"):
        assert Path("all", name).read_text() == Path("brisk", name).read_text()


def test_a_row_too_large_to_plan_is_refused_with_the_limit(yard):
    Path("long.toml").write_text(
        "[yard]\nrows = 1\nblocks_per_row = 50\nbays_per_block = 200\n[fleet]\ncranes = 100\n"
        "[time]\nwindows = 2\n[workload]\ninterarrival_seconds = [1, 1.2]"
    )
    for command in ("simulate", "benchmark"):
        ran = yard(command, "--scenario", "long.toml")
        assert ran.code == 2 and "25,000,000" in ran.err
