from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import yard_baselines
from making import Fixed, env_with, played, schedule
from slow_planner import Job, SlowPlanner
from yard_env import Jobs, YardCraneEnv, load_scenario

ONE_SPAN = {"time": {"window_seconds": 14_400}, "yard": {"rows": 1}}
SEQUENCERS = st.sampled_from(["optimal", "scjf"])


def some_jobs(most, latest):
    job = st.tuples(st.integers(0, latest), st.just(0), st.integers(0, 4), st.integers(0, 35))
    return st.lists(job, min_size=2, max_size=most)


def as_planned(done):
    pairs = enumerate(zip(done.arrival, done.position.tolist(), strict=True))
    weights = [int(done.scenario.all_kinds[kind].weight) for kind in done.kind]
    return [
        Job(round(1000 * due), n, 3000 * position, round(1000 * done.handling[n]), weights[n])
        for n, (due, position) in pairs
    ]


def unequal(seed, count, latest, **tables):
    """An env whose jobs differ in weight and in a handling time that planners know."""
    rng = np.random.default_rng(seed)
    arrival, bays = np.sort(rng.integers(latest, size=count)), rng.choice([3, 36])
    block, bay = rng.integers([[rng.choice([1, 5])], [bays]], size=(2, count))
    handling, kind = rng.choice([20, 90, 120, 121, 400], count), rng.integers(4, size=count)
    windows = latest // tables["time"]["window_seconds"] + 1
    jobs = Jobs(arrival, 0 * bay, block, bay, windows, handling=handling, kind=kind)
    kinds = {name: {"weight": weight} for name, weight in zip("abcd", (1, 2, 3, 20), strict=True)}
    return YardCraneEnv(scenario=load_scenario(kinds=kinds, **tables), jobs=Fixed(jobs))


def least_of_all_orders(jobs, position):
    orders = np.array(list(permutations(range(len(jobs)))))
    due, _, place, handling, weight = np.array(jobs).T
    free, total = 0, 0
    for job in orders.T:
        start = np.maximum(due[job], free + np.abs(place[job] - position))
        free, position, total = (
            start + handling[job],
            place[job],
            total + weight[job] * (start - due[job]),
        )
    return total.min()


@given(st.integers(0, 10**6), st.integers(2, 8), st.sampled_from([1, 300, 900, 2_000]))
@settings(max_examples=120)
def test_level_3_finds_the_best_order_of_unequal_jobs(seed, count, latest):
    env = unequal(seed, count, latest, fleet={"cranes": 1}, planning={"time_splits": 0}, **ONE_SPAN)
    rewards, (info,) = played(env, [[1]])
    least = least_of_all_orders(
        as_planned(schedule(env)), *SlowPlanner(env.scenario).first_places(1)
    )
    assert (info["weighted_wait"], info["unfinished_searches"]) == (least / 1000, 0)
    assert rewards == [-least / 1000 / 3_600]


@pytest.mark.parametrize("interference", ["solid", "zones"])
@pytest.mark.parametrize("seed", range(12))
def test_unequal_jobs_start_when_the_slow_planner_starts_them(seed, interference):
    cranes, planning = 2 + seed % 2, {"sequencer": "scjf", "interference": interference}
    time = {"window_seconds": 1_200}
    env = unequal(
        seed, 24, 3_500, yard={"rows": 1}, fleet={"cranes": cranes}, time=time, planning=planning
    )
    played(env, [[cranes]])
    done = schedule(env)
    expected = SlowPlanner(env.scenario).starts(as_planned(done), cranes)
    assert np.rint(1000 * done.start).tolist() == expected


@given(st.integers(0, 10**6), st.integers(2, 3))
@settings(max_examples=40)
def test_level_2_finds_the_best_cuts_among_unequal_jobs(seed, count):
    planning = {"time_splits": 0, "interference": "zones"}
    env = unequal(seed, 6, 400, fleet={"cranes": count}, planning=planning, **ONE_SPAN)
    wait, slow = played(env, [[count]])[1][0]["weighted_wait"], SlowPlanner(env.scenario)
    cranes = [(0, place) for place in slow.first_places(count)]
    assert wait == slow.cost(slow.best_zones(as_planned(schedule(env)), cranes), cranes)[0] / 1000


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
                point = (start + job.handling, wait + start - job.due)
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
