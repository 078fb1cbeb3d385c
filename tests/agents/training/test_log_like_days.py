import numpy as np
import pytest

from yard_agents.training.log_like_days import LogLikeWorkload
from yard_agents.training.random_yards import draw_for_agent_v2
from yard_env import YardCraneEnv, load_scenario


def days(lone_share=0, spells_in_a_block=1):
    shares = {f"{row}-{block}": row for row in range(1, 5) for block in range(1, 6)}
    runs = {"jobs_per_hour": [60], "blocks_at_work": 3, "run_jobs": 4, "block_shares": shares}
    scenario = load_scenario("runs", runs=runs | {"run_gap_seconds": 150, "day_to_day": 0})
    workload = LogLikeWorkload(scenario, spells_in_a_block, 10, 50, 0.1, lone_share)
    return [workload.episode(np.random.default_rng(seed), seed) for seed in range(60)]


def in_each_block(jobs, values):
    """The differences between the values of a block's successive jobs."""
    block = 5 * jobs.row + jobs.block
    return np.concatenate([np.diff(values[block == one]) for one in range(20)])


@pytest.mark.parametrize("lone_share", [0, 0.5])
def test_the_days_have_the_scenarios_load(lone_share):
    jobs = np.mean([len(day.arrival) for day in days(lone_share)])
    assert jobs == pytest.approx(24 * 60 * (1 + lone_share), rel=0.08)


def test_a_spell_works_in_runs_at_a_steady_pace():
    drawn = days()
    steps = np.concatenate([in_each_block(day, day.bay) for day in drawn])
    gaps = np.concatenate([in_each_block(day, day.arrival) for day in drawn])
    assert (steps == 0).mean() == pytest.approx(3 / 4, abs=0.03)
    assert np.median(gaps) == pytest.approx(150, rel=0.05) and gaps.min() > 50


def test_two_spells_in_a_block_bring_jobs_closer_than_one_could():
    assert min(in_each_block(day, day.arrival).min() for day in days(spells_in_a_block=2)) < 5


def test_the_env_takes_the_days_of_any_drawn_yard():
    rng = np.random.default_rng(0)
    yards = [yard for _ in range(80) if (yard := draw_for_agent_v2(rng))[1]]
    for scenario, workload in yards:
        env = YardCraneEnv(scenario=scenario, jobs=workload)
        env.reset(seed=0)
        assert len(env.schedule().arrival) > 100
    assert len(yards) > 10
