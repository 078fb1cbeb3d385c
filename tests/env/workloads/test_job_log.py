import re
from datetime import datetime, timedelta

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from making import fixed
from yard_env import InputError, YardCraneEnv, decode, limits, load_scenario, read_job_log

TIMES = [
    datetime(2026, 3, 17, 22, 40, 20),
    datetime(2026, 3, 17, 23, 5),
    datetime(2026, 3, 18, 0, 9, 7),
]
PLACES = [(3, 5, 21), (1, 2, 11), (4, 1, 36)]
JOBS = [[620, 2, 4, 20], [2_100, 0, 1, 10], [5_947, 3, 0, 35]]
HEADER = "arrival,row,block,bay\n"
NAMED = load_scenario(yard={"block_names": [[f"{r}{b}" for b in range(1, 6)] for r in "ABCÖ"]})

pytestmark = pytest.mark.filterwarnings("ignore::yard_env.errors.InputWarning")


def lines(times=TIMES):
    return [
        f"{time},{row},{block},{bay}\n"
        for time, (row, block, bay) in zip(times, PLACES, strict=True)
    ]


def listed(log):
    return np.transpose(log.whole().days[0][:4]).tolist()


@pytest.fixture
def read(tmp_path):
    def reading(text, *scenario, saved_as="utf-8", **options):
        (tmp_path / "log.csv").write_bytes(text.encode(saved_as))
        return listed(read_job_log(tmp_path / "log.csv", *scenario, **options))

    return reading


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
def test_an_export_reads_as_the_clean_file(read, encoding, separator):
    rows = [f"Müller,{line}" for line in reversed(lines())]
    text = (
        "Gate log, März\n\nDriver, ARRIVAL ,Row,Block,Bay\n,(local),no.,no.,no.\n"
        + ",,,,\n".join(rows)
    )
    assert read(text.replace(",", separator).replace("\n", "\r\n"), saved_as=encoding) == JOBS


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%d %H:%M:%S+09:00",
        "%Y/%m/%d %H:%M:%S",
        "%Y%m%d%H%M%S",
        "%Y-%m-%d %H.%M.%S",
        "%d.%m.%Y %H:%M:%S",
        "%m/%d/%y %I:%M:%S %p",
        "%d-%b-%y %H:%M:%S",
        '"%A, %B %d, %Y at %I:%M:%S%p"',
        "%H:%M:%S %d/%m/%Y",
        "%Y년 %m월 %d일 %H시 %M분 %S초",
    ],
)
def test_dates_read_in_any_common_spelling(read, spelling):
    assert read(HEADER + "".join(lines([time.strftime(spelling) for time in TIMES]))) == JOBS


def test_a_change_of_the_clocks_keeps_the_true_gaps(read):
    times = ["2026-03-29 01:40:20+01:00", "2026-03-29 03:05:00+02:00", "2026-03-29 02:09:07Z"]
    assert read(HEADER + "".join(lines(times))) == JOBS


@given(st.floats(0, 10**8).map(lambda x: round(x, 2)), st.sampled_from(["", ".", " ", "'"]))
@example(10_000.0, "")
def test_decimal_commas_read_with_any_grouping(tmp_path_factory, seconds, group):
    path = tmp_path_factory.getbasetemp() / "comma.csv"
    spelt = f"{seconds:_.2f}".replace(".", ",").replace("_", group)
    path.write_text(f"arrival;row;block;bay\n{spelt};1;1;1\n")
    # Without the unit, a lone 10000 is refused: it could be the time of day 1:00:00.
    assert listed(read_job_log(path, time_unit="seconds"))[0][0] == seconds


