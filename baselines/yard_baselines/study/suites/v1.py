"""The tasks of the suite `v1`. Nothing here or in v1.json may change: a change is a new suite."""

from typing import Any

from yard_baselines.study.suites.task import SuiteTask, with_days
from yard_env import load_scenario
from yard_env.scenarios import configure

_FIRST_SEED = 3_000_000_000
_BUILT_IN = [(name, cranes) for name in ("published", "paper") for cranes in (16, 20, 24)]
_BUILT_IN += [("vessels", 20), ("noisy", 20), ("sparse", 6), ("large", 100), ("terminal", 32)]
_DAYS = {"large": 30, "terminal": 50}  # The others have 100.

# Not for training or tuning. Each lies outside the shipped agents' random yards in some way.
_HELD_OUT: dict[str, dict[str, Any]] = {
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


def tasks() -> list[SuiteTask]:
    """The fifteen tasks."""
    yards = {
        f"{name}-{cranes}" if name in ("published", "paper") else name: configure(name, cranes)
        for name, cranes in _BUILT_IN
    }
    yards |= {name: load_scenario({"name": name, **tables}) for name, tables in _HELD_OUT.items()}
    sized = {name: (yard, _DAYS.get(name, 100)) for name, yard in yards.items()}
    return with_days(sized, _FIRST_SEED, _HELD_OUT)
