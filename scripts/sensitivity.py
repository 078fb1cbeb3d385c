"""How the paper's comparison moves under each reading that its text allows.

Run it as `python scripts/sensitivity.py`. It prints the tables of docs/paper.md.
"""

import argparse
from functools import partial
from typing import Any

from yard_baselines import Results, benchmark, heuristics
from yard_baselines.catalogue import rule_scheme
from yard_baselines.paper_tables import FLEETS, MEANS, NAMES
from yard_baselines.policy import Allocation
from yard_baselines.results import mean
from yard_baselines.tables import Table
from yard_env import Rows, Scenario, load_scenario

SCHEMES = ("eq", "pro-jobs", "lch", "aw")
MODELS: dict[str, dict[str, Any]] = {
    "ours": {},
    "no early departure": {"fleet": {"early_departure_seconds": 0}},
    "early departure by 30 min": {"fleet": {"early_departure_seconds": 1_800}},
    "cross gantry of 10 min": {"fleet": {"cross_seconds": 600}},
    "cross gantry of 5 min": {"fleet": {"cross_seconds": 300}},
    "safety distance of 2 bays": {"fleet": {"safety_bays": 2}},
    "safety distance of 12 bays": {"fleet": {"safety_bays": 12}},
    "no time split": {"planning": {"time_splits": 0}},
    "time split to quarters": {"planning": {"time_splits": 2}},
    "time split to sixteenths": {"planning": {"time_splits": 4}},
}


def without_backlog(rows: Rows, scenario: Scenario) -> Allocation:
    return heuristics.proportional(rows._replace(jobs=rows.jobs - rows.backlog), scenario)


def weighted(*weights: float) -> Any:
    return partial(heuristics.apparent_workload, weights=weights)  # type: ignore[arg-type]


RULES = {
    "Pro-Jobs, ours": heuristics.proportional,
    "Pro-Jobs, not counting the backlog": without_backlog,
    "AW, ours: weights 1, 1, 1": heuristics.apparent_workload,
    "AW, weights 1, 0, 0": weighted(1, 0, 0),
    "AW, weights 2, 1, 1": weighted(2, 1, 1),
    "AW, weights 1, 2, 1": weighted(1, 2, 1),
    "AW, weights 1, 1, 2": weighted(1, 1, 2),
    "LCH, ours: 30 min, moves that gain": heuristics.least_cost,
    "LCH, 30 min, all moves": partial(heuristics.least_cost, must_gain=False),
    "LCH, 60 min, moves that gain": partial(heuristics.least_cost, period=3_600),
    "LCH, 60 min, all moves": partial(heuristics.least_cost, period=3_600, must_gain=False),
}


def by_fleet(results: Results, policy: str, measure: str = "mean_wait") -> str:
    return " / ".join(f"{mean(results, policy, cranes, measure):.1f}" for cranes in FLEETS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=100)
    run = partial(benchmark, cranes=FLEETS, days=parser.parse_args().days)
    waits = {
        s: [MEANS["mean_wait"][cranes][list(NAMES).index(s)] for cranes in FLEETS] for s in SCHEMES
    }
    rows = [["the paper", *(" / ".join(f"{wait:.1f}" for wait in waits[s]) for s in SCHEMES)]]
    for name, changes in MODELS.items():
        results = run(SCHEMES, scenario=load_scenario(**changes))
        rows.append([name, *(by_fleet(results, scheme) for scheme in SCHEMES)])
    header = ["model", *(NAMES[scheme] for scheme in SCHEMES)]
    print(Table("Mean wait (s) with 16 / 20 / 24 cranes", header, rows, labels=1).markdown())
    results = run({name: rule_scheme(rule) for name, rule in RULES.items()})
    measures = ("mean_wait", "overflow", "transfers")
    rows = [[name, *(by_fleet(results, name, measure) for measure in measures)] for name in RULES]
    header = ["rule", "mean wait (s)", "overflow", "transfers"]
    print(Table("The rules' readings, with 16 / 20 / 24 cranes", header, rows, labels=1).markdown())


if __name__ == "__main__":
    main()
