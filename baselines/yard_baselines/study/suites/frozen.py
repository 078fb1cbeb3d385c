"""The suite `v1`. Nothing here or in v1.json may change: a change is a new suite."""

import json
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from yard_env import InputError, Scenario, load_scenario
from yard_env.errors import suggestion
from yard_env.scenarios import configure

# The paper's, but for ILCH: ours is a reconstruction, and far behind.
HEURISTICS = ["eq", "pro-jobs", "lch", "aw", "scjf"]
FILE = Path(__file__).with_name("v1.json")
# The references of tasks with drawn handling times, as the corrected simulator plays them.
CORRECTED_FILE = FILE.with_name("v1-corrected.json")

_FIRST_SEED = 3_000_000_000
_BUILT_IN = [(name, cranes) for name in ("published", "paper") for cranes in (16, 20, 24)]
_BUILT_IN += [("vessels", 20), ("noisy", 20), ("sparse", 6), ("large", 100), ("terminal", 32)]
_DAYS = {"large": 30, "terminal": 50}  # The others have 100.

# Not for training or tuning. Each lies outside the shipped agents' random yards in some way.
HELD_OUT: dict[str, dict[str, Any]] = {
    "short-rows": {
        "yard": {"rows": 10, "blocks_per_row": 2},
        "fleet": {"cranes": 24},
        "workload": {"interarrival_seconds": (14, 24)},
    },
    "long-rows": {
        "yard": {"rows": 3, "blocks_per_row": 9, "bays_per_block": 30},
        "fleet": {"cranes": 21, "handling_seconds": 150},
        "workload": {"interarrival_seconds": (18, 30)},
    },
    "slow-crossings": {
        "yard": {"rows": 5, "blocks_per_row": 4},
        "fleet": {"cranes": 17, "cross_seconds": 1_500},
        "time": {"windows": 24, "window_seconds": 3_600},
        "workload": {"interarrival_seconds": (20, 32)},
    },
    "quick-cranes": {
        "yard": {"rows": 6, "blocks_per_row": 3},
        "fleet": {"cranes": 15, "handling_seconds": 60, "cross_seconds": 600},
        "workload": {"kind": "vessels"},
        "vessels": {"berths": 6},
    },
}


class SuiteTask(NamedTuple):
    """One yard of a suite, with its days."""

    name: str
    scenario: Scenario
    seeds: range  # No two tasks share a day, so their luck is independent.


class References(NamedTuple):
    """The waits that score 0 and 100 on each of a task's days, and the days' checksums.

    Waits are the weighted means.
    """

    heuristic: str  # the best of `HEURISTICS` over these days
    heuristic_waits: list[float]
    hindsight_waits: list[float]
    checksums: list[str]


def tasks(suite: str) -> list[SuiteTask]:
    """A suite's tasks, or an `InputError` if there is no such suite."""
    if suite != "v1":
        raise InputError(f"There is no suite {suite!r}. {suggestion(str(suite), ['v1'])}")
    yards = {
        f"{name}-{cranes}" if name in ("published", "paper") else name: configure(name, cranes)
        for name, cranes in _BUILT_IN
    }
    yards |= {name: load_scenario({"name": name, **tables}) for name, tables in HELD_OUT.items()}
    return [
        SuiteTask(name, yard, range(first, first + _DAYS.get(name, 100)))
        for first, (name, yard) in zip(count(_FIRST_SEED, 1_000), yards.items())
    ]


@cache
def references() -> dict[str, References]:
    """The shipped references, by task."""
    stored = json.loads(FILE.read_text(encoding="utf-8"))
    corrected = json.loads(CORRECTED_FILE.read_text(encoding="utf-8"))
    return {name: References(**one) for name, one in (stored["tasks"] | corrected).items()}


def references_for(task: str, simulator: int | None) -> References:
    """A task's references, as that revision of the simulator played them, or else the present."""
    if simulator == 1:
        first = json.loads(FILE.read_text(encoding="utf-8"))["tasks"][task]
        if task in json.loads(CORRECTED_FILE.read_text(encoding="utf-8")):
            return References(**first)
    return references()[task]


def built_with_numpy() -> str:
    """The version of numpy that drew the references' days."""
    return str(json.loads(FILE.read_text(encoding="utf-8"))["numpy"])
