"""Print the leaderboard of docs/results.md, from the suite.json of one or more runs of a suite.

Run it as `python scripts/leaderboard.py runs/leaderboard/suite.json`.
"""

import argparse
from pathlib import Path

from yard_baselines import load
from yard_baselines.study.suites.tables import how_it_decides
from yard_baselines.study.suites.task import GROUPS
from yard_baselines.tables import Table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    runs = [load(file.parent) for file in parser.parse_args().files]
    if len({run.settings["suite"] for run in runs}) > 1:
        parser.error("The scores of different suites do not compare.")
    whole = [
        (label, one, how_it_decides(run, label)[1] == "asks the simulator")
        for run in runs
        for label, one in run.scores.items()
        if one["score"] is not None and not one["partial"]
    ]
    groups = [group for group in GROUPS if all(group in one["groups"] for _, one, _ in whole)]
    rows = [
        [
            f"{label}‡" if asks else label,
            "{:z.1f} ({:z.1f} to {:z.1f})".format(one["score"], *one["interval"]),
        ]
        + [f"{one['groups'][group]:z.0f}" for group in groups]
        for label, one, asks in sorted(whole, key=lambda entry: -entry[1]["score"])
    ]
    title = "The score, and the mean score by what a task asks for; ‡ asks the simulator"
    print(Table(title, ["policy", "score", *groups], rows, labels=1).markdown())


if __name__ == "__main__":
    main()
