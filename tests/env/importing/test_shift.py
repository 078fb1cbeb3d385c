"""Importing a history with quay cranes. Its made-up exports come from a known simulation."""

import csv
import warnings
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import yard_baselines
from making import read_csv
from yard_env import InputError, YardCraneEnv, import_log, load_scenario
from yard_env.importing.shift.moves import Shift
from yard_env.pictures.shift import shift_figure

SLOT = r"^Y-(?P<block>\d[A-Z])(?P<bay>\d\d)"
COLUMNS = {
    "arrival": "Fetched | Completed",
    "crane": "Fetch | Put",
    "quay_time": "Completed | Fetched",
    "quay_crane": "Put | Fetch",
    "truck": "Carry",
    "ship": "Visit",
}
TRUTH = load_scenario(
    "quay",
    time={"windows": 20},
    fleet={"cranes": 10},
    quay={"trucks_per_crane": 4, "drive_seconds": (150, 150)},
    vessels={"berths": 2, "trucks_per_hour": 10, "call_moves_per_hour": (50, 60)},
)


@cache
def true_day():
    return yard_baselines.simulate("rolling", scenario=TRUTH, seed=0)


def stamp(seconds):
    return f"{datetime(2026, 5, 28, 18) + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}"


def export():
    """The true day as a terminal's history, with a line for each job."""
    lines = []
    for job in true_day().schedule.jobs:
        yard = (
            f"Y-{job.block}{'ABCD'[job.row - 1]}{job.bay:02}",
            f"RTG{job.crane}",
            stamp(job.start + 80),
        )
        other = (
            ("GATE", "", "") if not job.move else ("V", f"QC{job.quay_crane}", stamp(job.quay_end))
        )
        first, second = (yard, other) if job.move == "load" else (other, yard)
        line = dict(
            zip(("From", "Fetch", "Fetched", "To", "Put", "Completed"), first + second, strict=True)
        )
        lines.append(line | {"Carry": job.truck, "Visit": job.ship and f"S{job.ship}"})
    return lines


def imported(folder, lines, columns=COLUMNS, **options):
    with (folder / "moves.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, lines[0])
        writer.writeheader(), writer.writerows(lines)
    slot = {"From": SLOT, "To": SLOT}
    with warnings.catch_warnings(action="ignore"):
        return import_log(
            folder / "moves.csv", folder / "out", columns=columns, slot=slot, **options
        )


def lists_of(result):
    """Each quay crane's lines of the export, in order."""
    jobs = read_csv(result.jobs)
    cranes = {job["quay_crane"] for job in jobs} - {""}
    return {one: [int(job["line"]) for job in jobs if job["quay_crane"] == one] for one in cranes}


def test_the_lists_and_the_settings_of_a_known_shift_are_recovered(tmp_path):
    result, truth = imported(tmp_path, export()), true_day().schedule.jobs
    in_order = truth[truth.quay_end.argsort()]
    assert lists_of(result) == {
        f"QC{one}": (in_order.job[in_order.quay_crane == one] + 1).tolist()
        for one in set(truth.quay_crane) - {""}
    }
    assert {int(job["line"]): job["move"] for job in read_csv(result.jobs)} == dict(
        zip(truth.job + 1, truth.move, strict=True)
    )
    quay = result.scenario.quay
    assert (quay.trucks_per_crane, result.scenario.fleet.cranes) == (4, 10)
    assert quay.drive_seconds[0] == pytest.approx(150, abs=45)
    text = (tmp_path / "out/scenario.toml").read_text()
    assert load_scenario(tmp_path / "out/scenario.toml") == result.scenario
    assert text.count("# FITTED: calibrated") == 2 and "predicted how long" in str(result)
    again = yard_baselines.simulate("rolling", scenario=result.scenario, jobs=result.jobs)
    assert again.summary["quay_rate"] == pytest.approx(true_day().summary["quay_rate"], rel=0.1)
    repeated = yard_baselines.benchmark("aw", scenario=result.scenario, jobs=result.jobs, days=3)
    assert len({day.quay_rate for day in repeated.days}) == 3 and "repeated" in str(repeated)
    drawn = YardCraneEnv(scenario=result.scenario)
    drawn.reset(seed=0)
    assert drawn.schedule().quay.is_for_a_ship.mean() == pytest.approx(
        (truth.move != "").mean(), abs=0.1
    )


@pytest.fixture(scope="module")
def clean_import(tmp_path_factory):
    return imported(tmp_path_factory.mktemp("clean"), export())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message", "stays_in_its_place"),
    [
        ({"Completed": stamp(-20_000)}, "have times that run backwards", True),
        ({"Fetched": stamp(-90_000)}, "take over two hours", True),
        ({"Completed": "NULL"}, "have no time at the quay", True),
        ({"Carry": ""}, "name no truck", True),
        ({"Visit": "n/a"}, "name no ship", True),
        ({"Put": "QC99"}, "makes no other move", False),
        ({"Put": "RTG1"}, "name a yard's machine", False),
        ({"Put": ""}, "name a ship and no quay crane", False),
    ],
)
def test_dirt_is_counted_and_named(tmp_path, clean_import, change, message, stays_in_its_place):
    lines = export()
    index = [n for n, line in enumerate(lines) if line["To"] == "V"][30]
    crane, clean = lines[index]["Put"], lists_of(clean_import)
    lines[index] |= change
    result = imported(tmp_path, lines)
    (said,) = [line for line in str(result).splitlines() if message in line]
    assert said.startswith("1 move(s)") and f"line {index + 2} of" in said
    listed = lists_of(result)
    if stays_in_its_place:
        assert abs(listed[crane].index(index + 2) - clean[crane].index(index + 2)) <= 3
        listed[crane].remove(index + 2)
    clean[crane].remove(index + 2)
    assert listed == clean and len(read_csv(result.jobs)) == len(lines)


