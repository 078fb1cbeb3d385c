"""Benchmark every policy on every built-in scenario, and print the tables of docs/results.md.

Run it as `python scripts/leaderboard.py runs/leaderboard`. A second run resumes the first.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from yard_baselines import run_folder
from yard_baselines.catalogue import SCHEMES
from yard_baselines.results import Results, mean, percent
from yard_baselines.tables import Table
from yard_env.scenarios import BUILT_IN

SEED = "10000"  # Nothing was trained, tuned or chosen on these days.
STOCK_STEPS = {"paper": 400_000, "large": 50_000}  # and 100,000 in the others


def yard(out: Path, *words: str) -> None:
    resume = ["--resume"] * out.exists()
    command = [sys.executable, "-m", "yard_cli", *words, "--out", str(out), *resume]
    subprocess.run(command, check=True, stdout=sys.stderr)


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
    for name in BUILT_IN:
        stock, days = folder / name / "stock-ppo", folder / name / "benchmark"
        steps = str(STOCK_STEPS.get(name, 100_000))
        yard(stock, "train", "--algo", "stock-ppo", "--scenario", name, "--steps", steps)
        policies = ",".join([*SCHEMES, "agent", str(stock)])
        yard(days, "benchmark", "--scenario", name, "--seed", SEED, "--policies", policies)
        print(table(name, run_folder.read(days)).markdown(), flush=True)


if __name__ == "__main__":
    main()
