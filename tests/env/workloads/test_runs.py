import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from yard_env import InputError, load_scenario
from yard_env.workloads.runs import RunsWorkload
from yard_env.workloads.validation import checked_jobs


def days_of(scenario, count):
    rng = np.random.default_rng(0)
    return [RunsWorkload(scenario).episode(rng, day) for day in range(count)]


def test_the_load_and_the_shares_are_as_set():
    runs = {"jobs_per_hour": [30] * 12 + [0] * 12, "block_shares": {"1-1": 1, "4-5": 3}}
    days = days_of(load_scenario("runs", runs=runs | {"blocks_at_work": 1.5}), 300)
    arrival, row, block = (np.concatenate([day[n] for day in days]) for n in range(3))
    assert len(arrival) / 300 == pytest.approx(360, rel=0.05)
    assert (arrival > 14 * 3_600).mean() < 0.01
    assert set(zip(row, block, strict=True)) == {(0, 0), (3, 4)}
    assert (row == 3).mean() == pytest.approx(0.75, abs=0.02)


def test_runs_have_their_length_and_their_pace():
    runs = {"run_jobs": 5, "run_gap_seconds": 70, "jobs_per_hour": [80]}
    same, gaps = [], []
    for day in days_of(load_scenario("runs", runs=runs), 60):
        own = (day.row == 2) & (day.block == 1)
        same += list(stays := np.diff(day.bay[own]) == 0)
        gaps += list(np.diff(day.arrival[own])[stays])
    assert (np.mean(same), np.mean(gaps)) == pytest.approx((0.8, 70), rel=0.03)


@settings(max_examples=60)
@given(
    st.lists(st.floats(0, 500), min_size=1, max_size=30).filter(any),
    st.floats(0.01, 100),
    st.floats(5, 1e6),
    st.floats(1, 1_000),
    st.integers(1, 3),
    st.integers(1, 100),
)
def test_any_settings_give_jobs_that_fit_the_yard(load, at_work, minutes, run, bays, windows):
    runs = {"jobs_per_hour": load, "blocks_at_work": at_work, "work_minutes": minutes}
    changes = {"yard": {"bays_per_block": bays}, "time": {"windows": windows}}
    scenario = load_scenario("runs", runs=runs | {"run_jobs": run, "day_to_day": 1.5}, **changes)
    assert checked_jobs(days_of(scenario, 1)[0], scenario).windows == windows


def test_a_share_needs_a_block_of_the_yard():
    with pytest.raises(InputError, match="has '5-1', and the yard has no such block"):
        load_scenario("runs", runs={"block_shares": {"5-1": 1}})


@pytest.mark.parametrize(("run_jobs", "gap"), [(10, 480), (200, 150)])
def test_long_runs_keep_the_load_if_they_carry_over(run_jobs, gap):
    runs = {"jobs_per_hour": [150], "run_jobs": run_jobs, "run_gap_seconds": gap}
    days = days_of(load_scenario("runs", runs=runs | {"carry_over": True}), 150)
    assert np.mean([len(day.arrival) for day in days]) == pytest.approx(3_600, rel=0.05)
    with pytest.warns(UserWarning, match="carry_over"):
        days_of(load_scenario("runs", runs=runs), 1)
