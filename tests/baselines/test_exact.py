import os
import signal
from itertools import permutations, product
from threading import Timer, active_count, main_thread

import numpy as np
import pytest

from making import fixed
from yard_baselines import simulate, solve
from yard_env import InputError, check, load_scenario
from yard_env.errors import InputWarning

pytest.importorskip("ortools", reason="needs the exact extra")


def case(seed, count, cranes):
    rng = np.random.default_rng(seed)
    jobs = [(rng.integers(200), 0, rng.integers(2), rng.integers(12)) for _ in range(count)]
    scenario = load_scenario(
        yard={"rows": 1, "blocks_per_row": 2, "bays_per_block": 12},
        fleet={"cranes": cranes},
        kinds={"a": {"weight": 3, "handling_seconds": 50}, "b": {}} if seed % 2 else {},
    )
    return {"scenario": scenario, "jobs": fixed(jobs)}


def brute_force(jobs, cranes):
    """Every order and every crane, each job as early as all that went before allow."""
    weights, best = np.where(jobs.kind == "a", 3, 1), np.inf
    homes = [(crane, -5.5 + 44 * (crane + 0.5) / cranes, 0) for crane in range(cranes)]
    lines = list(zip(jobs.arrival, jobs.position, jobs.handling, weights, strict=True))
    for order, chosen in product(permutations(lines), product(range(cranes), repeat=len(lines))):
        stops, total = list(homes), 0
        for (arrival, place, handling, weight), crane in zip(order, chosen, strict=True):
            start = arrival
            for other, there, end in stops:
                left, right = (there, place) if other < crane else (place, there)
                overlap = left + 8 * abs(crane - other) - right
                if other == crane or overlap > 0:
                    start = max(start, end + 3 * (abs(overlap) if other == crane else overlap))
            stops.append((crane, place, start + handling))
            total += weight * (start - arrival)
        best = min(best, total)
    return best / weights.sum()


@pytest.mark.parametrize(("count", "cranes"), [(5, 1), (5, 2), (4, 3)])
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_brute_force(seed, count, cranes):
    options = case(seed, count, cranes)
    found = solve(**options)
    assert found.optimal and found.bound == found.wait
    assert found.wait == pytest.approx(brute_force(found.jobs, cranes), abs=0.002)
    verdict = check(found.jobs, scenario=options["scenario"])
    assert verdict.summary["weighted_wait"] == pytest.approx(found.wait)
    for policy in ("eq", "dispatch-beam", "dispatch-fcfs"):
        assert simulate(policy, **options).summary["weighted_wait"] >= found.wait - 1e-9


def test_a_search_that_is_cut_short_gives_a_schedule_and_a_bound():
    options = case(0, 40, 3)
    found = solve(**options, seconds=0.01)
    assert not found.optimal and 0 <= found.bound < found.wait
    assert check(found.jobs, scenario=options["scenario"]).violations == []


def test_it_names_its_limits():
    with pytest.raises(InputError, match="200 jobs"):
        solve()
    with pytest.warns(InputWarning, match="transfers"):
        solve(jobs=fixed([(0, 0, 0, 0)]))


@pytest.mark.parametrize("seconds", [0.001, 0.3, 1])
def test_a_search_that_is_cut_short_is_no_worse_than_the_rule(seconds):
    options = case(1, 45, 3)
    found = solve(**options, seconds=seconds)
    assert found.wait <= simulate("dispatch-earliest", **options).summary["weighted_wait"] + 1e-9
    verdict = check(found.jobs, scenario=options["scenario"])
    assert verdict.summary["weighted_wait"] == pytest.approx(found.wait)


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_search_and_still_works_after_it():
    before, threads = signal.signal(signal.SIGINT, signal.default_int_handler), active_count()
    try:
        solve(**case(0, 3, 2))
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        timer = Timer(1, signal.pthread_kill, (main_thread().ident, signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            solve(**case(0, 40, 3), seconds=3_000)
        timer.join()
    finally:
        signal.signal(signal.SIGINT, before)
    assert active_count() <= threads
