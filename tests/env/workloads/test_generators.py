from itertools import groupby

import numpy as np
import pytest
from scipy import stats

from making import SHORT, played, schedule
from yard_env import YardCraneEnv, load_scenario
from yard_env.sim.episode import STEP
from yard_env.sim.levels.simulator import Level1Simulator
from yard_env.sim.state import PAUSE
from yard_env.workloads.forecast import with_forecast
from yard_env.workloads.paper import PaperWorkload
from yard_env.workloads.vessels import VesselWorkload, spread_call

PAPER = PaperWorkload(load_scenario())
DAYS = [list(PAPER.periods(np.random.default_rng(seed))) for seed in range(200)]


def is_uniform(values, low, high):
    inside = low - 1e-9 <= min(values) and max(values) <= high + 1e-9
    return inside and stats.kstest(values, "uniform", (low, high - low)).pvalue > 0.001


def test_rates_and_period_lengths_are_those_of_section_4_1():
    rates = [[list(g) for _, g in groupby(day, lambda p: p.interarrival)] for day in DAYS]
    assert is_uniform([rate[0].interarrival for day in rates for rate in day], 15, 25)
    assert is_uniform(
        [(rate[-1].end - rate[0].start) / 60 for day in rates for rate in day[:3]], 120, 360
    )
    assert is_uniform(
        [(rate[0].end - rate[0].start) / 60 for day in rates for rate in day[:3]], 30, 90
    )
    assert all(day[0].start == 0 and day[-1].end == 86_400 for day in DAYS)


def test_row_shares_start_even_and_drift_between_10_and_40_percent():
    shares = np.array([period.shares for day in DAYS for period in day]) * 25
    assert all(day[0].shares == [1] * 4 for day in DAYS)
    assert 10 <= shares.min() < 10.5 and 39.5 < shares.max() <= 40
    np.testing.assert_allclose(shares.sum(1), 100)
    moved = [np.abs(np.subtract(day[1].shares, day[0].shares)).sum() * 25 / 4 for day in DAYS]
    assert is_uniform(moved, 1, 5)


def test_gaps_are_exponential_and_places_follow_the_shares():
    class Steady(PaperWorkload):
        def periods(self, rng):
            return [DAYS[0][0]._replace(end=86_400, interarrival=20, shares=[0.4, 0.8, 1.2, 1.6])]

    jobs = Steady(PAPER.scenario).episode(np.random.default_rng(0), 0)
    assert stats.kstest(np.diff(jobs.arrival), "expon", (0, 20)).pvalue > 0.001
    expected = np.array([0.1, 0.2, 0.3, 0.4]) * len(jobs.row)
    assert stats.chisquare(np.bincount(jobs.row), expected).pvalue > 0.001
    assert stats.chisquare(np.bincount(jobs.block * 36 + jobs.bay, minlength=180)).pvalue > 0.001


def test_a_quay_crane_feeds_a_few_blocks_and_its_hot_spot_moves():
    moves = spread_call(np.random.default_rng(0), PAPER.scenario, 0, 72_000, 500)
    arrival, (row, block, _), _ = moves
    first_hour = arrival < 3_600
    assert len(arrival) == 500
    assert len(set(row[first_hour])) == 1 and len(set(block[first_hour])) <= 3
    assert len(set(row)) > 1


def test_road_trucks_follow_a_daily_cycle():
    scenario = load_scenario("vessels", vessels={"trucks_per_hour": 5_000, "berths": 1})
    hours = np.bincount(
        (VesselWorkload(scenario).episode(np.random.default_rng(0), 0).arrival // 3_600).astype(int)
    )
    assert [hours[1], hours[13], hours.mean()] == pytest.approx([1_000, 9_000, 5_000], rel=0.15)


def test_noisy_has_the_papers_jobs_and_with_zero_noise_equals_it():
    def day(name, **forecast):
        scenario = load_scenario(name, time={"windows": 6}, forecast=forecast)
        env = YardCraneEnv(scenario=scenario, render_mode="ansi")
        return played(env, [[5] * 4, [4, 6, 5, 5]])[0], schedule(env).arrival.tolist()

    assert day("noisy", error_seconds=0, unannounced_share=0) == day("paper")
    assert day("noisy")[1] == day("paper")[1]
    assert sum(day("noisy")[0]) < sum(day("paper")[0])


@pytest.mark.parametrize("moment", [1_000, 1_800, 2_900, 3_599, 5_000])
def test_nothing_depends_on_arrivals_that_have_not_happened(moment):
    """Two worlds share the forecast and the past. Until `moment` the same must happen in both."""
    scenario, rng = (
        load_scenario(SHORT, forecast={"error_seconds": 200, "unannounced_share": 0.2}),
        np.random.default_rng(moment),
    )
    jobs = with_forecast(PaperWorkload(scenario).episode(rng, 0), scenario, rng)
    later = np.where(
        jobs.arrival > moment, rng.uniform(moment + 1, 10_000, len(jobs.row)), jobs.arrival
    )
    pasts = []
    for arrival in (jobs.arrival, later):
        simulator, seen = Level1Simulator(scenario), []
        simulator.keep_history()
        simulator.begin(0, jobs._replace(arrival=arrival))
        for action in ([0] * 4, [5] * 4, [3, 7, 5, 5], [6, 4, 6, 4], [5] * 4):
            simulator.exchange.action[0] = action
            simulator.advance()
            simulator.exchange.request[0] = STEP
            seen.append(simulator.exchange.observation.tolist())
        events = simulator.events(0)
        stops = events[(events["start"] <= 1_000 * moment) & (events["job"] != PAUSE)]
        pasts.append(
            (sorted(stops[["start", "crane", "job"]].tolist()), seen[: 1 + (moment - 1) // 1_800])
        )
    assert pasts[0][0] == pasts[1][0]
    assert pasts[0][1] == pasts[1][1]
