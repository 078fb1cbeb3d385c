import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import yard_env
from making import read_csv
from yard_env import InputError, load_scenario, read_job_log

BOTH_WAYS = """Finished,Origin,Target,Lifter
2026-04-14 08:02,P-WEST-1A05,SHIP-NOVA,K1
2026-04-14 08:05,SHIP-NOVA,P-WEST-2B12,K2
2026-04-14 08:09,P-WEST-1B20,P-WEST-2A07,K1
never,LORRY-8,SHIP-NOVA,Q1
2026-04-14 08:13,,P-WEST-2A03,K2
"""
PLACES = [("1A", "5"), ("2B", "12"), ("1B", "20"), ("2A", "3")]
EXPRESSION = r"^P-WEST-(?P<block>\d+[A-Z])(?P<bay>\d\d)"
YARD = {"rows": 2, "blocks_per_row": 2, "block_names": [["1A", "1B"], ["2A", "2B"]]}
NAMED = load_scenario(yard=YARD, fleet={"cranes": 3})

pytestmark = [pytest.mark.usefixtures("yard"), pytest.mark.filterwarnings("ignore::UserWarning")]


def places_in(text, **options):
    Path("log.csv").write_text(text)
    jobs = read_job_log("log.csv", NAMED, **options).day(0)
    places = zip(jobs.row, jobs.block, jobs.bay, strict=True)
    return [(YARD["block_names"][row][block], str(bay + 1)) for row, block, bay in places]


def test_a_move_is_one_job_at_its_first_end_in_the_yard(yard):
    Path("log.csv").write_text(BOTH_WAYS)
    slots = ["--slot", f"Origin={EXPRESSION}", "--slot", "Target=P-WEST-{block:2}{bay:2}"]
    ran = yard("import-log", "log.csv", "--column", "arrival=Finished", *slots, "--out", "a")
    assert [(job["block"], job["bay"]) for job in read_csv(Path("a/jobs.csv"))] == PLACES
    assert ran.code == 0 and "1 skipped, no end in the yard" in ran.out
    assert read_csv(Path("a/left-out.csv"))[-1]["line"] == "5"


def test_widths_alone_do_not_make_a_slot_of_a_ship():
    slot = dict.fromkeys(("Origin", "Target"), "{block:2}{bay:2}")
    text = BOTH_WAYS.replace("P-WEST-", "")
    assert places_in(text, columns={"arrival": "Finished"}, slot=slot) == PLACES


@pytest.mark.parametrize("blank", ["", "-", "NULL"])
def test_every_field_takes_the_end_whose_block_is_filled_in(blank):
    text = "Lifted,Set Down,From Block,From Bay,To Block,To Bay\n"
    text += "10,999,1A,5,_,30\n5,20,_,30,2B,12\n30,40,1B,20,2A,7\n35,36,_,1,_,2\n,40,_,_,2A,3\n"
    columns = {"arrival": "Lifted | Set Down", "block": "From Block | To Block"}
    columns["bay"] = "From Bay|To Bay"
    assert places_in(text.replace("_", blank), columns=columns) == PLACES


def test_a_header_may_have_a_bar_of_its_own():
    assert places_in("arrival,a|b,bay\n9,2B,4", columns={"block": "a|b"}) == [("2B", "4")]


def test_a_schedule_in_memory_has_ends_too():
    jobs = pd.DataFrame(
        {"arrival": [0, 0], "a": ["1A", None], "b": [None, "2B"], "bay": [5, 6]}
        | {"crane": [1, 3], "start": [900, 900]}
    )
    assert yard_env.check(jobs, scenario=NAMED, columns={"block": "a | b"}).violations == []


def test_names_of_uneven_width_are_read_by_a_regular_expression():
    lines = ["8K05C.1", "9K12A.3", "10K20B.2", "11K03F.1"]
    Path("log.csv").write_text("arrival,Place\n" + "".join(f"70,{one}\n" for one in lines))
    yard_env.import_log("log.csv", "a", slot={"Place": r"(?P<block>\d+K)(?P<bay>\d\d)"})
    found = [(job["block"], job["bay"]) for job in read_csv(Path("a/jobs.csv"))]
    assert found == [("8K", "5"), ("9K", "12"), ("10K", "20"), ("11K", "3")]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"slot": {"Origin": "(?P<block>"}}, "no regular expression"),
        ({"slot": {"Origin": r"(?P<Block>\w+)"}}, "in small letters"),
        ({"slot": {"Origin": "(?P<block>((a{999}){999}){999})"}}, "repeats too often"),
        ({"slot": {"Origin": EXPRESSION, "Target": "{bay:2}"}}, "the same parts"),
        ({"slot": dict.fromkeys(("Origin", "Target"), "X{block:2}{bay}")}, "No line .* has an end"),
        ({"columns": {"block": "Origin | Target", "bay": "Lifter | Origin | Target"}}, "as many"),
        ({"columns": {"block": "Origin | Taget", "bay": "Lifter"}}, "Did you mean 'Target'"),
    ],
)
def test_ends_that_cannot_work_say_why(options, expected):
    columns = {"arrival": "Finished"} | options.get("columns", {})
    with pytest.raises(InputError, match=expected):
        places_in(BOTH_WAYS, **options | {"columns": columns})


def test_a_broken_cell_is_not_taken_for_an_end_outside_the_yard():
    with pytest.raises(InputError, match=r"line 2.*spreadsheet's error"):
        places_in("arrival,a,b,bay\n9,#N/A,1A,4\n19,1B,,4", columns={"block": "a | b"})


def test_an_expression_that_backtracks_is_stopped():
    slot = {"Place": r"^(?P<block>(a|aa|a?a)+)+(?P<bay>\d)$"}
    with pytest.raises(InputError, match="too slow on 'aaa"):
        places_in(f"arrival,Place\n9,{'a' * 90}1!", slot=slot)


def test_an_expression_that_is_a_little_slow_on_each_name_is_stopped(monkeypatch):
    clock = iter(np.arange(0, 1e3, 0.01))
    monkeypatch.setattr(time, "thread_time", lambda: next(clock))
    text = "arrival,Place\n" + "".join(f"{n},P-WEST-1A05-{n}\n" for n in range(500))
    with pytest.raises(InputError, match="too slow"):
        places_in(text, slot={"Place": EXPRESSION})


def test_outside_the_importer_the_cranes_column_says_that_it_has_no_effect():
    with pytest.warns(UserWarning, match="no effect"):
        assert places_in("arrival,block,bay,m\n9,2B,4,K", columns={"crane": "m"}) == [("2B", "4")]
