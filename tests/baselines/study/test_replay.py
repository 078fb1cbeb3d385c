"""`yard replay` and its data. `tests/test_browser.py` opens the page."""

import html
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from making import SHORT, fixed
from yard_baselines import benchmark, load, replay
from yard_env import InputError, YardCraneEnv, load_scenario


def data_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def test_its_waits_are_the_benchmarks_under_policies_of_both_tasks():
    scenario, policies = load_scenario("terminal", time={"windows": 3}), ["scjf", "dispatch-due"]
    data = data_of(replay(policies, scenario=scenario, seed=4).html)
    weights = np.take([kind["weight"] for kind in data["kinds"]], data["jobs"]["kind"])
    days = benchmark(policies, scenario=scenario, seed=4, days=1).days
    for day, policy in zip(days, data["policies"], strict=True):
        assert np.average(policy["wait"], weights=weights) == pytest.approx(day.weighted_wait)
        assert sum(policy["windowWaits"]) == pytest.approx(day.weighted_wait * weights.sum())


def test_the_marked_windows_are_those_whose_rewards_differ_most():
    actions, waits = ([5, 5, 5, 5], [7, 3, 5, 5]), []
    for action in actions:
        env = YardCraneEnv(scenario=SHORT)
        env.reset(seed=0)
        waits.append([env.step(action)[4]["wait"] for _ in range(6)])
    policies = {str(one): lambda env, one=one: lambda seen: one for one in actions}
    data = data_of(replay(policies, scenario=SHORT).html)
    assert [one["windowWaits"] for one in data["policies"]] == pytest.approx(np.array(waits))
    assert data["marks"] == np.argsort(-np.ptp(waits, axis=0))[:3].tolist()


def test_two_policies_in_paper_take_under_two_megabytes_and_load_nothing():
    shown = replay(["aw", "dispatch-earliest"])
    assert len(shown.html.encode()) < 2e6 and not re.search(r"https?:|src=", shown.html)
    assert html.unescape(shown._repr_html_().split('"')[1]) == shown.html


def test_a_day_without_jobs_has_a_replay():
    assert data_of(replay(["aw", "eq"], jobs=fixed([])).html)["marks"] == []


def test_bad_arguments_are_refused_and_nothing_is_lost(yard, short):
    Path("old.html").write_text("mine")
    command = ["replay", "--scenario", short, "--policies"]
    for words, cause in [
        (["aw", "--out", "old.html"], "--force"),
        (["aw", "--out", "folder"], ".html"),
        (["aw,eq,lch,scjf,random"], "one to 4"),
        (["aw", "--notice", 5], "--notice"),
        (["aw,eq", "--wrapper", "a:b"], "LABEL="),
    ]:
        ran = yard(*command, *words)
        assert ran.code == 2 and cause in ran.err
    assert Path("old.html").read_text() == "mine"
    assert yard(*command, "aw", "--out", "old.html", "--force").code == 0
    with pytest.raises(InputError, match="one to 4"):
        replay([])


@pytest.mark.parametrize("given", ["command", "log", "python"])
def test_a_report_gives_the_command_for_each_policys_worst_day(yard, short, given):
    policies, options = "aw,a b=eq,dispatch-due", ["--scenario", short]
    if given == "log":
        yard("simulate", "--out", "day")
        options += ["--jobs", "day/jobs.csv"]
    if given == "python":
        benchmark(policies, scenario=short, cranes=[16, 20], days=3, notice=600, out="a", workers=1)
    else:
        options += ["--cranes", "16,20", "--days", 3, "--notice", 600, "--workers", 1]
        yard("benchmark", "--policies", policies, *options, "--out", "a")
    results, page = load("a"), Path("a/report.html").read_text(encoding="utf-8")
    commands = re.findall("<pre>yard (replay .*)</pre>", page)
    for label, command in zip(["a b", "dispatch-due"], commands, strict=True):
        words = shlex.split(html.unescape(command))
        assert yard(*words).code == 0
        data = data_of(Path(words[-1]).read_text(encoding="utf-8"))
        theirs, ours = (np.mean(one["wait"]) for one in data["policies"])
        worst = max(
            wait - results.values("aw", cranes)[seed]
            for cranes in (16, 20)
            for seed, wait in results.values(label, cranes).items()
        )
        assert ours - theirs == pytest.approx(worst)


@pytest.mark.parametrize("given", ["command", "python"])
def test_a_suites_report_gives_the_command_for_the_worst_day(yard, small_suite, given):
    if given == "python":
        benchmark(iter(["mine=pro-jobs"]), suite="v2", out="a", workers=1)
    else:
        yard(
            "benchmark",
            "--suite",
            "v2",
            "--policies",
            "mine=pro-jobs",
            "--out",
            "a",
            "--workers",
            1,
        )
    losses = [
        ((day.weighted_wait - theirs) / np.mean(small_suite[name].heuristic_waits), theirs, day)
        for name, results in load("a").tasks.items()
        for day, theirs in zip(results.days, small_suite[name].heuristic_waits, strict=True)
    ]
    _, theirs, day = max(losses)
    (command,) = re.findall("<pre>yard (replay .*)</pre>", Path("a/report.html").read_text("utf-8"))
    words = shlex.split(html.unescape(command))
    assert yard(*words).code == 0
    played = data_of(Path(words[-1]).read_text(encoding="utf-8"))["policies"]
    waits = [np.mean(one["wait"]) for one in played]
    assert waits == pytest.approx([theirs, day.mean_wait], abs=0.01)
