import numpy as np
import pytest
from scipy import stats

from making import SHORT, played
from yard_baselines import Results, benchmark
from yard_baselines.paper import findings as paper_findings
from yard_baselines.paper import tables as paper_tables
from yard_baselines.study import seeds
from yard_baselines.study.comparing import mean
from yard_baselines.study.results import Day
from yard_baselines.study.statistics import interval
from yard_baselines.tables import Table
from yard_env import InputError, YardCraneEnv


def numbers(results):
    return [day[:11] for day in results.days]


@pytest.mark.parametrize("days", [2, 5, 30])
def test_intervals_are_scipys_paired_t(days):
    one, other = np.random.default_rng(days).normal(size=(2, days))
    found, expected = interval(one - other), stats.ttest_rel(one, other).confidence_interval(0.98)
    assert [found.mean - found.half_width, found.mean + found.half_width] == pytest.approx(expected)


def test_day_i_is_the_reset_with_seed_plus_i():
    results = benchmark(["eq"], scenario=SHORT, days=3, seed=40, workers=1)
    for day, seed in zip(results.days, (40, 41, 42), strict=True):
        summary = played(YardCraneEnv(scenario=SHORT), [[5] * 4], seed)[1][-1]["summary"]
        assert (day.seed, day[4:9]) == (seed, tuple(summary.values())[:5])


def test_the_numbers_do_not_depend_on_the_workers():
    def sampling(env):
        return lambda observation: env.action_space.sample()

    policies = {"mine": sampling, "chance": "random", "rival": "ilch"}
    one, two = (
        benchmark(policies, scenario=SHORT, cranes=[16, 20], days=4, workers=n) for n in (1, 2)
    )
    assert numbers(one) == numbers(two)
    assert len(one.days) == 24 and "reference" in str(one)


def test_a_policy_that_raises_is_reported_and_the_rest_is_kept():
    def brittle(env):
        actions = iter([[5] * 4] * 2)
        return lambda observation: next(actions) if env.np_random_seed == 1 else [5] * 4

    with pytest.warns(UserWarning, match="brittle failed with 20 cranes, seed 1, in window 3"):
        results = benchmark({"eq": "eq", "brittle": brittle}, scenario=SHORT, days=3, workers=1)
    assert results.difference("brittle", "eq", 20) == (0, 0)
    assert "brittle (2 of 3 days)" in str(results)


def test_no_benchmark_can_reach_a_validation_seed():
    assert (
        seeds.BENCHMARK.stop
        <= seeds.VALIDATION.start
        < seeds.VALIDATION.stop
        <= seeds.TRAINING.start
    )
    with pytest.raises(InputError, match="kept for validating"):
        benchmark(["eq"], seed=seeds.VALIDATION.start - 1, days=2)


@pytest.mark.parametrize(
    ("gaps", "level", "verdict"),
    [
        ([1, 1.1, 0.9], False, "confirmed"),
        ([1, -1, 0.9], False, "not significant"),
        ([-1, -1.1, -0.9], False, "contradicted"),
        ([1, -1, 0.9], True, "confirmed"),
        ([1, 1.1, 0.9], True, "contradicted"),
    ],
)
def test_a_verdict_follows_the_weakest_comparison(gaps, level, verdict):
    waits = {"aw": [0, 0, 0], "eq": gaps, "lch": [0, 0.1, -0.1] if level else [9, 9.1, 9]}
    blank = Day(*[0] * 13)
    days = [
        blank._replace(policy=p, cranes=20, seed=s, mean_wait=waits[p][s])
        for p in waits
        for s in range(3)
    ]
    finding = paper_findings.Finding("", (20,), ("mean_wait",), ("aw",), ("eq", "lch"), level)
    found, evidence = paper_findings.verdict(Results({}, days), finding)
    assert (found, "eq − aw" in evidence or level) == (verdict, True)


# From the tables of Huang, Li, Lau and Tay (2014): cranes, policy, mean wait, the 90th percentile
# of the daily means, and overflow.
PUBLISHED = [
    (16, "ilch", 2677.56, 3985.93, 220.02),
    (16, "eq", 70.79, 91.81, 4.46),
    (16, "pro-jobs", 65.27, 82.59, 3.7),
    (16, "lch", 82.77, 102.65, 5.45),
    (16, "aw", 66.98, 86.85, 4.04),
    (16, "scjf", 65.7, 83.89, 3.78),
    (20, "ilch", 684.76, 1168.14, 47.99),
    (20, "eq", 38.06, 48.93, 2.07),
    (20, "pro-jobs", 36.92, 46.43, 1.89),
    (20, "lch", 38.11, 48.97, 2.07),
    (20, "aw", 35.15, 43.51, 1.85),
    (20, "scjf", 37.19, 46.67, 1.91),
    (24, "ilch", 376.78, 583.93, 23.68),
    (24, "eq", 25.97, 33.39, 1.36),
    (24, "pro-jobs", 25.16, 30.57, 1.32),
    (24, "lch", 34.29, 55.54, 2.04),
    (24, "aw", 24.27, 30.33, 1.27),
    (24, "scjf", 25.22, 30.52, 1.32),
]


@pytest.mark.parametrize(("cranes", "policy", "wait", "percentile", "overflow"), PUBLISHED)
def test_the_papers_values_are_copied_rightly(cranes, policy, wait, percentile, overflow):
    index = list(paper_tables.NAMES).index(policy)
    assert paper_tables.MEANS["mean_wait"][cranes][index] == wait
    assert paper_tables.PERCENTILES[cranes][index] == percentile
    assert paper_tables.MEANS["overflow"][cranes][index] == overflow


@pytest.mark.parametrize("measure", paper_tables.MEANS)
@pytest.mark.parametrize("cranes", paper_tables.FLEETS)
def test_the_papers_differences_agree_with_its_means(measure, cranes):
    means = dict(zip(paper_tables.NAMES, paper_tables.MEANS[measure][cranes], strict=True))
    reference = means.pop(paper_tables.REFERENCES[cranes])
    stated = [difference for difference, _ in paper_tables.DIFFERENCES[measure][cranes]]
    assert stated == pytest.approx([value - reference for value in means.values()], abs=0.021)


@pytest.mark.slow
def test_waits_are_within_15_percent_of_the_papers_and_overflow_within_50():
    results = benchmark(["eq", "pro-jobs", "aw", "scjf"], cranes=paper_tables.FLEETS, days=100)
    for measure, tolerance in (("mean_wait", 0.15), ("overflow", 0.5)):
        for cranes, row in paper_tables.MEANS[measure].items():
            theirs = dict(zip(paper_tables.NAMES, row, strict=True))
            for policy in results.settings["policies"]:
                assert mean(results, policy, cranes, measure) == pytest.approx(
                    theirs[policy], rel=tolerance
                )


def test_cells_stay_text_in_every_spelling():
    table = Table("a_b", ["name", "x"], [["=cmd|<b>\n\\input{x} 50%", "-1.5"]], labels=1)
    assert r"=cmd\|\<b\> \\input{x} 50%" in table.markdown()
    assert r"\textbackslash{}input\{x\} 50\%" in table.latex() and r"{a\_b}" in table.latex()
    assert table.csv().startswith("name,x\n\"'=cmd") and table.csv().endswith(",-1.5\n")
