"""The tasks of the suite `v2`. Nothing here or in v2.json may change: a change is a new suite."""

from typing import Any

from yard_baselines.study.suites.task import SuiteTask, with_days
from yard_env import load_scenario

_FIRST_SEED = 3_100_000_000
_OUTLOOK = {"outlook_windows": 4, "outlook_error": 0.15}
_NOISE = {"error_seconds": 120, "unannounced_share": 0.1}
_KINDS = {"vessel": {"weight": 3, "handling_cv": 0.3}, "road": {"handling_cv": 0.3}}

# Each task's days, the built-in scenario that it starts from, and the settings that it changes.
_Task = tuple[int, str, dict[str, Any]]

_FOR_TRAINING: dict[str, _Task] = {
    "paper-16": (30, "paper", {"fleet": {"cranes": 16}}),
    "paper-24": (30, "paper", {"fleet": {"cranes": 24}}),
    "short-notice": (80, "short-notice", {}),
    "quarter-hour": (50, "quarter-hour", {}),
    "runs": (40, "runs", {}),
    "runs-short-notice": (100, "runs", {"forecast": {"notice_seconds": 300} | _OUTLOOK}),
    "runs-noisy": (40, "runs", {"forecast": _NOISE | _OUTLOOK}),
    "kinds": (
        40,
        "vessels",
        {
            "fleet": {"cranes": 14, "safety_bays": 4},
            "vessels": {"berths": 3, "trucks_per_hour": 25},
            "forecast": _NOISE | _OUTLOOK,
            "kinds": _KINDS,
        },
    ),
}

# Each lies outside the shipped agents' random yards: by its rows, blocks, windows or cranes.
_HELD_OUT: dict[str, _Task] = {
    "many-rows": (
        40,
        "runs",
        {
            "yard": {"rows": 11, "blocks_per_row": 3},
            "fleet": {"cranes": 19},
            "runs": {"blocks_at_work": 9},
            "forecast": _OUTLOOK,
        },
    ),
    "nine-blocks": (
        40,
        "vessels",
        {
            "yard": {"rows": 3, "blocks_per_row": 9, "bays_per_block": 28},
            "fleet": {"cranes": 14},
            "vessels": {"berths": 3, "trucks_per_hour": 20},
            "forecast": {"notice_seconds": 600} | _OUTLOOK,
        },
    ),
    "ten-minutes": (
        50,
        "runs",
        {
            "yard": {"rows": 5, "blocks_per_row": 4},
            "fleet": {"cranes": 14, "cross_seconds": 720, "early_departure_seconds": 0},
            "time": {"windows": 144, "window_seconds": 600},
            "forecast": {"outlook_windows": 6, "outlook_error": 0.25},
        },
    ),
    "slow-cranes": (
        120,
        "vessels",
        {
            "yard": {"rows": 5, "blocks_per_row": 4},
            "fleet": {"cranes": 22, "handling_seconds": 280, "cross_seconds": 1_500},
            "vessels": {"berths": 3, "call_moves_per_hour": (12, 28), "trucks_per_hour": 15}
            | {"quay_crane_moves_per_hour": 12},
            "forecast": {"notice_seconds": 900} | _OUTLOOK,
            "kinds": _KINDS,
        },
    ),
}


def tasks() -> list[SuiteTask]:
    """The twelve tasks."""
    yards = {
        name: (load_scenario(base, **changes).model_copy(update={"name": name}), days)
        for name, (days, base, changes) in (_FOR_TRAINING | _HELD_OUT).items()
    }
    return with_days(yards, _FIRST_SEED, _HELD_OUT)
