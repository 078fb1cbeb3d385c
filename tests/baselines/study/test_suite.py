import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import trim_mean

from yard_baselines import benchmark, load
from yard_baselines.study import seeds
from yard_baselines.study.results import Day, Results
from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.references import foreseen, hindsight_waits
from yard_baselines.study.suites.scores import SuiteResults
from yard_baselines.study.suites.tables import how_it_decides
from yard_env import InputError, YardCraneEnv
from yard_env.errors import InputWarning

TASKS = frozen.tasks("v1")
EVERY_TASK = [(suite, task) for suite in frozen.SUITES for task in frozen.tasks(suite)]
POLICIES = """
import yard_baselines

def wrapped(env):
    policy = yard_baselines.make("marginal", env)
    return lambda observation: policy.predict(observation)[0]

def asking(env):
    def act(observation):
        cranes = [1] * len(env.action_space)
        env.what_if([cranes])
        return cranes

    return act

def four_rows(env):
    return lambda observation: [1, 1, 1, 1]

def flaky(env):
    return lambda observation: [1] * len(env.action_space) if env.np_random_seed % 2 else 1 / 0
"""


@pytest.mark.parametrize(
    ("suite", "digest"), [("v1", "2f707c7e3138f528"), ("v2", "af684290164ff26f")]
)
def test_the_suite_is_frozen(suite, digest):
    stored, tasks = frozen.stored(suite)["tasks"], frozen.tasks(suite)
    listed = [(one.name, one.seeds.start, len(one.seeds), stored[one.name]) for one in tasks]
    assert hashlib.sha256(json.dumps(listed).encode()).hexdigest()[:16] == digest


def test_no_two_tasks_share_a_day():
    days = [seed for _, task in EVERY_TASK for seed in task.seeds]
    assert len(set(days)) == len(days) and max(days) in seeds.BENCHMARK


@pytest.mark.parametrize(("suite", "task"), EVERY_TASK, ids=lambda one: getattr(one, "name", one))
class TestADayOfEachReferenceReplays:
    def test_the_heuristics(self, suite, task):
        stored = frozen.references(suite, task.name)
        options = {"scenario": task.scenario, "seed": task.seeds[-1], "days": 1}
        (day,) = benchmark([stored.heuristic], **options).days
        assert day.weighted_wait == pytest.approx(stored.heuristic_waits[-1], rel=1e-12)
        assert day.detail["checksum"] == stored.checksums[-1]

    @pytest.mark.slow
    def test_hindsights(self, suite, task):
        played = hindsight_waits(suite, task._replace(seeds=task.seeds[-1:]))
        stored = frozen.references(suite, task.name).hindsight_waits[-1:]
        assert played == pytest.approx(stored, rel=1e-12)


@pytest.mark.parametrize("task", frozen.tasks("v2"), ids=lambda task: task.name)
def test_hindsight_serves_the_tasks_own_jobs_and_lies_far_from_the_heuristic(task):
    envs = [YardCraneEnv(scenario=one) for one in (task.scenario, foreseen(task.scenario))]
    for env in envs:
        env.reset(seed=task.seeds[0])
    for column in ("arrival", "row", "position", "handling", "kind"):
        assert np.array_equal(*(getattr(env.schedule(), column) for env in envs))
    stored = frozen.references("v2", task.name)
    assert np.mean(stored.hindsight_waits) < 0.9 * np.mean(stored.heuristic_waits)


@pytest.mark.slow
def test_v2_scores_both_tasks_and_says_who_asks_the_simulator(yard, small_suite):
    Path("scored.py").write_text(POLICIES)
    policies = "lch,dispatch-nearest,mine=scored.py:asking"
    ran = yard("benchmark", "--suite", "v2", "--policies", policies, "--out", "a", "--workers", 1)
    results = load("a")
    assert ran.code == 0 and "only observes" in Path("a/report.html").read_text(encoding="utf-8")
    assert [how_it_decides(results, label)[:2] for label in results.scores] == [
        ["Level 1", "only observes"],
        ["job by job", "only observes"],
        ["Level 1", "asks the simulator"],
    ]
    scored = results.scores["dispatch-nearest"]
    runs = [scored["tasks"][name]["score"] for name in ("runs", "runs-short-notice")]
    assert scored["groups"]["runs"] == pytest.approx(np.mean(runs))
    assert scored["groups"]["held out"] == scored["tasks"]["slow-cranes"]["score"]


def made_up(scores, noise=0.0, simulator=2):
    """Results of a policy whose training seeds have these scores, (tasks, seeds)."""
    found, rng = {}, np.random.default_rng(0)
    for task, own in zip(TASKS, scores, strict=True):
        stored, days = frozen.references("v1", task.name), []
        zero, hundred = np.array(stored.heuristic_waits), np.array(stored.hindsight_waits)
        for run, score in enumerate(own):
            waits = zero + score / 100 * (hundred - zero) + rng.normal(0, noise, len(zero))
            for seed, wait, checksum in zip(task.seeds, waits, stored.checksums, strict=True):
                case = task.name, "p", task.scenario.fleet.cranes, seed
                days.append(
                    Day(*case, *[0] * 8, {"checksum": checksum}, wait, training_seed=str(run))
                )
        settings = {"training_seeds": {"p": list(range(len(own)))}, "days": len(task.seeds)}
        found[task.name] = Results(settings, days)
        found[task.name].settings["simulator"] = simulator
    about = {"format": 2, "suite": "v1", "version": "", "libraries": {}}
    return SuiteResults(about | {"policies": ["p"], "refused": {}}, found).scores["p"]


