import json
from pathlib import Path

import pytest

from making import SHORT
from yard_baselines import simulate
from yard_env import InputError, check, load_scenario
from yard_env.errors import InputWarning

HEADER = "job,arrival,row,block,bay,crane,start\n"
ONE_ROW = {"yard": {"rows": 1}, "fleet": {"cranes": 3}}


def judged(tmp_path, jobs, tracks=None, **tables):
    """The rules broken by (arrival, row, block, bay, crane, start)."""
    lines = [",".join(map(str, (n, *job))) for n, job in enumerate(jobs, 1)]
    (tmp_path / "jobs.csv").write_text(HEADER + "\n".join(lines))
    if tracks:
        lines = [",".join(map(str, point)) for point in tracks]
        (tracks := tmp_path / "tracks.csv").write_text(
            "crane,time,row,position\n" + "\n".join(lines)
        )
    verdict = check(tmp_path / "jobs.csv", tracks, scenario=load_scenario(**tables))
    return [violation.rule for violation in verdict.violations]


# The last job's start is the earliest that is feasible.
@pytest.mark.parametrize(
    ("rule", "jobs", "tables"),
    [
        ("arrival", [(500, 1, 1, 1, 1, 500)], {}),
        ("handling", [(0, 1, 1, 1, 1, 500), (0, 1, 1, 1, 1, 620)], {}),
        ("travel", [(0, 1, 1, 1, 1, 500), (0, 1, 2, 1, 1, 620 + 138)], {}),
        ("crossing", [(0, 1, 1, 1, 1, 500), (0, 3, 1, 1, 1, 620 + 33 + 900 + 138)], {}),
        ("safety", [(0, 1, 1, 20, 1, 500), (0, 1, 1, 22, 2, 620 + 18)], {}),
        (  # Crane 2 is between the others, which therefore need 16 bays.
            "safety",
            [
                *[(0, 1, crane, 20, crane, 1_000) for crane in (1, 2, 3)],
                (0, 1, 2, 10, 1, 2_000),
                (0, 1, 2, 20, 3, 2_120 + 18),
            ],
            ONE_ROW,
        ),
    ],
)
def test_a_rule_holds_to_the_second(tmp_path, rule, jobs, tables):
    assert judged(tmp_path, jobs, **tables) == []
    hasty = [*jobs[:-1], (*jobs[-1][:-1], jobs[-1][-1] - 1)]
    assert judged(tmp_path, hasty, **tables) == [rule]


def test_cranes_cannot_swap_places(tmp_path):
    jobs = [
        (0, 1, 1, 1, 1, 500),
        (0, 1, 3, 1, 2, 500),
        (0, 1, 3, 1, 1, 1_200),
        (0, 1, 1, 1, 2, 1_200),
    ]
    assert judged(tmp_path, jobs) == ["safety"]


def test_an_unserved_job_and_a_crane_beyond_the_fleet_are_violations(tmp_path):
    jobs = [(0, 1, 1, 1, 21, 500), (5, 1, 1, 1, "", "")]
    assert judged(tmp_path, jobs) == ["fleet", "fleet"]


STANDS = [(1, 0, 1, 0), (1, 2_000, 1, 0)]


@pytest.mark.parametrize(
    ("rules", "tracks"),
    [
        ([], [*STANDS, (2, 0, 1, 8), (2, 2_000, 1, 8)]),
        (["safety"], [*STANDS, (2, 0, 1, 8), (2, 50, 1, 7.9), (2, 2_000, 1, 8)]),
        (["safety"], [*STANDS, (2, 0, 1, 9), (2, 2_000, 1, -9)]),
        (["travel"], [(1, 0, 1, 34), (1, 100, 1, 0), STANDS[1]]),
        (["tracks"], [(1, 0, 1, 0), (1, 550, 1, 0), (1, 560, 1, 1), (1, 570, 1, 0), STANDS[1]]),
        (["tracks"], [*STANDS, (2, 0, 1, 8)]),
        ([], [*STANDS, (2, 0, 1, 40.5), (2, 900, 2, 40.5)]),
        (["crossing"], [*STANDS, (2, 0, 1, 40.5), (2, 899, 2, 40.5)]),
        (["crossing"], [*STANDS, (2, 0, 1, 20), (2, 900, 2, 20)]),
        (
            ["crossing"],
            [
                *STANDS,
                *[(c, t, r, 40.5) for c, t, r in [(2, 0, 1), (2, 900, 2), (3, 0, 2), (3, 900, 1)]],
            ],
        ),
    ],
)
def test_tracks_are_held_to_the_rules(tmp_path, rules, tracks):
    assert judged(tmp_path, [(0, 1, 1, 1, 1, 500)], tracks) == rules


