"""The yards that the shipped `agent-v1` is trained in: built-in ones, and ones drawn at random."""

import math

import numpy as np

from yard_env import Scenario, load_scenario

# How often each is drawn. All others are random.
_BUILT_IN = {"paper": 0.38, "published": 0.03, "vessels": 0.05, "noisy": 0.02, "sparse": 0.03}
_BUILT_IN |= {"terminal": 0.02}


def draw_yard(rng: np.random.Generator) -> Scenario:
    """A built-in yard with another fleet, or about as often one that is drawn at random."""
    place = np.cumsum(list(_BUILT_IN.values())).searchsorted(rng.random())
    if place == len(_BUILT_IN):
        return _at_random(rng)
    name = list(_BUILT_IN)[place]
    usual = load_scenario(name).fleet.cranes
    return load_scenario(name, fleet={"cranes": round(usual * rng.uniform(0.76, 1.24))})


def _at_random(rng: np.random.Generator) -> Scenario:
    def around(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    rows, blocks = int(rng.integers(2, 9)), int(rng.integers(2, 8))
    cranes = min(max(2, round(rows * blocks * rng.uniform(0.4, 1.3))), 40)
    handling, window = around(70, 220), int(rng.choice([900, 1_200, 1_800, 1_800, 1_800, 2_700]))
    pace = cranes * rng.uniform(0.2, 0.38) / handling  # jobs a second
    berths = max(1, round(pace * 3_600 * 0.8 / 34))
    kinds = {"a": {"weight": around(1.5, 5), "share": rng.uniform(0.2, 0.8)}, "b": {}}
    for kind in kinds.values():
        kind["handling_seconds"] = handling * around(0.8, 1.25)
        kind["handling_cv"] = rng.choice([0, 0, 0.4])
    noisy = rng.random() < 0.2
    return load_scenario(
        {"name": "random", "kinds": kinds if rng.random() < 0.15 else {}},
        yard={"rows": rows, "blocks_per_row": blocks, "bays_per_block": rng.integers(24, 51)},
        fleet={
            "cranes": cranes,
            "min_per_row": int(cranes >= 2 * rows or (cranes > rows and rng.random() < 0.5)),
            "handling_seconds": handling,
            "seconds_per_bay": around(2, 4),
            "cross_seconds": around(300, 1_200),
            "further_row_seconds": around(60, 200),
            "safety_bays": rng.integers(3, 10),
        },
        time={"window_seconds": window},
        planning={"interference": "zones" if rng.random() < 0.25 else "solid"},
        workload={
            "kind": "vessels" if rng.random() < 0.25 else "paper",
            "interarrival_seconds": (0.75 / pace, 1.25 / pace),
            "share_step": np.array([0.04, 0.2]) * around(0.7, 2),
        },
        vessels={"berths": berths, "trucks_per_hour": pace * 3_600 * 0.2},
        forecast={
            "error_seconds": noisy * around(30, 200),
            "unannounced_share": noisy * rng.uniform(0, 0.2),
        },
    )
