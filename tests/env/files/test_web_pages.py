from pathlib import Path

import pytest

import yard_env
from yard_env import InputError, limits, read_job_log

HEAD = "<tr><th>ship</th><th>berths</th><th>sails</th><th>off</th><th>on</th></tr>"
NOVA = "<td>2026-04-14 06:00</td><td>2026-04-14 20:00</td><td>30</td><td>20</td>"
ORION = "<td>2026-04-15 02:00</td><td>2026-04-15 12:00</td><td>10</td><td>40</td>"
BODY = f"<tr><td>Nova</td>{NOVA}</tr><tr><td>Orion</td>{ORION}</tr>"
TABLE = f"<table>{HEAD}{BODY}</table>"
TWO_HEADERS = (
    "<tr><th rowspan=2>ship<th rowspan=2>berths<th rowspan=2>sails<th colspan=2>moves"
    "<tr><th>off<th>on"
)

pytestmark = [pytest.mark.usefixtures("yard"), pytest.mark.filterwarnings("ignore::UserWarning")]


def jobs_from(content, moves="off,on", **options):
    Path("calls.xls").write_bytes(content.encode() if isinstance(content, str) else content)
    headers = {"start": "berths", "end": "sails", "moves": moves}
    return yard_env.import_calls("calls.xls", "jobs.csv", force=True, **headers, **options).jobs


@pytest.mark.parametrize(
    "page",
    [
        f"<!doctype html><html><head><title>Plan</title></head><body>{TABLE}</body></html>",
        f"\n {TABLE.upper()}".encode("utf-16"),
        TABLE.replace("</td>", "").replace("</tr>", ""),
        TABLE.replace(" 06:00", "<br>06:00").replace(">30<", "><b>3</b>0&nbsp;<script>1</script><"),
        f"<table><tr><td>Menu</td><td>{TABLE}</td></tr></table>",
        f"<table>{HEAD}</table><div><table>{BODY}</table></div>",
        f"<table>{TWO_HEADERS}{BODY}<tr><td colspan=3>Total<td>40<td>60</table>",
        f"<table>{HEAD}<tr><td rowspan=2>Nova</td>{NOVA}</tr><tr>{ORION}</tr></table>",
    ],
)
def test_a_web_page_reads_as_its_table(page):
    assert jobs_from(page) == 100


def test_a_page_is_decoded_as_it_says():
    page = f"<meta charset=euc-kr>{TABLE}".replace("off", "양하")
    assert jobs_from(page.encode("cp949"), "양하,on") == 100


def test_of_two_tables_that_fit_one_must_be_picked():
    page = TABLE + TABLE.replace(">30<", ">35<")
    with pytest.raises(InputError, match="--sheet"):
        jobs_from(page)
    assert jobs_from(page, sheet="table 2") == 105


def test_a_job_log_may_be_a_page():
    Path("log.xls").write_text("<table><tr><td>arrival<td>row<td>block<td>bay<tr>" + "<td>3" * 4)
    with pytest.warns(UserWarning, match="cut short"):
        assert read_job_log("log.xls").day(0).bay.tolist() == [2]


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("<html><body>Please log in.</body></html>", "web page with 0 tables"),
        (TABLE.replace("<td>30", "<td colspan=99999999>30"), "merged cells"),
        (f"<table>{HEAD}<tr><td colspan=90000 rowspan=999>" + "<tr>" * 90, "merged cells"),
        (f"<table>{HEAD}{BODY * 3_001}</table>", "more rows than the limit"),
        ("<Workbook xmlns='urn:schemas-microsoft-com:office:spreadsheet'><Table>", "as xlsx"),
    ],
    ids=range(5),
)
def test_a_page_that_cannot_be_read_says_why(page, expected, monkeypatch):
    monkeypatch.setattr(limits, "MAX_JOBS", 6_000)
    with pytest.raises(InputError, match=expected):
        jobs_from(page)


@pytest.mark.parametrize(
    ("cell", "moves"),
    [("30 / 20 / 2", 52), ("30+20", 50), ("30 / - / ", 30), ('"1,200 / 3"', 1_203), ("7", 7)],
)
def test_several_counts_in_a_cell_are_added_up(cell, moves):
    text = f"berths,sails,all\n2026-04-14 06:00,2026-04-14 20:00,{cell}"
    assert jobs_from(text, "all") == moves


@pytest.mark.parametrize("cell", ["30 / x", "14/04/2026", "30 / -2"])
def test_other_cells_with_a_slash_are_no_counts(cell):
    with pytest.raises(InputError, match="not a count"):
        jobs_from(f"berths,sails,all\n2026-04-14 06:00,2026-04-14 20:00,{cell}", "all")


def test_a_rowspan_of_0_runs_to_the_end_of_its_group():
    Path("log.xls").write_text(
        "<table><tr><th>arrival<th>row<th>block<th>bay<th>tier"
        "<tbody><tr><td>10<td rowspan=0>2<td>1<td>5<td>1<tr><td>20<td>3<td>4<td>2</tbody>"
        "<tbody><tr><td>30<td>4<td>2<td>6<td>1</tbody></table>"
    )
    jobs = read_job_log("log.xls", yard_env.load_scenario()).days[0]
    assert (jobs.row.tolist(), jobs.block.tolist()) == ([1, 1, 3], [0, 2, 1])
