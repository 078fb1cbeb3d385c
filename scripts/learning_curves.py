"""Train each algorithm that learns from reward alone with five seeds, and draw their curves.

Run it as `python scripts/learning_curves.py runs/curves`. It saves after every round, and a second
run resumes the first. It writes curves.png, and prints the table of docs/training.md.
"""

import argparse
import csv
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

import yard_agents
from yard_baselines import benchmark, simulate
from yard_baselines.study import seeds
from yard_baselines.study.comparing import percent
from yard_baselines.study.statistics import interval
from yard_baselines.tables import Table
from yard_env.files.writing import write_file
from yard_env.pictures.style import COLOURS, chart_style, figure_bytes

ALGORITHMS = ("row-ppo", "maskable-ppo", "dqn", "sac")
CRANES = 20
VALIDATION_DAYS = seeds.VALIDATION[:64]  # on which `yard train` judges each round
TEST_DAYS: dict[str, Any] = {"seed": 20_000, "days": 200}  # Nothing is trained or chosen on these.


def curves(folder: Path) -> tuple[list[int], Any]:
    """The steps after each round, and (rounds, training seeds): the wait against AW, in %."""
    runs = []
    for path in sorted(folder.glob("seed-*/curve.csv")):
        with path.open(newline="", encoding="utf-8") as file:
            runs.append(list(csv.DictReader(file)))
    steps = [int(point["steps"]) for point in runs[0]]
    return steps, 100 * np.array([[float(point["against_aw"]) for point in run] for run in runs]).T


def reference_levels() -> dict[str, float]:
    """The wait against AW on the validation days, in %, of the policies that do not learn."""
    waits = {
        name: sum(simulate(name, seed=seed).summary["mean_wait"] for seed in VALIDATION_DAYS)
        for name in ("aw", "greedy", "hindsight")
    }
    return {name: 100 * (wait / waits["aw"] - 1) for name, wait in waits.items()}


def picture(folder: Path, levels: dict[str, float]) -> bytes:
    """Each algorithm's mean over its training seeds, with their 98% interval."""
    with chart_style():
        figure = Figure((8, 4.6), layout="constrained")
        axes = figure.add_subplot()
        for algo, colour, marker in zip(ALGORITHMS, COLOURS, "osD^v", strict=False):
            steps, waits = curves(folder / algo)
            mean, half_width = np.array([interval(point) for point in waits]).T
            axes.plot(steps, mean, color=colour, marker=marker, markersize=4, label=algo)
            axes.fill_between(
                steps, mean - half_width, mean + half_width, color=colour, alpha=0.15, linewidth=0
            )
        for name, level in levels.items():
            axes.axhline(level, color="0.45", linestyle="--", linewidth=0.8, zorder=0)
            axes.text(1.01, level, name, transform=axes.get_yaxis_transform(), va="center")
        axes.set(xlim=(0, None), ylim=(min(levels.values()) - 1.5, 2))
        axes.set(xlabel="steps", ylabel="mean wait against AW (%)")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        axes.set_title(f"Scenario paper, {CRANES} cranes, validation days; lower is better")
        figure.legend(loc="outside lower center", ncols=len(ALGORITHMS), frameon=False)
        return figure_bytes(figure, "png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="for the trainings, the benchmark and the picture"
    )
    folder = parser.parse_args().folder
    for algo in ALGORITHMS:
        print(f"Training {algo}", flush=True)
        yard_agents.train(folder / algo, algo=algo, seed=range(5), resume=True)
    write_file(folder / "curves.png", picture(folder, reference_levels()))
    policies: dict[str, Any] = {algo: folder / algo for algo in ALGORITHMS}
    policies |= {name: name for name in ("marginal", "agent", "greedy", "lookahead")}
    results = benchmark({"aw": "aw"} | policies, out=folder / "test", resume=True, **TEST_DAYS)
    rows = [[name, percent(results, name, "aw", CRANES).text(1)] for name in policies]
    print(Table("On new days", ["policy", "wait against AW (%)"], rows, labels=1).markdown())


if __name__ == "__main__":
    main()
