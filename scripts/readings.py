"""The evidence behind the scenario `published`, on training seeds.

Run it as `python scripts/readings.py`. It prints the measures of docs/paper.md that
`yard reproduce` does not, and those on close cranes and long yards in docs/model.md.
"""

import argparse
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from loky import get_reusable_executor
from numpy.typing import NDArray

from yard_baselines import benchmark, simulate
from yard_baselines.paper.tables import FLEETS, MEANS
from yard_baselines.policies.catalogue import SCHEMES
from yard_baselines.study import seeds
from yard_baselines.study.comparing import mean
from yard_baselines.study.episodes import play
from yard_baselines.study.statistics import interval
from yard_baselines.tables import Table
from yard_env import YardCraneEnv, load_scenario

AW_WEIGHTS = [(1, 1, 1), (1, 2, 1), (1, 2.25, 1), (1, 2.5, 1), (1, 1, 2)]
ILCH_PERIODS = (30, 60, 120, 180, 240)  # minutes
MINUTES = (5, 10, 15, 20, 25, 30)  # of a window

Measure = Callable[[YardCraneEnv, dict[str, Any]], list[float]]


def wait_and_overflow(env: YardCraneEnv, summary: dict[str, Any]) -> list[float]:
    return [summary["mean_wait"], summary["overflow"]]


def queue(env: YardCraneEnv, summary: dict[str, Any]) -> list[float]:
    """The trucks that wait: over the whole day, and at each of `MINUTES`."""
    done, time = env.schedule(), env.scenario.time
    moments = np.arange(time.windows) * time.window_seconds + 60 * np.array(MINUTES)[:, None]
    waiting = done.arrival.searchsorted(moments) - np.sort(done.start).searchsorted(moments)
    return [summary["jobs"] * summary["mean_wait"] / time.day_seconds, *waiting.mean(1)]


def too_close(env: YardCraneEnv, summary: dict[str, Any]) -> list[float]:
    """Per cent of the jobs: handled within the safety distance of another job; of any crane."""
    done, safety = env.schedule(), env.scenario.fleet.safety_bays - 1e-6
    together = (done.start[:, None] < done.end) & (done.start < done.end[:, None])
    together &= (done.row[:, None] == done.row) & (done.crane[:, None] != done.crane)
    beside = (together & (np.abs(done.position[:, None] - done.position) < safety)).any(1)
    near = np.zeros(len(beside), bool)
    stays = [stay for own in done.stays.values() for stay in own]
    for one, other in combinations(stays, 2):
        since = max(one.curve[0, 0], other.curve[0, 0])
        until = min(one.curve[0, -1], other.curve[0, -1]) if one.row == other.row else 0
        times = np.arange(since, until)
        close = times[
            np.abs(np.interp(times, *one.curve) - np.interp(times, *other.curve)) < safety
        ]
        during = close.searchsorted(done.end) > close.searchsorted(done.start)
        near |= during & np.isin(done.crane, [one.crane, other.crane])
    return [100 * beside.mean(), 100 * near.mean()]


def one_day(
    measure: Measure, name: str, cranes: int, baselines: dict[str, Any], seed: int
) -> list[float]:
    env = YardCraneEnv(
        scenario=load_scenario("published", baselines=baselines, fleet={"cranes": cranes}),
        sequencer=SCHEMES[name].sequencer,
    )
    return measure(env, play(env, SCHEMES[name].factory(env), seed).summary)


def measured(days: int, measure: Measure, name: str, **baselines: Any) -> NDArray[np.float64]:
    """Play the days, and give their results as (fleets, measures, days)."""
    run, pool = seeds.TRAINING[:days], get_reusable_executor()
    tasks = [partial(one_day, measure, name, cranes, baselines) for cranes in FLEETS]
    return np.array([list(pool.map(task, run, chunksize=5)) for task in tasks]).swapaxes(1, 2)


def show(title: str, header: list[Any], rows: list[list[str]]) -> None:
    print(Table(title, list(map(str, header)), rows, labels=1).markdown(), flush=True)


def long_yard(rows: int, policy: str, **fleet: float) -> str:
    """The wait on seed 0, with the paper's load and five cranes for each row."""
    scenario = load_scenario(
        yard={"rows": rows},
        fleet={"cranes": 5 * rows, **fleet},
        workload={"interarrival_seconds": (60 / rows, 100 / rows)},
    )
    return f"{simulate(policy, scenario=scenario).summary['mean_wait']:.0f}"


def ilch_readings(days: int) -> list[list[str]]:
    """Each reading's waits and overflows, and the largest factor between its waits and Table 2."""
    names = [
        f"ilch(period_minutes={period}, capacity_minutes={capacity}, form={form})"
        for form in ("literal", "improved")
        for period in ILCH_PERIODS
        for capacity in sorted({60, period})
    ]
    results = benchmark(
        [*names, "aw"], scenario="published", cranes=FLEETS, days=days, seed=seeds.TRAINING.start
    )
    published, rows = np.array([MEANS["mean_wait"][cranes][0] for cranes in FLEETS]), []
    for name in results.settings["policies"]:
        waits, overflows = (
            np.array([mean(results, name, cranes, measure) for cranes in FLEETS])
            for measure in ("mean_wait", "overflow")
        )
        factor = np.maximum(waits / published, published / waits).max()
        rows.append([name, *(f"{value:.1f}" for value in (*waits, *overflows)), f"{factor:.2f}×"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=150)
    days = parser.parse_args().days
    base, rows = measured(days, wait_and_overflow, "pro-jobs"), []
    for weights in AW_WEIGHTS:
        gaps = measured(days, wait_and_overflow, "aw", aw_weights=weights) - base
        rows.append(
            [str(weights), *(interval(g).text() for part in gaps.swapaxes(0, 1) for g in part)]
        )
    header = [f"{what}, {cranes}" for what in ("wait (s)", "overflow") for cranes in FLEETS]
    show("AW minus Pro-Jobs", ["weights", *header], rows)

    show("ILCH's readings", ["reading", *header, "furthest wait"], ilch_readings(days))

    few = max(2, days // 5)
    for measure, title, columns in (
        (queue, "Trucks that wait, by a window's minute", ["all day", *MINUTES]),
        (too_close, "Jobs handled too close (%)", ["to another job", "to any crane"]),
    ):
        means = measured(few, measure, "pro-jobs").mean(2)
        rows = [[str(n), *(f"{v:.2f}" for v in row)] for n, row in zip(FLEETS, means, strict=True)]
        show(f"{title}, under Pro-Jobs", ["cranes", *columns], rows)

    cases = {"eq": ("eq", 138), "aw": ("aw", 138), "aw, further rows free": ("aw", 0)}
    rows = [
        [name, *(long_yard(size, policy, further_row_seconds=further) for size in (4, 40, 120))]
        for name, (policy, further) in cases.items()
    ]
    show("Mean wait (s) by the yard's rows", ["policy", 4, 40, 120], rows)


if __name__ == "__main__":
    main()