def test_a_machine_that_only_ever_stacks_discharges_is_no_quay_crane(tmp_path):
    lines = export()
    for line in [line for line in lines if line["From"] == "V"][:3]:
        line["Put"] = "RS9"
    lists = lists_of(imported(tmp_path, lines, COLUMNS | {"quay_crane": "Put"}))
    assert lists and all(name.startswith("QC") for name in lists)


def test_a_move_within_the_yard_is_no_ships(tmp_path):
    lines = export()
    within = lines[0] | {"From": "Y-1A01", "To": "Y-2B02", "Fetch": "RTG1", "Put": "QC1"}
    within |= {"Fetched": stamp(900), "Completed": stamp(1_200)}
    jobs = read_csv(imported(tmp_path, [within, *lines]).jobs)
    assert [job["quay_crane"] for job in jobs if job["line"] == "2"] == [""]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({key: COLUMNS[key] for key in ("arrival", "truck")}, "--column quay_crane=NAME too"),
        (COLUMNS | {"quay_time": "Fetched|Completed"}, "wrong way round"),
    ],
)
def test_columns_that_cannot_give_lists_are_refused(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, export(), columns)
    assert not (tmp_path / "out").exists()


def test_a_scenario_with_a_quay_is_kept(tmp_path):
    names = [[f"{block}{row}" for block in range(1, 6)] for row in "ABCD"]
    given = load_scenario(TRUTH, yard={"block_names": names}, time={"windows": 48})
    assert imported(tmp_path, export(), scenario=given).scenario == given


def test_the_measures_and_the_picture_of_a_worked_example():
    quay, ones = np.array([0.0, 120, 240, 4_000, 4_060]), np.zeros(5, int)
    truck, spell = np.array([0, 1, 0, 1, 1]), np.array([0, 0, 0, 1, 1])
    shift = Shift(quay + 300, quay, ones == 0, ones, ones, truck, spell, ones > 0)
    assert (shift.rate(), shift.round_seconds()) == (3_600 * 3 / 300, 240)
    slower = shift._replace(quay_time=2 * quay, yard_time=2 * quay + 600)
    moves, _, discharges, _ = shift_figure(shift, slower, ("Q",)).axes
    assert moves.get_title("left") == "Q: 36.0 real, 18.0 simulated an hour"
    assert [line.get_xdata()[-1] * 3_600 for line in moves.lines] == pytest.approx([4_060, 8_120])
    assert [set(line.get_xdata()) for line in discharges.lines] == [{5}, {10}]


@pytest.mark.slow
def test_the_real_shift_plays_at_its_rate_and_needs_its_trucks(data, yard):
    slot = r"^Y-CMIT-(?P<block>\d+[A-Z])(?P<bay>\d\d)"
    headers = {"Fetched": "TIME OF FETCH", "Completed": "TIME COMPLETED", "Visit": "CARRIER VISIT"}
    headers |= {name: f"{name.upper()} CHE NAME" for name in ("Fetch", "Carry", "Put")}
    columns = {
        field: " | ".join(headers[end] for end in ends.split(" | "))
        for field, ends in COLUMNS.items()
    }
    slots = {"FROM POSITION": slot, "TO POSITION": slot}
    result = import_log(data / "terminal-shift.csv", Path("shift"), columns=columns, slot=slots)
    trucks = result.scenario.quay.trucks_per_crane
    vary = {"quay.trucks_per_crane": [trucks, trucks // 2]}
    days = yard_baselines.benchmark(
        "rolling", scenario=result.scenario, jobs=result.jobs, vary=vary
    ).days
    assert days[0].quay_rate == pytest.approx(28.1, rel=0.1) and days[1].quay_rate < 20