@pytest.mark.parametrize(
    ("fleet", "rule"), [({"safety_bays": 9}, "safety"), ({"seconds_per_bay": 3.1}, "travel")]
)
def test_a_day_of_ours_is_as_tight_as_its_rules(fleet, rule):
    done = simulate(scenario=SHORT).schedule
    for tracks in (done.tracks, None):
        found = check(done.jobs, tracks, scenario=load_scenario(fleet=fleet)).violations
        assert rule in {violation.rule for violation in found}


@pytest.mark.parametrize("policy", ["aw", "dispatch-earliest"])
def test_the_summary_is_the_simulators(yard, policy):
    done = simulate(
        policy, scenario=load_scenario("terminal", time={"windows": 4}), cranes=30, out="a"
    )
    ran = yard("check", "a/jobs.csv", "--tracks", "a/tracks.csv")
    summary = json.loads(ran.out)
    assert ran.code == 0 and "30 cranes" in ran.err and "Warning" not in ran.err
    assert len(summary) == 7 and summary == pytest.approx(
        {key: done.summary[key] for key in summary}
    )


def test_the_command_names_violations_and_bad_input(yard):
    Path("early.csv").write_text(HEADER + "7,500,1,1,1,1,499\n")
    ran = yard("check", "early.csv")
    assert ran.code == 1 and "job 7 starts at 499 s" in ran.out
    for line, cause in (("7,500,1,1,1,1,soon", "line 2"), ("7,500,9,1,1,1,500", "row")):
        Path("bad.csv").write_text(HEADER + line)
        ran = yard("check", "bad.csv")
        assert ran.code == 2 and cause in ran.err


def test_it_reads_an_export_as_the_other_commands_do(yard):
    Path("x.csv").write_text(
        "Plan\nIn;Slot;RTG;Begun;Type\n"
        "13.03.2024 08:10:00;1-1-05;1;13.03.2024 08:10:30;move\n"
        "13.03.2024 08:10:00;1-1-05;1;13.03.2024 08:10:40;note\n",
        "utf-16",
    )
    columns = [f"--column={pair}" for pair in ("arrival=In", "crane=RTG", "start=Begun")]
    ran = yard(
        "check", "x.csv", *columns, "--slot", "Slot={row}-{block}-{bay}", "--where", "Type=move"
    )
    assert json.loads(ran.out)["mean_wait"] == 30


def test_handling_is_the_scenarios_unless_the_jobs_have_their_own(tmp_path):
    path, header = tmp_path / "jobs.csv", HEADER.replace("\n", ",handling\n")
    path.write_text(header + "1,0,1,1,1,1,500,60\n2,0,1,1,1,1,560,120\n")
    assert [one.rule for one in check(path).violations] == ["handling"]
    assert check(path, columns={"handling": "handling"}).violations == []
    path.write_text(HEADER + "1,0,1,1,1,1,500\n")
    with pytest.raises(InputError, match="handling"):
        check(path, scenario=load_scenario(kinds={"a": {"handling_cv": 1}}))


def test_a_head_start_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match="could not reach"):
        assert judged(tmp_path, [(0, 1, 5, 30, 1, 0)]) == []


def test_our_own_day_of_a_log_with_handling_times_passes(yard):
    Path("log.csv").write_text("arrival,row,block,bay,lift\n0,1,1,1,60\n5,1,1,1,120\n9,1,1,2,120\n")
    yard("simulate", "--jobs", "log.csv", "--column", "handling=lift", "--out", "a")
    assert yard("check", "a/jobs.csv", "--tracks", "a/tracks.csv").code == 0


def test_a_job_that_is_served_twice_is_a_violation(tmp_path):
    (tmp_path / "jobs.csv").write_text(HEADER + "1,0,1,1,1,1,500\n1,0,1,1,1,1,900\n")
    assert [str(one) for one in check(tmp_path / "jobs.csv").violations] == [
        "fleet: job 1 is listed more than once."
    ]
