"""Cells that a workbook formats as durations."""

import datetime

import openpyxl
import pytest

from yard_env import InputError, read_job_log


def workbook(path, header, lines, formats):
    book = openpyxl.Workbook()
    for line in [header, *lines]:
        book.active.append(line)
    for column, number_format in formats.items():
        for cell in book.active[column][1:]:
            cell.number_format = number_format
    book.save(path)
    return path


@pytest.mark.parametrize("shown", ["[h]:mm", "[mm]:ss", "[hh]:mm:ss.000", "h:mm"])
def test_a_time_of_day_means_the_same_in_any_format(tmp_path, shown):
    seconds, date = [0, 59.5, 600, 1_234, 86_399], datetime.date(2026, 5, 1)
    lines = [[date, time / 86_400, 1, 1, 1, 90 / 86_400] for time in seconds]
    header = ["day", "at", "row", "block", "bay", "lift"]
    path = workbook(tmp_path / "log.xlsx", header, lines, {"B": shown, "F": shown})
    log = read_job_log(path, columns={"arrival": "day + at", "handling": "lift"})
    assert log.days[0].arrival.tolist() == seconds and set(log.days[0].handling) == {90}


def test_a_negative_duration_is_no_time(tmp_path):
    lines = [[datetime.date(2026, 5, 1), time, 1, 1, 1] for time in (0.25, 0.3, -0.25)]
    header = ["day", "at", "row", "block", "bay"]
    path = workbook(tmp_path / "log.xlsx", header, lines, {"B": "[h]:mm"})
    with pytest.raises(InputError, match="line 4"):
        read_job_log(path, columns={"arrival": "day + at"})


@pytest.mark.parametrize(("value", "shown"), [(4e12, "[mm]:ss"), (-1e18, "h:mm")])
def test_a_number_that_is_too_large_for_its_format_is_named(tmp_path, value, shown):
    header = ["arrival", "row", "block", "bay", "id"]
    path = workbook(tmp_path / "log.xlsx", header, [[10, 1, 1, 1, value]], {"E": shown})
    with pytest.raises(InputError, match=r"log\.xlsx.*General"):
        read_job_log(path)
