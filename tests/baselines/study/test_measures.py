"""The measures of a day, and the comparison of every pair of policies."""

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from making import SHORT
from yard_baselines import benchmark, load, make, simulate
from yard_baselines.report.worst_days import worst_days
from yard_baselines.study.comparing import summary_table
from yard_baselines.study.statistics import holm, p_value, paired
from yard_env import InputError, load_scenario

CHARGES = {"overflow_seconds": 7, "transfer_seconds": 300, "late_seconds": 2, "gantry_seconds": 0.1}
CHARGED = load_scenario("terminal", time={"windows": 3}, reward=CHARGES | {"scale_seconds": 60})


def run(policies=("eq", "aw", "random"), **options):
    return benchmark(policies, **{"scenario": SHORT, "days": 6, "workers": 1} | options)


@pytest.mark.parametrize(
    ("name", "env"), [("aw", "YardCrane-v0"), ("dispatch-due", "YardDispatch-v0")]
)
def test_the_return_is_the_sum_of_the_envs_rewards(name, env):
    env = gym.make(env, scenario=CHARGED)
    policy, seen, total, over = make(name, env), env.reset(seed=0)[0], 0, False
    while not over:
        seen, reward, over, *_ = env.step(policy.predict(seen)[0])
        total += reward
    waits = env.unwrapped.schedule().jobs["wait"]
    line = run([name], scenario=CHARGED, days=1).to_pandas().iloc[0]
    assert line["return"] == pytest.approx(total)
    assert [line.p95_wait, line.max_wait] == pytest.approx([np.quantile(waits, 0.95), waits.max()])


def test_a_measure_gets_what_simulate_returns_and_is_stored(tmp_path):
    measures = {"points": lambda day: len(day.schedule.tracks) + day.summary["transfers"]}
    run(["aw"], measures=measures, out=tmp_path)
    assert load(tmp_path).values("aw", 20, "points")[2] == measures["points"](
        simulate("aw", scenario=SHORT, seed=2)
    )
    with pytest.raises(InputError, match="measure points has changed"):
        run(["aw"], measures={"points": lambda day: 1}, out=tmp_path, resume=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": {"bad": lambda day: 1 / 0}}, "ZeroDivisionError"),
        ({"measures": {"bad": lambda day: np.nan}}, "finite number"),
        ({"measures": {"bad": lambda day: day.schedule.jobs["wait"]}}, "one finite number"),
        ({"measures": {"seed": len}}, "another name"),
        ({"measure": "p95"}, "p95_wait"),
    ],
)
def test_a_bad_measure_is_named(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)


def test_the_best_policy_and_the_worst_day_follow_the_measures_direction(tmp_path):
    def moves(day):
        return day.summary["transfers"]

    def best(results):
        return [row[1] for row in summary_table(results).rows if row[-1] == "best"]

    assert best(run(measure="transfers")) == ["eq"] and best(run(measure="return")) == best(run())
    moves.higher_is_better = True
    results = run(measures={"moves": moves}, measure="moves")
    assert best(results) == ["random"] and "beats the second, aw, by" in str(results)
    gains = {
        n: results.values("random", 20, "moves")[n] - v
        for n, v in results.values("aw", 20, "moves").items()
    }
    assert gains[worst_days(results, tmp_path)[1].day.seed] == min(gains.values())


def test_equal_policies_tie_and_one_that_lacks_days_is_not_the_best():
    assert "tie for the best" in str(run({"a": "eq", "b": "eq"}))
    results = run()
    worst = max(results.values("aw", 20), key=results.values("aw", 20).get)
    results.days = [day for day in results.days if (day.policy, day.seed) != ("aw", worst)]
    assert "eq has the best" in str(results)


def test_compare_gives_scipys_paired_t_test_for_every_pair():
    results = run()
    frame = results.compare()
    assert len(frame) == 3
    for line in frame.itertuples():
        days = (list(results.values(one, 20).values()) for one in (line.policy, line.against))
        test = stats.ttest_rel(*days)
        assert [line.low, line.high, line.p] == pytest.approx(
            [*test.confidence_interval(0.98), test.pvalue]
        )
    assert frame.p_holm.min() == pytest.approx(3 * frame.p.min())


def test_holms_correction_of_a_worked_example():
    corrected = holm([0.01, 0.04, np.nan, 0.03, 0.005])
    assert corrected == pytest.approx([0.03, 0.06, np.nan, 0.06, 0.02], nan_ok=True)


def test_with_training_seeds_p_is_two_per_cent_where_the_interval_touches_zero():
    rng = np.random.default_rng(0)
    ours, theirs = rng.normal(size=(20, 3)) + np.array([0, 1, 2]), rng.normal(size=(20, 1))
    middle, half = paired(ours, theirs)
    assert p_value(ours - middle + half, theirs) == pytest.approx(0.02, rel=1e-3)