def test_the_score_is_the_interquartile_mean_over_tasks_and_seeds():
    scores = np.random.default_rng(1).normal(40, 50, (len(TASKS), 3))
    assert made_up(scores)["score"] == pytest.approx(trim_mean(scores.ravel(), 0.25))


def test_the_interval_is_paired_and_covers_days_and_training_seeds():
    def width(*arguments):
        return np.ptp(made_up(*arguments)["interval"])

    one = np.full((len(TASKS), 1), 50)
    assert width(one) == pytest.approx(0, abs=1e-6)
    assert 1 < width(one, 2) < 15 < width(one + np.array([-20, 0, 20]))


def test_a_file_that_wraps_a_rule_gets_its_score_and_the_ends_get_0_and_100(yard, small_suite):
    Path("scored.py").write_text(POLICIES)
    policies = "marginal,mine=scored.py:wrapped,aw,hindsight"
    ran = yard("benchmark", "--suite", "v1", "--policies", policies, "--out", "a", "--workers", 1)
    scores = json.loads(Path("a/suite.json").read_text())
    assert ran.code == 0 and list(scores) == ["marginal", "mine", "aw", "hindsight"]
    assert scores["mine"] == scores["marginal"] and not scores["mine"]["partial"]
    assert scores["aw"]["tasks"]["paper-20"]["score"] == 0 and scores["hindsight"]["score"] == 100
    assert scores == load("a").scores and len(load("a").to_pandas()) == 24
    assert "Performance profile" in Path("a/report.html").read_text(encoding="utf-8")


def test_a_policy_for_one_yard_is_partial_and_one_that_fails_has_no_score(yard, small_suite):
    Path("scored.py").write_text(POLICIES)
    command = ["benchmark", "--suite", "v1", "--workers", 1, "--policies"]
    ran = yard(*command, "fixed=scored.py:four_rows", "--out", "a")
    assert ran.code == 0 and "fixed (partial)" in ran.out and "short-rows" in ran.err
    assert "paper-20" in load("a").scores["fixed"]["tasks"]
    ran = yard(*command, "flaky=scored.py:flaky", "--out", "b")
    assert ran.code == 1 and load("b").scores["flaky"]["score"] is None


def test_a_model_is_not_played_in_yards_that_it_does_not_fit(small_suite):
    def narrow(env):
        if env.scenario.yard.rows == 10:
            raise InputError("Too many rows.")
        return lambda observation: [1] * len(env.action_space)

    with pytest.warns(InputWarning, match="Too many rows"):
        results = benchmark({"narrow": narrow}, suite="v1", workers=1)
    assert results.scores["narrow"]["partial"] and "short-rows" not in results.tasks


def test_other_jobs_give_no_score(small_suite):
    small_suite["sparse"].checksums[1] = "other"
    with pytest.warns(InputWarning, match="another numpy"):
        assert benchmark("aw", suite="v1", workers=1).scores["aw"]["score"] is None
    small_suite["sparse"].checksums[0] = "other"
    with pytest.raises(InputError, match="numpy"):
        benchmark("aw", suite="v1")


def test_a_run_that_was_cut_short_has_no_score_until_it_is_resumed(yard, small_suite):
    yard("benchmark", "--suite", "v1", "--policies", "lch", "--out", "a", "--workers", 1)
    whole, days = Path("a/suite.json").read_text(), Path("a/tasks/sparse/days.jsonl")
    days.write_text(days.read_text()[:-50])
    assert "no score" in yard("report", "a").err
    assert yard("benchmark", "--out", "a").code == 2
    assert yard("benchmark", "--out", "a", "--resume", "--policies", "eq").code == 2
    assert yard("benchmark", "--out", "a", "--resume").code == 0
    assert Path("a/suite.json").read_text() == whole
    assert yard("benchmark", "--out", "a", "--policies", "eq", "--days", 1, "--force").code == 0
    assert not Path("a/suite.json").exists() and not days.exists()


@pytest.mark.slow
def test_a_cluster_gives_the_same_score(small_suite, cluster):
    here, there = (benchmark("lch", suite="v1", scheduler=one) for one in (None, cluster))
    assert here.scores == there.scores


@pytest.mark.parametrize(
    "words",
    [
        ["--days", 3],
        ["--seed", 0],
        ["--scenario", "noisy"],
        ["--suite", "v9"],
        ["--policies", "dispatch-due"],
    ],
)
def test_what_does_not_belong_to_a_suite_is_refused(yard, words):
    ran = yard("benchmark", "--suite", "v1", *words, "--out", "a")
    assert ran.code == 2 and "suite" in ran.err and not Path("a").exists()


def test_days_of_the_first_simulator_are_scored_against_its_own_references():
    tasks = made_up([[0]] * len(TASKS), simulator=1)["tasks"]
    assert [name for name, one in tasks.items() if abs(one["score"]) > 1e-6] == ["terminal"]
