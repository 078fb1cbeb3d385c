"""The yards that the shipped agents are trained in: built-in ones, and ones drawn at random."""

import math
from typing import Any

import numpy as np

from yard_agents.training.log_like_days import LogLikeWorkload
from yard_env import Scenario, Workload, load_scenario

# How often each scenario is drawn: for `agent-v1`, whose other yards are random, and for the rest.
_BUILT_IN = {"paper": 0.38, "published": 0.03, "vessels": 0.05, "noisy": 0.02, "sparse": 0.03}
_BUILT_IN |= {"terminal": 0.02}
_ANY = {"paper": 0.25, "short-notice": 0.07, "quarter-hour": 0.07, "runs": 0.04, "sparse": 0.06}
_ANY |= {"noisy": 0.02, "terminal": 0.02, "vessels": 0.02, "random": 0.2, "random runs": 0.25}


def draw_for_agent_v1(rng: np.random.Generator) -> Scenario:
    """Draw a built-in yard with another fleet, or about as often a random yard."""
    place = np.cumsum(list(_BUILT_IN.values())).searchsorted(rng.random())
    if place == len(_BUILT_IN):
        return _at_random(rng)
    name = list(_BUILT_IN)[place]
    usual = load_scenario(name).fleet.cranes
    return load_scenario(name, fleet={"cranes": round(usual * rng.uniform(0.76, 1.24))})


def _at_random(rng: np.random.Generator) -> Scenario:
    """Draw a yard's sizes and times, and a load whose handling fills 20% to 38% of the time."""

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
    scenario = load_scenario(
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
    )
    forecast = {"error_seconds": around(30, 200), "unannounced_share": rng.uniform(0, 0.2)}
    return load_scenario(scenario, forecast=forecast) if noisy else scenario


def draw_for_dispatcher(rng: np.random.Generator) -> Scenario:
    """Draw a built-in or a random yard, which may have runs, short notice and an outlook.

    No yard has more than 9 rows or 7 blocks a row, or a handling time beyond 70 to 220 seconds.
    """
    name = rng.choice(list(_ANY), p=list(_ANY.values()))
    if name not in ("random", "random runs"):
        usual = load_scenario(name).fleet.cranes
        return load_scenario(name, fleet={"cranes": round(usual * rng.uniform(0.8, 1.2))})
    scenario = _at_random(rng) if name == "random" else _with_runs(rng)
    forecast: dict[str, Any] = {}
    if rng.random() < 0.3:
        forecast["notice_seconds"] = rng.choice([0, 120, 300, 300, 600, 900])
    if rng.random() < (0.8 if forecast else 0.25):
        forecast |= {"outlook_windows": rng.integers(2, 7), "outlook_error": rng.uniform(0.05, 0.3)}
    early = rng.choice([0, 900], p=[0.2, 0.8])
    return load_scenario(scenario, forecast=forecast, fleet={"early_departure_seconds": early})


def draw_for_agent_v2(rng: np.random.Generator) -> tuple[Scenario, Workload | None]:
    """Draw a yard, and its workload if that is not the scenario's own.

    Half have jobs like a log's, and one in twenty has runs that often swamp a block.
    """
    kind = rng.choice(["like a log", "heavy runs", "any"], p=[0.5, 0.05, 0.45])
    if kind == "any":
        return draw_for_dispatcher(rng), None
    if kind == "heavy runs":
        return _with_runs(rng, cranes_for_a_block=(0.6, 1.0), day_to_day=0.35), None
    scenario = _with_runs(rng, cranes_for_a_block=(0.35, 0.85), fleet_factor=1.25)
    return scenario, LogLikeWorkload(
        scenario,
        spells_in_a_block=int(rng.integers(1, 3)),
        usual_step=rng.uniform(2, 14),
        steadiness=rng.uniform(3, 15),
        pause_probability=rng.uniform(0.04, 0.3),
        lone_job_share=rng.choice([0, 0.05, 0.25], p=[0.5, 0.3, 0.2]),
    )


def _with_runs(
    rng: np.random.Generator,
    cranes_for_a_block: tuple[float, float] = (0.3, 0.75),
    day_to_day: float = 0.2,
    fleet_factor: float = 1,
) -> Scenario:
    """Draw a yard such as `import-log` writes: uneven rows, runs, and a fleet for the busy hours.

    A block at work keeps so many `cranes_for_a_block` busy, drawn from that range. The fleet is
    `fleet_factor` times the usual one.
    """
    rows, blocks = int(rng.integers(3, 10)), int(rng.integers(2, 8))
    shares = rng.gamma(rng.uniform(0.7, 4), size=(rows, 1)) * rng.gamma(2, size=(rows, blocks))
    shares /= shares.sum()
    at_work = float(np.clip(rows * blocks * rng.uniform(0.15, 0.5), 2, 14))
    work = at_work * rng.uniform(*cranes_for_a_block)  # in cranes
    hours = np.arange(24)
    swing = rng.uniform(0, 0.5) * np.cos((hours - rng.uniform(0, 24)) * np.pi / 12)
    load = 30 * work * (1 + swing) * np.where(rng.random(24) < 0.08, 0.4, 1)
    cranes = np.maximum(1, 3.2 * work * shares.sum(1)).sum() * rng.uniform(0.8, 1.2) * fleet_factor
    yard = {"rows": rows, "blocks_per_row": blocks, "bays_per_block": rng.integers(24, 51)}
    noisy = rng.random() < 0.15
    return load_scenario(
        {"name": "random"},
        yard=yard,
        fleet={"cranes": int(np.clip(round(cranes), rows + 1, 2 * rows * blocks - 1))},
        time={"window_seconds": rng.choice([900, 1_800], p=[0.15, 0.85])},
        workload={"kind": "runs"},
        runs={
            "jobs_per_hour": load,
            "day_to_day": day_to_day,
            "block_shares": {
                f"{r + 1}-{b + 1}": float(one) for (r, b), one in np.ndenumerate(shares)
            },
            "blocks_at_work": at_work,
            "work_minutes": math.exp(rng.uniform(math.log(25), math.log(240))),
            "run_jobs": rng.uniform(1.6, 5),
            "run_gap_seconds": rng.uniform(100, 220),
        },
        forecast={"error_seconds": 120, "unannounced_share": 0.1} if noisy else {},
    )
