"""Benchmark the policies, and print the tables of docs/results.md.

Run it as `python scripts/leaderboard.py runs/leaderboard`. A second run resumes the first.
"""

import argparse
from pathlib import Path
from typing import Any

from yard_baselines import benchmark
from yard_baselines.study.results import mean, objective, percent
from yard_baselines.tables import Table
from yard_env import Scenario, load_scenario

SEED = 10_000  # Nothing was trained, tuned or chosen on these days.
PAPERS = ["eq", "pro-jobs", "lch", "aw", "scjf"]  # Our ILCH is a reconstruction, and far behind.
OURS = ["marginal", "agent", "agent-v1", "lookahead", "guided"]

# Each with its fleet and its days.
BUILT_IN = [("paper", 16, 100), ("paper", 20, 100), ("paper", 24, 100), ("published", 20, 30)]
BUILT_IN += [("vessels", 20, 30), ("noisy", 20, 30), ("sparse", 6, 30), ("terminal", 32, 30)]

# Keep these out of all training and tuning. Each lies outside the random yards in some way.
UNSEEN: dict[str, dict[str, Any]] = {
    "ten short rows": {
        "yard": {"rows": 10, "blocks_per_row": 2},
        "fleet": {"cranes": 24},
        "workload": {"interarrival_seconds": (14, 24)},
    },
    "three long rows": {
        "yard": {"rows": 3, "blocks_per_row": 9, "bays_per_block": 30},
        "fleet": {"cranes": 21, "handling_seconds": 150},
        "workload": {"interarrival_seconds": (18, 30)},
    },
    "hourly windows, slow crossings": {
        "yard": {"rows": 5, "blocks_per_row": 4},
        "fleet": {"cranes": 17, "cross_seconds": 1_500},
        "time": {"windows": 24, "window_seconds": 3_600},
        "workload": {"interarrival_seconds": (20, 32)},
    },
    "quick cranes, six berths": {
        "yard": {"rows": 6, "blocks_per_row": 3},
        "fleet": {"cranes": 15, "handling_seconds": 60, "cross_seconds": 600},
        "workload": {"kind": "vessels"},
        "vessels": {"berths": 6},
    },
}


def line(folder: Path, scenario: Scenario, days: int | None, jobs: Path | None = None) -> list[str]:
    cranes = scenario.fleet.cranes
    name = f"{jobs.stem if jobs else scenario.name}, {cranes}"
    how: dict[str, Any] = {"days": days, "seed": SEED, "out": folder / name, "resume": True}
    results = benchmark(PAPERS + OURS, scenario=scenario, jobs=jobs, **how)
    waits = {policy: mean(results, policy, cranes, objective(results)) for policy in PAPERS}
    best = min(waits, key=waits.__getitem__)
    gains = [percent(results, policy, best, cranes).text(1) for policy in OURS]
    return [name, f"{best}, {waits[best]:.1f} s", str(results.settings["days"]), *gains]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", type=Path, help="a log to play too, in the paper's yard")
    folder, jobs = vars(parser.parse_args()).values()
    header = ["yard, cranes", "best heuristic", "days", *OURS]
    rows = [line(folder, load_scenario(s, fleet={"cranes": n}), days) for s, n, days in BUILT_IN]
    print(Table("Built-in scenarios", header, rows).markdown(), flush=True)
    rows = [line(folder, load_scenario({"name": name, **t}), 30) for name, t in UNSEEN.items()]
    rows += [line(folder, load_scenario(), None, jobs)] if jobs else []
    print(Table("Yards and jobs that nothing was trained or tuned on", header, rows).markdown())


if __name__ == "__main__":
    main()
