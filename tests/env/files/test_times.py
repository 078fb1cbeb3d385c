import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from yard_env import InputError, read_job_log

pytestmark = pytest.mark.filterwarnings("ignore::yard_env.errors.InputWarning")

DATES = {
    "ymd": ["%Y-%m-%d", "%y-%m-%d", "%y/%m/%d", "%Y%m%d", "%y%m%d", "%y-%b-%d", "%Y.%m.%d"],
    "dmy": ["%d/%m/%Y", "%d.%m.%y", "%d-%b-%y", "%d%b%Y", "%a %d %B %Y", "%d%m%Y", "%d%m%y"],
    "mdy": ["%m/%d/%Y", "%m-%d-%y", "%b %d %Y"],
}
CLOCKS = [" %H:%M", " %H:%M:%S", "T%H:%M:%S.000", " %I:%M %p", " %H%M", " %H%M%S", " %H.%M.%S"]
CLOCKS += [" %I.%M.%S.000000000 %p", " %H:%M:%S KST", "-%H.%M.%S.000000", " %H:%M:%S -0330"]
SPELLINGS = [(order, d + c) for order, some in DATES.items() for d in some for c in CLOCKS]
DIGITS = [("ymd", "%y%m%d%H%M"), ("ymd", "%Y%m%d%H%M"), ("ymd", "%y%m%d%H%M%S")]
DIGITS += [("ymd", "%Y%m%d%H%M%S.0"), ("dmy", "%d%m%Y%H%M%S"), ("dmy", "%d%m%y%H%M")]


@pytest.fixture(scope="module")
def gaps(tmp_path_factory):
    path = tmp_path_factory.mktemp("times") / "log.csv"

    def read(cells, **options):
        path.write_text(
            "\n".join(["arrival,row,block,bay", *(f"{c},1,1,1" for c in cells)]), "utf-8"
        )
        return np.diff(read_job_log(path, **options).whole().days[0].arrival).tolist()

    return read


@pytest.mark.slow
@given(
    st.sampled_from(SPELLINGS) | st.sampled_from(DIGITS),
    st.datetimes(datetime(2021, 1, 1), datetime(2030, 1, 1)),
    st.lists(st.integers(1, 3_000) | st.integers(1, 60_000), min_size=1, max_size=6),
)
@settings(max_examples=500)
def test_known_times_read_back_the_same_or_get_a_question(gaps, spelling, first, minutes):
    order, pattern = spelling
    first = first.replace(second=0, microsecond=0, minute=first.minute or 1)
    cells = [
        (first + timedelta(minutes=m)).strftime(pattern) for m in np.cumsum([0, *minutes]).tolist()
    ]
    expected = [60 * one for one in minutes]
    assert gaps(cells, date_order=order) == expected
    try:
        assert gaps(cells) == expected
    except InputError as question:
        assert re.search("--date-order|--time-unit", str(question))


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["26-Aug-14 23:50", "26-Aug-15 00:10"], {"date_order": "ymd"}, [1_200]),
        (["2603170810", "2603170859"], {"date_order": "ymd"}, [2_940]),
        (["2603170810", "2603170859"], {"time_unit": "seconds"}, [49]),
        (["081000", "085930"], {"time_unit": "digits"}, [2_970]),
        (["81000", "85930", "130100"], {"time_unit": "digits"}, [2_970, 14_490]),
        (["0810", "0859"], {"time_unit": "digits"}, [2_940]),
        (["46098.25", "46098.375"], {"time_unit": "excel-days"}, [10_800]),
        (["0.25", "0.375"], {"time_unit": "excel-days"}, [10_800]),
    ],
)
def test_a_doubtful_column_asks_and_the_option_settles_it(gaps, cells, options, expected):
    with pytest.raises(InputError, match=r"line \d.*could be .* or .*--(date-order|time-unit)"):
        gaps(cells)
    assert gaps(cells, **options) == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0", "30", "1200", "2345"], [30, 1_170, 1_145]),
        (["1773735020", "1773735095"], [75]),
        (["1773735020000", "1773735020500"], [0.5]),
        (["20260317081000.0", "20260317081215.0"], [135]),
        (["20260317 81000", "20260317 130005"], [17_405]),
        (["08:10", "08:12:30"], [150]),
        (["23:50", "00:10", "00:15"], [1_200, 300]),
        (["17MAR26:08:10:00", "17MAR26:08:12:00"], [120]),
        (["17-MAR-26 08.10.00.000000000 AM", "17-MAR-26 01.12.30.000000000 PM"], [18_150]),
        (["Tue Mar 17 08:10:00 KST 2026", "Tue Mar 17 08:12:00 KST 2026"], [120]),
        (["2026-03-29 01:50 CET", "2026-03-29 03:10 CEST"], [1_200]),
        (["2026-03-29 01:50 Europe/Berlin", "2026-03-29 03:10 Europe/Berlin"], [1_200]),
    ],
)
def test_a_column_with_one_reading_needs_no_option(gaps, cells, expected):
    assert gaps(cells) == expected


def test_zones_that_cannot_be_compared_are_refused(gaps):
    with pytest.raises(InputError, match="time zone"):
        gaps(["2026-03-17 08:10 KST", "2026-03-17 08:12 SGT"])


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["2026-03-01 08:10"], {"date_order": "dmy"}),
        (["70"], {"date_order": "dmy"}),
        (["2026-03-01 08:10"], {"time_unit": "seconds"}),
        (["70"], {"sheet": "Jobs"}),
    ],
)
def test_an_option_that_cannot_apply_is_named(gaps, cells, options):
    with pytest.warns(UserWarning, match=f"--{next(iter(options)).replace('_', '-')}.* not apply"):
        gaps(cells, **options)
