"""Print the leaderboard of docs/results.md, from one or more suite.json.

Run it as `python scripts/leaderboard.py runs/leaderboard/suite.json`.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from yard_baselines.study.suites.frozen import HELD_OUT
from yard_baselines.tables import Table

_GROUPS = {f"paper, {cranes}": [f"paper-{cranes}"] for cranes in (16, 20, 24)}
_GROUPS |= {"terminal": ["terminal"], "held out": list(HELD_OUT)}


def percent(tasks: dict[str, Any], names: list[str]) -> str:
    """The mean over some tasks. Their days differ, so the half-widths add as squares."""
    means, widths = np.array([tasks[name]["percent"] for name in names]).T
    return f"{means.mean():+z.1f} ± {np.hypot.reduce(widths) / len(names):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    found = [json.loads(file.read_text(encoding="utf-8")) for file in parser.parse_args().files]
    entries = [pair for scores in found for pair in scores.items()]
    whole = [
        (label, one) for label, one in entries if one["score"] is not None and not one["partial"]
    ]
    rows = [
        [label, "{:z.1f} ({:z.1f} to {:z.1f})".format(one["score"], *one["interval"])]
        + [percent(one["tasks"], names) for names in _GROUPS.values()]
        for label, one in sorted(whole, key=lambda pair: -pair[1]["score"])
    ]
    title = "The score, and the wait against the paper's best heuristic (%)"
    print(Table(title, ["policy", "score", *_GROUPS], rows, labels=1).markdown())


if __name__ == "__main__":
    main()