def test_a_workbook_reads_as_the_clean_file(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Jobs")
    for row in [
        ["Gate log"],
        [],
        HEADER.split(","),
        *([t, *p] for t, p in zip(TIMES, PLACES, strict=True)),
    ]:
        sheet.append(row)
    book.save(path := tmp_path / "log.xlsx")
    assert listed(read_job_log(path)) == JOBS
    book.copy_worksheet(sheet)["D5"] = 99
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read_job_log(path)
    with pytest.raises(InputError, match="line 5, column 'bay'"):
        read_job_log(path, sheet="Jobs Copy")
    sheet["XFD1000000"] = 1
    book.save(path)
    with pytest.raises(InputError, match="spans over"):
        read_job_log(path)


def test_other_headers_map_and_names_replace_row_and_block(read):
    text = "Day,Gate In,Lager,bay\n17/3/2026,22:40:20,c5,21\n"
    text += "17/3/2026,23:05,A2,11\n18/3/2026,0:09:07,Ö1,36"
    assert read(text, NAMED, columns={"arrival": "Day + gate in", "block": "Lager"}) == JOBS
    assert read(HEADER + "".join(lines()), NAMED) == JOBS
    with pytest.raises(InputError, match=r"line 2, column 'block': 'A11' .* Did you mean 'A1'"):
        read("arrival,block,bay\n0,A11,1", NAMED)


@pytest.mark.parametrize(
    ("rows", "option", "value", "gap"),
    [
        (["01/02/2026 10:00", "02/02/2026 10:00"], "date_order", "dmy", 86_400),
        (["01/02/2026 10:00", "02/02/2026 10:00"], "date_order", "mdy", 31 * 86_400),
        (["1,500", "2,500"], "decimal", ",", 1),
        (["1.500", "2.500"], "decimal", ",", 1_000),
        (["46098.0625", "46098.5625"], "time_unit", "excel-days", 43_200),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, rows, option, value, gap):
    text = "arrival;row;block;bay\n" + "".join(f"{row};1;1;1\n" for row in rows)
    with pytest.raises(InputError, match=f"line 2.*--{option.replace('_', '-')}"):
        read(text)
    first, second = read(text, **{option: value})
    assert second[0] - first[0] == gap


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "5,1,1,1\n\n6,5,1,1",
            "line 4, column 'row': '5' is not a row of the scenario, from 1 to 4",
        ),
        ("5,1,1,1.5", "line 2, column 'bay'"),
        ("5,1,A1,1", "yard.block_names"),
        ("5,1,1,1\n6,1,1,1\nnan,1,1,1", "line 4, column 'arrival'"),
        ("5,1,1,1\n6,1", "line 3, column 'block': an empty cell"),
        ("-5,1,1,1", "before the start"),
        ("5,5,1,1,1", "line 2: the row has more cells"),
        ('5,1,1,"1\n6,1,1,1\n7,1,1,1', "line 2: a quoted cell runs on"),
        ("2026-02-30 10:00,1,1,1", "is not a date and time"),
        ("2026-02-03 10:00,1,1,1\n2026-02-03 11:00,1,1,1\n12:00,1,1,1", "line 4"),
        ("2026-02-03 10:00,1,1,1\n2026-02-03 11:00Z,1,1,1", "line 2, column 'arrival'"),
        ("2026-02-03 10:00,1,1,1\n2062-02-03 10:00,1,1,1", "five years"),
        ("", "0 rows of data"),
    ],
)
def test_a_bad_value_is_reported_with_its_line_and_column(read, rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(HEADER + rows)


def test_no_row_is_dropped_in_silence(read):
    with pytest.warns(UserWarning, match="further header on line 3"):
        read(f"{HEADER}5,1,1,1\n{HEADER}6,1,1,1")
    with pytest.raises(InputError, match="line 1: data stands above the header"):
        read(f"5,1,1,1\n{HEADER}6,1,1,1")


def test_too_many_rows_are_refused_before_they_are_parsed(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_JOBS", 6_000)
    with pytest.raises(InputError, match="more rows than the limit"):
        read(HEADER + "x\n" * 8_000)


def test_a_logs_days_are_its_episodes_and_seeds_go_round_them(tmp_path):
    times = [TIMES[0], TIMES[0] + timedelta(hours=23), TIMES[0] + timedelta(days=2, hours=1)]
    (tmp_path / "log.csv").write_text(HEADER + "".join(lines(times)))
    with pytest.warns(UserWarning, match="1 of the log's days have no jobs"):
        env = YardCraneEnv(jobs=tmp_path / "log.csv")
    lengths = [
        decode(env.reset(seed=seed)[0], env.scenario).windows_left[0] for seed in (0, 1, None)
    ]
    assert lengths == [48, 3, 48]


@pytest.mark.parametrize("vector", [False, True])
def test_each_pass_over_a_logs_day_has_forecast_errors_of_its_own(vector):
    options = {"scenario": "noisy", "jobs": fixed([(900, 0, 0, bay) for bay in range(9)])}
    env = gym.make_vec("YardCrane-v0", 1, **options) if vector else YardCraneEnv(**options)

    def forecasts(seed):
        env.reset(seed=seed)
        return (env.schedule(0) if vector else env.schedule()).checksum

    days = [forecasts(seed) for seed in (4, None, None)]
    assert len(set(days)) == 3 and days == [forecasts(seed) for seed in (4, None, None)]
