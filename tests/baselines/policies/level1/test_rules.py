import math

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import yard_baselines
from making import SHORT
from yard_baselines.policies.level1 import rules
from yard_env import InputError, Rows, YardCraneEnv, load_scenario

PAPER = load_scenario()
SPARSE = load_scenario(fleet={"cranes": 2, "min_per_row": 0})
NAMES = ["eq", "pro-jobs", "lch", "aw", "marginal", "random"]


def decide(rule, jobs, cranes=(5, 5, 5, 5), scenario=PAPER, blocks=None, distance=None, **options):
    given = {"jobs": jobs, "cranes": cranes, "working_blocks": blocks or np.minimum(jobs, 5)}
    given["gantry_distance"] = distance or np.multiply(jobs, 70)
    rows = Rows._make(np.array(given.get(name, [0] * 4)) for name in Rows._fields)
    return rule(rows, scenario, **options).tolist()


def test_eq_keeps_the_even_spread():
    scenario = load_scenario(fleet={"cranes": 18})
    assert decide(rules.equal, [90, 0, 0, 0], [4, 4, 5, 5], scenario) == [5, 5, 4, 4]


@pytest.mark.parametrize(
    ("jobs", "expected"),
    [
        ([10, 20, 30, 40], [2, 4, 6, 8]),
        ([23, 19, 31, 17], [5, 4, 7, 4]),  # 5.11, 4.22, 6.89 and 3.78
        ([9, 9, 11, 11], [5, 5, 5, 5]),  # All fractions are a half.
        ([0, 30, 30, 40], [1, 6, 6, 7]),  # The empty row keeps a crane.
        ([70, 10, 10, 10], [10, 4, 3, 3]),  # A row takes ten at most.
        ([0, 0, 0, 0], [4, 6, 5, 5]),
    ],
)
def test_pro_jobs_follows_figure_3(jobs, expected):
    assert decide(rules.proportional, jobs, [4, 6, 5, 5]) == expected


@pytest.mark.parametrize(
    ("cranes", "jobs", "blocks", "distance", "expected"),
    [
        # Row 1 has e^2 + e + e = 12.8, and row 2 e^(2/3) + e + e = 7.4.
        (5, [30, 10, 10, 10], [5] * 4, [700] * 4, [2, 1, 1, 1]),
        # Row 1 has e^1.6 + e^0.25 + e^0.13 = 7.4, and row 2 e^0.8 + e^1.25 + e^1.29 = 9.3.
        (5, [20, 10, 10, 10], [1, 5, 5, 5], [70, 700, 700, 700], [1, 2, 1, 1]),
        (6, [10] * 4, [5] * 4, [700] * 4, [2, 2, 1, 1]),
        (6, [0, 0, 1, 0], [0, 0, 1, 0], [0] * 4, [1, 1, 3, 1]),
        (6, [0] * 4, [0] * 4, [0] * 4, [1, 1, 1, 3]),
    ],
)
def test_aw_follows_section_3_3(cranes, jobs, blocks, distance, expected):
    scenario, now = load_scenario(fleet={"cranes": cranes}), [1, 1, 1, cranes - 3]
    assert decide(rules.apparent_workload, jobs, now, scenario, blocks, distance) == expected


@given(
    st.lists(st.lists(st.integers(1, 999), min_size=4, max_size=4), min_size=3, max_size=3),
    st.sampled_from([(1, 1, 1), (1, 2.5, 1), (3, 0, 0.5)]),
)
def test_aw_equals_its_formulas_written_out(factors, weights):
    cranes = [1] * 4
    while sum(cranes) < 20:
        terms = [[value / count for value, count in zip(f, cranes, strict=True)] for f in factors]
        index = [
            sum(math.exp(w * t[row] / (sum(t) / 4)) for w, t in zip(weights, terms, strict=True))
            for row in range(4)
        ]
        cranes[max((row for row in range(4) if cranes[row] < 10), key=index.__getitem__)] += 1
    jobs, blocks, distance = factors
    scenario = load_scenario(baselines={"aw_weights": weights})
    assert decide(rules.apparent_workload, jobs, [5] * 4, scenario, blocks, distance) == cranes


# A job takes 120 + 330 ÷ cranes seconds, so five cranes can do 48 jobs in a window.
@pytest.mark.parametrize(
    ("jobs", "options", "expected"),
    [
        ([48, 10, 10, 10], {}, [5, 5, 5, 5]),
        ([50, 10, 10, 10], {}, [6, 4, 5, 5]),  # 300 s too much; all givers tie.
        ([60, 10, 10, 10], {}, [7, 3, 5, 5]),  # 2,160 s too much, then 600 s.
        (
            [50, 48, 48, 0],
            {},
            [6, 5, 5, 4],
        ),  # The far row gives, as the near ones would fall behind.
        ([50, 48, 48, 48], {}, [5, 5, 5, 5]),
        ([60, 10, 10, 10], {"lch_period_seconds": 3_600}, [5, 5, 5, 5]),
        ([0, 0, 0, 0], {}, [5, 5, 5, 5]),
    ],
)
def test_lch_follows_figure_5(jobs, options, expected):
    assert decide(rules.least_cost, jobs, scenario=load_scenario(baselines=options)) == expected


def test_marginal_moves_only_past_its_threshold():
    # 6³ − 5³ = 91 gained and 5³ − 4³ = 61 lost, against a mean term of 4.5³ = 91.1.
    assert decide(rules.marginal, [30, 20, 20, 20], threshold=0.32) == [6, 4, 5, 5]
    assert decide(rules.marginal, [30, 20, 20, 20], threshold=0.34) == [5, 5, 5, 5]


@pytest.mark.parametrize("rule", ["proportional", "apparent_workload", "least_cost", "marginal"])
def test_with_fewer_cranes_than_rows_an_idle_crane_goes_to_the_jobs(rule):
    assert decide(getattr(rules, rule), [4, 0, 0, 5], [1, 1, 0, 0], SPARSE) == [1, 0, 0, 1]


@pytest.mark.parametrize("scenario", ["vessels", "sparse"])
@pytest.mark.parametrize("name", NAMES)
def test_a_batch_gets_the_actions_of_its_members_and_they_are_feasible(name, scenario):
    env = gym.make_vec("yard_env:YardCrane-v0", 6, scenario=scenario)
    policy, seen = yard_baselines.make(name, env), env.reset(seed=0)[0]
    for _ in range(8):
        actions = policy.predict(seen)[0]
        assert actions.tolist() == [policy.predict(one)[0].tolist() for one in seen]
        seen, *_, infos = env.step(actions)
        assert name == "random" or (infos["allocation"] == actions).all()


def test_make_takes_the_papers_spellings_and_explains_the_rest():
    env = YardCraneEnv(scenario=SHORT)
    seen = env.reset(seed=0)[0]
    ours, theirs = (
        yard_baselines.make(n, env).predict(seen)[0] for n in ("pro-jobs", "3L-Pro-Jobs")
    )
    assert ours.tolist() == theirs.tolist()
    for name, message in {
        "projobs": "Did you mean",
        "ilch": "lower levels",
    }.items():
        with pytest.raises(InputError, match=message):
            yard_baselines.make(name, env)
