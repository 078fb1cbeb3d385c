"""A file, a record array and a data frame of the same content get the same answer."""

from pathlib import Path

import numpy as np
import pandas
import pytest

from making import Fixed, fixed
from yard_baselines import simulate
from yard_env import InputError, check, load_scenario

YARD = load_scenario(time={"windows": 1})


def answer(jobs, tracks=None):
    try:
        verdict = check(jobs, tracks, scenario=YARD)
    except InputError as error:
        return str(error).partition(", ")[2]  # without the table's name
    return verdict.violations or verdict.summary


def three_ways(table, path):
    pandas.DataFrame(table).to_csv(path, index=False)
    return path, table, pandas.DataFrame(table)


@pytest.fixture(scope="module")
def day():
    return simulate("eq", scenario=YARD).schedule


@pytest.mark.parametrize(
    ("column", "value"),
    [
        *[("start", np.nan), ("start", np.inf), ("arrival", np.nan), ("arrival", -0.5), ("job", 1)],
        *[("row", 0), ("block", 6), ("bay", 37), ("position", 999), ("crane", 21)],
        *[("handling", 119), ("handling", -0.5), ("handling", np.nan)],
    ],
)
def test_a_fault_in_the_jobs_is_found_whichever_way_they_come(day, tmp_path, column, value):
    jobs = day.jobs.copy()
    jobs[column][5] = value
    of_file, *others = map(answer, three_ways(jobs, tmp_path / "jobs.csv"))
    assert not isinstance(of_file, dict) and others == [of_file] * 2


@pytest.mark.parametrize(("column", "value"), [("time", np.nan), ("row", 9), ("position", np.nan)])
def test_a_fault_in_the_tracks_is_found_whichever_way_they_come(day, tmp_path, column, value):
    tracks = day.tracks.copy()
    tracks[column][5] = value
    of_file, *others = (answer(day.jobs, one) for one in three_ways(tracks, tmp_path / "t.csv"))
    assert isinstance(of_file, str) and others == [of_file] * 2


def test_a_feasible_day_has_one_summary(day, tmp_path):
    of_file, *others = map(answer, three_ways(day.jobs, tmp_path / "jobs.csv"))
    assert of_file["jobs"] == len(day.jobs) and others == [of_file] * 2
    renamed = pandas.DataFrame(day.jobs).rename(columns={"start": "begun"})
    assert check(renamed, scenario=YARD, columns={"start": "begun"}).summary == of_file


def test_an_array_without_column_names_is_refused():
    with pytest.raises(InputError, match="named columns"):
        check(np.zeros((3, 7)))


def test_short_times_are_trusted_in_a_schedule_whose_workload_gave_them():
    jobs = fixed([(500, 0, 0, 0), (500, 0, 0, 0)]).jobs._replace(handling=np.array([20.0, 30.0]))
    table = simulate("eq", scenario=YARD, jobs=Fixed(jobs)).schedule.jobs
    assert check(table.copy()).violations == []
    frame = pandas.DataFrame(table)
    assert [one.rule for one in check(frame).violations] == ["handling"] * 2
    assert check(frame, columns={"handling": "handling"}).violations == []


def test_the_command_counts_each_rules_violations_and_shows_the_first(yard):
    lines = [f"{job},{job},1,1,1,1,{1_000 + job}" for job in range(1, 2_001)]
    Path("rush.csv").write_text("job,arrival,row,block,bay,crane,start\n" + "\n".join(lines))
    ran = yard("check", "rush.csv")
    assert ran.code == 1 and len(ran.out.splitlines()) == 6
    assert ran.out.endswith("handling: 1,994 more, 1,999 in all.\n")
