from pathlib import Path

import numpy as np
import pytest

import yard_env
from yard_baselines import benchmark
from yard_env import load_scenario

pytestmark = [pytest.mark.usefixtures("yard"), pytest.mark.filterwarnings("ignore::UserWarning")]


def imported(lines, header="arrival,block,bay", **options):
    Path("log.csv").write_text("\n".join([header, *lines]))
    return yard_env.import_log("log.csv", "a", force=True, **options)


def quiet_rows():
    """Two busy rows, and six with a job each."""
    rng = np.random.default_rng(0)
    blocks = [f"{rng.integers(1, 3)}{rng.choice([*'ABCD'])}" for _ in range(234)]
    blocks += [f"{row}B" for row in range(3, 9)]
    return [f"{60 * n},{block},{rng.integers(1, 37)}" for n, block in enumerate(blocks)]


@pytest.mark.parametrize(
    "rows",
    [
        "1A 2A 3A / 1B 2B 3B",
        "1A 1B 1C / 2A 2B 2C",
        "8K 9K 10K / 8L 9L 10L",
        "1A 1B 2A 2B / 3A 3B 4A 4B",
        "Alder Fir Oak / Birch Elm Pine",
        "1 3 5 / 2 4 6",
    ],
)
def test_blocks_that_share_cranes_lie_in_one_row_though_cranes_cross_at_times(rows):
    rng, names, lines = np.random.default_rng(0), [row.split() for row in rows.split("/")], []
    for crane in range(3):
        row = crane % 2
        for move in range(150):
            row = 1 - row if rng.random() < 0.03 else row
            lines.append(f"{300 * move + crane},{rng.choice(names[row])},7,K{crane}")
    lines = [*rng.permutation(lines), f"5,{names[0][0]},7,"]
    found = imported(lines, "arrival,block,bay,machine", columns={"crane": "machine"})
    assert [list(row) for row in found.scenario.yard.block_names] == names
    assert "The log has 3 cranes" in str(found)


def test_the_fleet_fits_the_busy_rows_and_can_move():
    found = imported(quiet_rows())
    assert 11 <= found.scenario.fleet.cranes <= 13
    days = benchmark(["eq", "aw"], scenario=found.scenario, jobs=found.jobs, workers=1).days
    assert days[1].transfers and days[1].mean_wait < min(100, days[0].mean_wait)


@pytest.mark.slow
def test_a_stuck_or_swamped_yard_is_reported_with_the_setting_to_change():
    stuck = load_scenario(imported(quiet_rows()).scenario, fleet={"cranes": 8})
    with pytest.warns(UserWarning) as said:
        imported(quiet_rows(), scenario=stuck)
    text = " ".join(str(one.message) for one in said)
    assert "No crane can move" in text and "swamped" in text and "Raise fleet.cranes." in text
    with pytest.warns(UserWarning, match="not enough.*fleet.handling_seconds"):
        imported([f"{20 * n + 7},{block},5" for n in range(200) for block in ("1A", "2A")])


def test_a_whole_day_is_played_though_the_busiest_rows_share_is_rounded():
    blocks = ["1A", "1B", "1C"] * 10 + ["2A", "2B", "2C"]  # 30 jobs a window in the first row
    lines = [f"{1_800 * w + 54 * n},{block},7" for w in range(48) for n, block in enumerate(blocks)]
    assert "Played 1,584 jobs" in str(imported(lines, time_unit="seconds"))


@pytest.mark.parametrize("bad", ["SHED,none,90,a", "SHED,4,soon,a", "9Z,4,90,", "#N/A,4,90,z"])
def test_a_dropped_line_informs_no_guess(bad):
    lines = [f"{70 * n},{block},3,90,a" for n, block in enumerate(["1A", "1B", "2A", "2B"])]
    columns = {"handling": "handling", "kind": "kind"}
    header = "arrival,block,bay,handling,kind"
    found = imported([*lines, f"500,{bad}"], header, columns=columns, drop_unreadable=True).scenario
    assert (found.yard.block_names, list(found.kinds)) == ((("1A", "1B"), ("2A", "2B")), ["a"])


def test_the_result_still_unpacks_into_five():
    scenario, jobs, _, _, period = imported(["10,1A,3", "80,2A,4"])
    assert (scenario.yard.rows, jobs.name, period) == (2, "jobs.csv", [10, 80])
