from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import yard_baselines
from making import env_with, played, schedule
from slow_planner import Job, SlowPlanner
from yard_env import YardCraneEnv, load_scenario

ONE_SPAN = {"time": {"window_seconds": 14_400}, "yard": {"rows": 1}}
SEQUENCERS = st.sampled_from(["optimal", "scjf"])


def some_jobs(most, latest):
    job = st.tuples(st.integers(0, latest), st.just(0), st.integers(0, 4), st.integers(0, 35))
    return st.lists(job, min_size=2, max_size=most)


def as_planned(done):
    pairs = enumerate(zip(done.arrival, done.position.tolist(), strict=True))
    return [Job(round(1000 * due), number, 3000 * position) for number, (due, position) in pairs]


def undivided(jobs, cranes, **planning):
    env = env_with(
        jobs, fleet={"cranes": cranes}, planning={"time_splits": 0, **planning}, **ONE_SPAN
    )
    info = played(env, [[cranes]])[1][-1]
    return SlowPlanner(env.scenario), schedule(env), info


@given(some_jobs(7, 900))
@settings(max_examples=60)
def test_level_3_finds_the_best_of_all_permutations(jobs):
    slow, done, info = undivided(jobs, 1)
    least = min(
        slow.wait(order, 0, *slow.first_places(1)) for order in permutations(as_planned(done))
    )
    assert info["wait"] == least / 1000


@pytest.mark.parametrize("seed", range(6))
def test_level_3_is_exact_where_it_remembers_visits(seed):
    """Eleven jobs are too many for permutations, so the oracle keeps each subset's Pareto front."""
    places = np.random.default_rng(seed).integers([1_800, 1, 3, 36], size=(11, 4))
    slow, done, info = undivided(places.tolist(), 1, search_nodes=10**6)
    jobs, fronts = as_planned(done), {(frozenset(), *slow.first_places(1)): [(0, 0)]}
    for _ in jobs:
        reached = {}
        for (served, position), front in fronts.items():
            for job, (free, wait) in ((j, f) for j in set(jobs) - served for f in front):
                start = max(job.due, free + abs(job.position - position))
                point = (start + slow.handling, wait + start - job.due)
                reached.setdefault((served | {job}, job.position), set()).add(point)
        fronts = {
            key: [p for p in points if not any(q < p and q[1] <= p[1] for q in points)]
            for key, points in reached.items()
        }
    assert info["wait"] == min(wait for front in fronts.values() for _, wait in front) / 1000


def test_scjf_takes_the_nearer_job_first_even_when_that_is_worse():
    # The crane starts at bay length 109.5. One job is 10.5 to its right, and two are 17.5 left.
    jobs = [(0, 0, 2, 28), (0, 0, 2, 0), (0, 0, 2, 0)]
    assert undivided(jobs, 1, sequencer="scjf")[2]["wait"] == 31.5 + 235.5 + 355.5
    assert undivided(jobs, 1)[2]["wait"] == 52.5 + 172.5 + 376.5


@given(some_jobs(6, 400), st.integers(2, 4), SEQUENCERS)
@settings(max_examples=80)
def test_level_2_finds_the_best_of_all_cuts(jobs, count, sequencer):
    slow, done, _ = undivided(jobs, count, sequencer=sequencer)
    cranes, planned = [(0, place) for place in slow.first_places(count)], as_planned(done)
    zones = [tuple(j for j in planned if done.crane[j.number] == crane) for crane in range(count)]
    assert slow.cost(zones, cranes) == slow.cost(slow.best_zones(planned, cranes), cranes)


@pytest.mark.parametrize("interference", ["solid", "zones"])
@pytest.mark.parametrize("seed", range(16))
def test_every_start_time_equals_the_slow_planners(seed, interference):
    cranes, greedy = 2 + seed % 3, seed % 2
    scenario = load_scenario(
        yard={"rows": 1},
        fleet={"cranes": cranes},
        time={"windows": 8, "window_seconds": 1_200 if greedy else 400},
        workload={"interarrival_seconds": (220 / cranes if greedy else 130,) * 2},
        planning={"sequencer": "scjf" if greedy else "optimal", "interference": interference},
    )
    env = YardCraneEnv(scenario=scenario, render_mode="ansi")
    played(env, [[cranes]], seed)
    done = schedule(env)
    assert np.rint(1000 * done.start).tolist() == SlowPlanner(scenario).starts(
        as_planned(done), cranes
    )


@pytest.mark.parametrize(("interference", "wait"), [("solid", 103), ("zones", 0)])
def test_only_a_solid_crane_waits_for_its_neighbour_to_finish(interference, wait):
    # The left crane handles the first job until 1,910 s. The right one is at the same bay by
    # 1,824 s if it may be, or else once the other has made 8 bays of room, at 1,934 s.
    jobs = [(1_790, 0, 2, 10), (1_650, 0, 2, 18), (1_831, 0, 2, 10)]
    tables = {"yard": {"rows": 1}, "fleet": {"cranes": 2}}
    env = env_with(jobs, 2, planning={"interference": interference, "time_splits": 0}, **tables)
    played(env, [[2]])
    assert (schedule(env).start - schedule(env).arrival).tolist() == [0, 0, wait]


def test_a_starved_row_ends_within_the_budget_and_info_counts_it():
    jobs = np.random.default_rng(0).integers([1_800, 1, 5, 36], size=(600, 4)).tolist()
    info = played(env_with(jobs), [[1, 6, 6, 7]])[1][-1]
    assert info["summary"]["jobs"] == 600
    assert 0 < info["unfinished_searches"] <= info["searches"]


def test_nearly_all_searches_finish_under_the_papers_heuristics():
    days = yard_baselines.benchmark(
        ["eq", "pro-jobs", "lch", "aw"], cranes=16, days=4, workers=1
    ).days
    assert sum(d.unfinished_searches for d in days) < 0.001 * sum(d.searches for d in days)
