import json
from pathlib import Path

import numpy as np
import pytest

import yard_baselines
from making import Fixed, env_with, played, read_csv
from physics import check_schedule
from yard_env import InputError, Jobs, YardCraneEnv, load_scenario, read_job_log
from yard_env.level1.vector import YardCraneVectorEnv
from yard_env.workloads.kinds import Work

TWO = {"ship": {"weight": 3, "due_seconds": 200}, "road": {"handling_seconds": 60}}
LOG = "arrival,row,block,bay,Secs,Type\n10,1,1,3,200,Ship\n20,1,1,4,0:01:30,road\n"
ASKED = {"handling": "Secs", "kind": "Type"}


def day(policy="eq", seed=0, **options):
    return yard_baselines.simulate(policy, seed=seed, **options)


def test_a_full_day_of_terminal_is_physical_and_the_heavier_kind_waits_less():
    done = day("aw", scenario="terminal").schedule
    check_schedule(done)
    jobs = done.jobs
    assert jobs.wait[jobs.kind == "vessel"].mean() < jobs.wait[jobs.kind == "road"].mean()
    assert jobs.handling.mean() == pytest.approx(190, rel=0.03)
    assert jobs.handling.std() / jobs.handling.mean() == pytest.approx(0.43, rel=0.07)


def test_handling_belongs_to_the_job_and_the_seed_and_leaves_the_arrivals():
    def jobs(name, policy="eq", **options):
        return day(
            policy, scenario=load_scenario(name, time={"windows": 6}), **options
        ).schedule.jobs

    one, other, plain = jobs("terminal"), jobs("terminal", "random", cranes=30), jobs("vessels")
    assert (
        one[["arrival", "handling", "kind"]].tolist()
        == other[["arrival", "handling", "kind"]].tolist()
    )
    assert (
        one[["arrival", "row", "position"]].tolist()
        == plain[["arrival", "row", "position"]].tolist()
    )
    assert not set(one.handling[:9]) & set(jobs("terminal", seed=1).handling[:9])


def test_shares_divide_a_generated_workload():
    kinds = {"a": {"share": 0.5}, "b": {}, "c": {"share": 0}, "d": {}}
    kind = day(scenario=load_scenario(kinds=kinds)).schedule.kind
    assert np.bincount(kind) / len(kind) == pytest.approx([0.5, 0.25, 0, 0.25], abs=0.03)


def test_nobody_sees_a_drawn_time_before_the_job_ends(monkeypatch):
    jobs, seen = [(1_700, 0, 0, 0), (1_900, 0, 0, 5)], []
    for truth in (150, 900):
        work = Work(np.zeros(2, int), np.full(2, 120.0), np.full(2, float(truth)))
        monkeypatch.setattr("yard_env.base.task.draw_work", lambda *_, work=work: work)
        env = env_with(jobs, windows=2, kinds={"a": {"handling_cv": 1}})
        env.reset(seed=0)
        seen.append((env.step([5] * 4)[0], env.what_if([[5] * 4, [1, 9, 5, 5]]), env.known_work))
        assert env.schedule().jobs.handling.tolist() == [truth]
    np.testing.assert_equal(*seen)


def test_the_reward_can_charge_for_lateness_and_travel():
    # The crane starts at 109.5, drives 328.5 s to the first bay, and finishes 248.5 s late.
    reward = {"scale_seconds": 1, "late_seconds": 2, "gantry_seconds": 0.5}
    tables = {"yard": {"rows": 1}, "fleet": {"cranes": 1}, "kinds": {"ship": TWO["ship"]}}
    rewards, (info,) = played(env_with([(0, 0, 0, 0)], reward=reward, **tables), [[1]])
    assert rewards == [-(3 * 328.5 + 2 * 248.5 + 0.5 * 328.5)]
    assert [info["summary"][key] for key in ("weighted_wait", "lateness", "gantry_seconds")] == [
        328.5,
        248.5,
        328.5,
    ]
    # One crane drives 23 bays to a lane, and crosses two rows.
    assert played(env_with([]), [[4, 5, 6, 5]])[1][0]["gantry_seconds"] == 69 + 900 + 138


