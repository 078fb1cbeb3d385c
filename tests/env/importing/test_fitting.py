from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

import yard_env
from yard_env import load_scenario, read_job_log
from yard_env.importing.fitting import fitted_runs
from yard_env.workloads.runs import RunsWorkload

DAY, BLOCKS = 86_400, [f"{row}{block}" for row in range(1, 5) for block in "ABCDE"]


def ships_and_trucks(rng):
    """Gangs load a ship from block after block, and road trucks come by day."""
    moves, weights = [], rng.dirichlet(np.full(20, 1.5))
    for _ in range(25):
        start = rng.uniform(0, 14 * DAY)
        for time in [start] * rng.integers(2, 5):
            while time < start + 12 * 3_600:
                block, bay = rng.choice(20, p=weights), rng.integers(36)
                for _ in range(rng.integers(5, 70)):
                    time += rng.lognormal(5, 0.45)
                    bay = bay if rng.random() < 0.9 else rng.integers(36)
                    moves.append((time, block, bay))
    trucks = [time for time in rng.uniform(0, 14 * DAY, 9_000) if 8 < time / 3_600 % 24 < 19]
    return moves + [(time, rng.integers(20), rng.integers(36)) for time in trucks]


def quiet_depot(rng):
    """Few jobs, anywhere, that mostly return to their block's last bay however long ago."""
    bays, moves = np.zeros(20, int), []
    for time in np.sort(rng.uniform(0, 14 * DAY, 6_000)):
        block = rng.integers(20)
        bays[block] = bays[block] if rng.random() < 0.7 else rng.integers(36)
        moves.append((time, block, bays[block]))
    return moves


def day_shifts(rng):
    """Three blocks an hour, from six to two, and none at night."""
    hours = [hour for hour in range(14 * 24) if 6 <= hour % 24 < 14]
    return [
        (3_600 * hour + 90 * n + rng.uniform(0, 60), block, (hour + n // 2) % 36)
        for hour in hours
        for block in rng.choice(20, 3, replace=False)
        for n in range(40)
    ]


def measured(days):
    """Jobs a day, the share at the same bay, and the blocks in a half hour, the slow way."""
    same, at_work = [], defaultdict(set)
    for number, day in enumerate(days):
        last = {}
        for time, *block, bay in zip(day.arrival, day.row, day.block, day.bay, strict=True):
            if (block := tuple(block)) in last:
                same.append(last[block] == bay)
            last[block] = bay
            at_work[number, time // 1_800].add(block)
    half_hours = sum(day.windows for day in days)
    jobs = sum(len(day.arrival) for day in days) * 48 / half_hours
    return jobs, np.mean(same), sum(map(len, at_work.values())) / half_hours


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("history", [ships_and_trucks, quiet_depot, day_shifts])
def test_drawn_days_are_like_a_history_that_was_made_otherwise(history, yard):
    moves = history(np.random.default_rng(0))
    lines = (f"{time:.0f},{BLOCKS[block]},{bay + 1}\n" for time, block, bay in moves)
    Path("log.csv").write_text("arrival,block,bay\n" + "".join(lines))
    ran = yard("import-log", "log.csv", "--time-unit", "seconds", "--out", "a")
    assert "Fitted: run_jobs" in ran.out and "too short" not in ran.err
    workload, rng = RunsWorkload(load_scenario("a/scenario.toml")), np.random.default_rng(1)
    real = measured(read_job_log("a/jobs.csv", "a/scenario.toml").days)
    drawn = measured([workload.episode(rng, day) for day in range(60)])
    assert drawn[1] == pytest.approx(real[1], abs=0.04)
    assert drawn[::2] == pytest.approx(real[::2], rel=0.15)


@pytest.mark.parametrize(
    "known",
    [
        {"blocks_at_work": 8, "work_minutes": 120, "run_jobs": 3, "run_gap_seconds": 150},
        {"blocks_at_work": 5, "work_minutes": 240, "run_jobs": 2, "run_gap_seconds": 90},
    ],
)
def test_the_fit_recovers_known_settings(known):
    load = [60] * 12 + [140] * 12
    scenario = load_scenario("runs", runs=known | {"jobs_per_hour": load, "day_to_day": 0.3})
    rng = np.random.default_rng(0)
    days = [RunsWorkload(scenario).episode(rng, day) for day in range(60)]
    found = {one.key: one.value for one in fitted_runs(days, load_scenario())}
    assert {key: found[key] for key in known} == pytest.approx(known, rel=0.2)
    assert found["day_to_day"] == pytest.approx(0.3, abs=0.1)
    assert found["jobs_per_hour"][2:11] == pytest.approx(load[2:11], rel=0.3)
    assert found["jobs_per_hour"][14:] == pytest.approx(load[14:], rel=0.3)


def test_a_short_log_gets_a_warning_and_a_scenario_keeps_a_generator_of_its_own(yard):
    Path("log.csv").write_text("arrival,row,block,bay\n10,1,1,3\n80,2,2,4")
    with pytest.warns(UserWarning, match="too short"):
        kept = yard_env.import_log("log.csv", "a", scenario="vessels")
        fitted = yard_env.import_log("log.csv", "b", scenario="paper")
    assert (kept.scenario.workload.kind, fitted.scenario.workload.kind) == ("vessels", "runs")
    assert load_scenario("b/scenario.toml").runs.block_shares == {"1-1": 0.5, "2-2": 0.5}
    assert "keeps its generator" in str(kept) and Path("b/days.png").exists()
