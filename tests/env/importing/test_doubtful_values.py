"""Cells that stand for no value, and times that have lost their minutes."""

import random
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import yard_env
from yard_env import InputError, load_scenario, read_job_log
from yard_env.files.missing import are_missing
from yard_env.workloads.runs import RunsWorkload

ROWS = (("A1", "A2", "A3"), ("B1", "B2", "B3"), ("C1", "C2", "C3"))
MISSING = ["", "-", "NULL", "None", "nan", "N/A", "NA", "\\N", "(null)", "<NA>"]

pytestmark = pytest.mark.usefixtures("yard")


def imported(lines, **options):
    Path("log.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
    with warnings.catch_warnings(action="ignore"):
        return yard_env.import_log("log.csv", "out", time_unit="seconds", **options)


@pytest.mark.parametrize("word", MISSING)
def test_a_missing_crane_is_not_one_that_works_in_all_rows(word):
    rng, lines = random.Random(0), [["arrival", "block", "bay", "Machine"]]
    for line in range(900):
        row = rng.randrange(3)
        crane = word if rng.random() < 0.5 else f"Y{row}"
        lines.append([line * 90, rng.choice(ROWS[row]), rng.randint(1, 30), crane])
    assert imported(lines, columns={"crane": "Machine"}).scenario.yard.block_names == ROWS


@pytest.mark.parametrize("word", MISSING)
def test_a_missing_block_is_not_a_block_of_that_name(word):
    lines = [
        ["arrival", "block", "bay"],
        *([n, ROWS[n % 3][0], 5] for n in range(30)),
        [40, word, 5],
    ]
    Path("log.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
    with pytest.raises(InputError, match="line 32"):
        yard_env.import_log("log.csv", "out", time_unit="seconds")


def test_na_is_a_name_among_names_like_it():
    assert are_missing(["NA", "A1", "null"]) == [True, False, True]
    assert are_missing(["NA", "NB", "null"]) == [False, False, True]


@pytest.mark.parametrize("minutes", [15, 60])
def test_times_that_were_rounded_get_a_warning(minutes):
    steps = np.random.default_rng(0).integers(0, 3 * 1_440 // minutes, 900).tolist()
    times = [datetime(2026, 3, 2) + timedelta(minutes=minutes * step) for step in sorted(steps)]
    lines = [f"{time},{n % 4 + 1},{n % 5 + 1},{n % 31 + 1}\n" for n, time in enumerate(times)]
    Path("log.csv").write_text("arrival,row,block,bay\n" + "".join(lines))
    with pytest.warns(UserWarning, match="are rounded to"):
        read_job_log("log.csv", load_scenario())


@pytest.mark.slow
def test_a_generator_that_is_fitted_to_long_runs_draws_the_load_of_the_log():
    rng, lines, bay, time = random.Random(0), [["arrival", "block", "bay"]], {}, 0.0
    blocks = [f"{row}{number}" for row in "ABCD" for number in range(1, 6)]
    while (time := time + rng.expovariate(150 / 3_600)) < 8 * 86_400:
        block = rng.choice(blocks)
        if block not in bay or rng.random() < 0.1:
            bay[block] = rng.randint(1, 30)
        lines.append([round(time, 1), block, bay[block]])
    workload, streams = RunsWorkload(imported(lines).scenario), np.random.default_rng(0)
    drawn = [len(workload.episode(streams, day).arrival) for day in range(100)]
    assert np.mean(drawn) == pytest.approx((len(lines) - 1) / 8, rel=0.05)