@pytest.mark.parametrize(("handling", "expected"), [(120, [5, 5, 5, 5]), (400, [6, 4, 5, 5])])
def test_lch_measures_work_by_the_jobs_own_times(handling, expected):
    zero = np.zeros(20, int)  # Five cranes have 9,000 s, and a job takes its handling and 66 s.
    jobs = Fixed(Jobs(zero, zero, zero, zero, 1, handling=zero + handling))
    for env in (YardCraneEnv(jobs=jobs), YardCraneVectorEnv(2, jobs=jobs)):
        action = yard_baselines.make("lch", env).predict(env.reset(seed=0)[0])[0]
        assert (action == expected).all()


def test_the_vector_env_plays_terminal_as_the_single_one_does():
    envs, env = YardCraneVectorEnv(2, scenario="terminal"), YardCraneEnv(scenario="terminal")
    envs.reset(seed=3), env.reset(seed=4)
    for action in ([8] * 4, [7, 9, 8, 8]) * 2:
        np.testing.assert_equal(
            [part[1] for part in envs.step([action] * 2)[:2]], list(env.step(action)[:2])
        )


def test_a_logs_columns_are_read_on_request_and_a_bad_value_names_its_line(tmp_path):
    (log := tmp_path / "log.csv").write_text(LOG.replace("Secs,Type", "handling,kind"))
    assert read_job_log(log).days[0][-2:] == (None, None)
    with pytest.warns(UserWarning, match="--column kind="):
        read_job_log(log, scenario := load_scenario(kinds=TWO))
    log.write_text(LOG)
    jobs = day(scenario=scenario, jobs=read_job_log(log, scenario, columns=ASKED)).schedule.jobs
    assert jobs[["handling", "kind"]].tolist() == [(200, "ship"), (90, "road")]
    with pytest.raises(InputError, match="read with the kinds"):
        YardCraneEnv(scenario="terminal", jobs=read_job_log(log, scenario, columns=ASKED))
    for line, cause in (
        ("0,shp", "handling time"),
        (",ship", "handling time"),
        ("9,shp", "mean 'ship'"),
    ):
        log.write_text(f"{LOG}30,1,1,5,{line}")
        with pytest.raises(InputError, match=f"line 4.*{cause}"):
            read_job_log(log, scenario, columns=ASKED)


@pytest.mark.parametrize(
    "more", [{"handling": [0]}, {"handling": [np.nan]}, {"kind": [2]}, {"kind": ["x"]}]
)
def test_a_workloads_bad_kinds_and_times_are_refused(more):
    jobs = Fixed(Jobs([0], [0], [0], [0], 1, **more))
    with pytest.raises(InputError, match="Each job's"):
        YardCraneEnv(scenario=load_scenario(kinds=TWO), jobs=jobs).reset()


def test_imports_carry_kinds_and_times_into_the_report(yard):
    Path("log.csv").write_text(LOG)
    yard(
        "import-log", "log.csv", "--column", "kind=Type", "--column", "handling=Secs", "--out", "a"
    )
    yard("simulate", "--scenario", "a/scenario.toml", "--jobs", "a/jobs.csv", "--out", "b")
    assert [(job["handling"], job["kind"]) for job in read_csv(Path("b/jobs.csv"))] == [
        ("200.0", "Ship"),
        ("90.0", "road"),
    ]
    Path("calls.csv").write_text("a,b,n\n2026-03-01 06:00,2026-03-01 08:00,90")
    calls = ["calls.csv", "--start", "a", "--end", "b", "--moves", "n", "--scenario", "terminal"]
    yard("import-calls", *calls, "--out", "c.csv")
    ran = yard(
        "benchmark",
        "--scenario",
        "terminal",
        "--jobs",
        "c.csv",
        "--policies",
        "aw,lch",
        "--out",
        "d",
    )
    assert "weighted (s)" in ran.out and "Waits by kind" in Path("d/report.html").read_text("utf-8")
    first = json.loads(Path("d/days.jsonl").read_text().splitlines()[0])
    assert first["detail"]["kinds"][0][:2] == [90, pytest.approx(90 * first["mean_wait"])]
