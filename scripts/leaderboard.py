"""Benchmark every policy on every built-in scenario, and print the tables of docs/results.md.

Run it as `python scripts/leaderboard.py runs/leaderboard`. A second run resumes the first.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from yard_baselines.paper.tables import NAMES
from yard_baselines.policies.catalogue import SCHEMES
from yard_baselines.study import run_folder
from yard_baselines.study.results import Results, mean, percent
from yard_baselines.tables import Table

SCENARIOS = ("paper", "vessels", "noisy", "sparse", "large")
SEED = "10000"  # Nothing was trained, tuned or chosen on these days.
STOCK_STEPS = {"paper": 400_000, "large": 50_000}  # and 100,000 in the others
FLEETS = {"paper": "16,20,24", "vessels": "20"}  # of the longer comparison
DAYS = "200"
PAPERS = [name for name in NAMES if name != "ilch"]  # Ours is a reconstruction, and far behind.
OURS = ["marginal", "lookahead", "agent"]


def yard(out: Path, *words: str) -> None:
    resume = ["--resume"] * out.exists()
    command = [sys.executable, "-m", "yard_cli", *words, "--out", str(out), *resume]
    subprocess.run(command, check=True, stdout=sys.stderr)


def against_the_best(scenario: str, results: Results, cranes: int) -> list[str]:
    best = min(PAPERS, key=lambda policy: mean(results, policy, cranes))
    pairs = [*((policy, best) for policy in OURS), ("agent", "marginal")]
    ours, theirs = (results.values(policy, cranes) for policy in ("agent", best))
    return [
        f"{scenario}, {cranes}",
        f"{best}, {mean(results, best, cranes):.1f} s",
        *(percent(results, *pair, cranes).text(1) for pair in pairs),
        str(sum(ours[seed] > theirs[seed] for seed in ours)),
    ]


def headline(folder: Path) -> Table:
    rows = []
    for name, fleets in FLEETS.items():
        days = folder / name / "headline"
        options = "--cranes", fleets, "--days", DAYS, "--policies", ",".join(PAPERS + OURS)
        yard(days, "benchmark", "--scenario", name, "--seed", SEED, *options)
        results = run_folder.read(days)
        rows += [against_the_best(name, results, cranes) for cranes in results.settings["cranes"]]
    header = ["scenario, cranes", "best heuristic", *OURS, "agent against marginal", "days lost"]
    return Table(
        f"Mean wait against the paper's best heuristic (%), {DAYS} days", header, rows, labels=2
    )


def table(scenario: str, results: Results) -> Table:
    (cranes,), rows = results.settings["cranes"], []
    for policy in sorted(results.settings["policies"], key=lambda p: mean(results, p, cranes)):
        wait, overflow, transfers, seconds = (
            mean(results, policy, cranes, measure)
            for measure in ("mean_wait", "overflow", "transfers", "decision_seconds")
        )
        against = "" if policy == "aw" else percent(results, policy, "aw", cranes).text(1)
        figures = f"{wait:.1f}", against, f"{overflow:.2f}", f"{transfers:.0f}"
        rows.append([Path(policy).name, *figures, f"{1_000 * seconds:.2f}"])
    header = ["policy", "wait (s)", "against aw (%)", "overflow", "transfers", "decision (ms)"]
    return Table(f"{scenario}, {cranes} cranes", header, rows, labels=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print(headline(folder).markdown(), flush=True)
    for name in SCENARIOS:
        stock, days = folder / name / "stock-ppo", folder / name / "benchmark"
        steps = str(STOCK_STEPS.get(name, 100_000))
        yard(stock, "train", "--algo", "stock-ppo", "--scenario", name, "--steps", steps)
        policies = ",".join([*SCHEMES, "agent", str(stock)])
        yard(days, "benchmark", "--scenario", name, "--seed", SEED, "--policies", policies)
        print(table(name, run_folder.read(days)).markdown(), flush=True)


if __name__ == "__main__":
    main()
