"""Measure the simulator's speed, and print the table of docs/speed.md.

Run it as `python scripts/speed.py` on a quiet machine. Each ratio is the median of several turns,
in each of which its two sides run one after the other.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

import yard_baselines
from yard_baselines.tables import Table
from yard_env import InputError, Scenario, load_scenario, read_job_log
from yard_env.workloads.paper import PaperWorkload
from yard_env.wrappers import DiscreteTransfers
from yardstick import replay

ENV = "yard_env:YardCrane-v0"
FIRST_STEP = f"import gymnasium; e = gymnasium.make({ENV!r}); e.reset(seed=0); e.step([5] * 4)"
YARD = ("-m", "yard_cli")
SIX_POLICIES = "aw,lookahead,dispatch-earliest,dispatch-beam,agent-v2,dispatch-agent-v1"

Work = Callable[[], object]


def seconds(work: Work) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def in_turn(one: Work, other: Work, turns: int) -> tuple[float, float, float]:
    """The median times of the two, and of the first's time over the second's."""
    times = [(seconds(one), seconds(other)) for _ in range(turns)]
    first, second = zip(*times, strict=True)
    ratio = statistics.median(a / b for a, b in times)
    return statistics.median(first), statistics.median(second), ratio


def recorded(env: Any, policy: Any, seed: int) -> list[Any]:
    observation, actions, over = env.reset(seed=seed)[0], [], False
    while not np.all(over):
        actions.append(policy(observation))
        observation, _, over, _, _ = env.step(actions[-1])
    return actions


def replayed(env: Any, episodes: dict[int, list[Any]]) -> None:
    for seed, actions in episodes.items():
        env.reset(seed=seed)
        for action in actions:
            env.step(action)


def days_of(env: Any, policy: str | list[int], days: int) -> Work:
    """Playing the days again through `reset` and `step`, without the time for the decisions."""
    rule = yard_baselines.make(policy, env) if isinstance(policy, str) else None
    choose = (lambda seen: rule.predict(seen)[0]) if rule else (lambda seen: policy)
    return partial(replayed, env, {seed: recorded(env, choose, seed) for seed in range(days)})


def peak_bytes(work: Work) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_yardstick(days: int, turns: int) -> list[list[str]]:
    scenario, rows = load_scenario(), []
    jobs = [PaperWorkload(scenario).episode(np.random.default_rng(s), s) for s in range(days)]

    def study(policy: str, count: int) -> tuple[Work, int]:
        return partial(yard_baselines.benchmark, [policy], days=count, workers=1), count

    cases = {
        "A day through gym.make, without the policy": (days_of(gym.make(ENV), "aw", days), days),
        "A day of aw in a benchmark": study("aw", 100),
        "A day of agent in a benchmark": study("agent", 100),
        "A day of lookahead in a benchmark": study("lookahead", 30),
        "A day of hindsight in a benchmark": study("hindsight", 2),
    }
    for name, (ours, count) in cases.items():
        _, fast, ratio = in_turn(lambda: [replay(day, scenario) for day in jobs], ours, turns)
        detail = f"{ratio * count / days:.2g}× the speed of the SimPy yardstick"
        rows.append([name, f"{1e3 * fast / count:,.1f} ms", detail])
    return rows


def vector_env(days: int, turns: int) -> list[list[str]]:
    native = gym.make_vec(ENV, 64, threads=2)
    ours, single = days_of(native, "aw", 1), days_of(gym.make(ENV), "aw", 64)
    _, fast, ratio = in_turn(single, ours, turns)
    speed, detail = f"{64 * 48 / fast:,.0f} steps a second", f"{ratio:.1f}× the speed of one env"
    rows = [["64 native Level-1 envs on two threads", speed, detail]]
    processes = gym.make_vec(ENV, 64, vectorization_mode="async")
    ratio = in_turn(days_of(processes, "aw", 1), ours, turns)[2]
    processes.close()
    each = peak_bytes(lambda: days_of(gym.make_vec(ENV, 64), "aw", 1)) / 64 / 1e6
    return [
        *rows,
        ["The speed of 64 native envs against Gymnasium's AsyncVectorEnv", f"{ratio:.1f}×", ""],
        ["The peak memory of one env within the native vector env", f"{each:.2f} MB", ""],
    ]


def transfers(days: int, turns: int) -> list[list[str]]:
    """Both envs play the same transfers: the single ones nearest to the choices of `marginal`."""
    plain, single = gym.make(ENV), gym.make("yard_env:YardTransfer-v0")
    wrapped, rule = DiscreteTransfers(plain), yard_baselines.make("marginal", plain)

    def transfer(seen: Any) -> int:
        wanted = rule.predict(seen)[0]
        return min(range(13), key=lambda action: np.abs(wrapped.action(action) - wanted).sum())

    def allocations(actions: list[int], seed: int) -> list[Any]:
        wrapped.reset(seed=seed)
        return [wrapped.step(action)[-1]["allocation"] for action in actions]

    chosen = {seed: recorded(wrapped, transfer, seed) for seed in range(days)}
    same = {seed: allocations(actions, seed) for seed, actions in chosen.items()}
    ours, _, ratio = in_turn(
        partial(replayed, single, chosen), partial(replayed, plain, same), turns
    )
    detail = f"{ratio:.1f}× the time of YardCrane-v0's"
    return [["A step of YardTransfer-v0", f"{1e6 * ours / days / 48:.0f} µs", detail]]


def hard_days(days: int, turns: int) -> list[list[str]]:
    usual, rows = days_of(gym.make(ENV), "aw", days), []
    cases: dict[str, str | list[int]] = {
        "A day of random actions": "random",
        "A day on which two rows have one crane each": [1, 1, 9, 9],
    }
    for name, policy in cases.items():
        slow, _, ratio = in_turn(days_of(gym.make(ENV), policy, days), usual, turns)
        rows.append([name, f"{1e3 * slow / days:.0f} ms", f"{ratio:.1f}× the time of aw's"])
    large = gym.make(ENV, scenario="large")
    slow, _, ratio = in_turn(days_of(large, "random", 1), days_of(large, "aw", 1), turns)
    name = "A day of random actions in the scenario large"
    rows.append([name, f"{1e3 * slow:.0f} ms", f"{ratio:.1f}× the time of aw's there"])
    return rows


def other_scenarios(days: int, turns: int) -> list[list[str]]:
    rows = []
    for name in ("noisy", "terminal", "short-notice", "quay", "breakdowns"):
        play = days_of(gym.make(ENV, scenario=name), "aw", days)
        time = statistics.median(seconds(play) for _ in range(turns)) / days
        rows.append([f"A day of aw's actions in the scenario {name}", f"{1e3 * time:.0f} ms", ""])
    return rows


def own_levels(days: int, turns: int) -> list[list[str]]:
    cases: dict[str, dict[str, Any]] = {
        "sequencer": {"sequencer": lambda jobs, crane: range(len(jobs))},
        "zones function": {"zones": "equal"},
    }
    usual, rows = days_of(gym.make(ENV), "aw", days), []
    for name, levels in cases.items():
        slow, _, ratio = in_turn(days_of(gym.make(ENV, **levels), "aw", days), usual, turns)
        detail = f"{ratio:.1f}× the time with the built-in levels"
        rows.append(
            [f"A day with a trivial {name} in Python", f"{1e3 * slow / days:.0f} ms", detail]
        )
    return rows


def scaling(days: int, turns: int) -> list[list[str]]:
    def play(scenario: Scenario) -> Work:
        return days_of(gym.make(ENV, scenario=scenario), "aw", days)

    busy = {"interarrival_seconds": (1.5, 2.5)}
    cases = {
        "rows, cranes and jobs": load_scenario(
            yard={"rows": 40}, fleet={"cranes": 200}, workload=busy
        ),
        "windows": load_scenario(time={"windows": 480}),
    }
    rows, small = [], load_scenario()
    for name, scenario in cases.items():
        ratio = in_turn(play(scenario), play(small), turns)[2]
        memory = peak_bytes(partial(play, scenario)) / peak_bytes(partial(play, small))
        rows.append(
            [
                f"The time for an episode with 10× the {name}",
                f"{ratio:.1f}×",
                f"{memory:.1f}× the memory",
            ]
        )
    return rows


def dispatching(days: int, turns: int) -> list[list[str]]:
    def steps(env: Any, actions: list[int]) -> Work:
        """Resets are part of the time."""

        def play() -> None:
            env.reset(seed=0)
            for action in actions:
                if env.step(action)[2]:
                    env.reset()

        return play

    def decision(policy: str) -> float:
        alone = {policy: lambda env: yard_baselines.make(policy, env)}
        played = yard_baselines.benchmark(alone, days=days, workers=1).days
        return 1e3 * statistics.median(one.decision_seconds for one in played)

    env, rng, count = gym.make("yard_env:YardDispatch-v0"), np.random.default_rng(0), 5_000 * days
    pole = steps(gym.make("CartPole-v1"), rng.integers(2, size=count).tolist())
    cases = {"A dispatch step with the first action": 1, "A dispatch step with random actions": 13}
    rows = []
    for name, choices in cases.items():
        actions = rng.integers(choices, size=count).tolist()
        ours, _, ratio = in_turn(steps(env, actions), pole, turns)
        rows.append([name, f"{1e6 * ours / count:.1f} µs", f"{ratio:.1f}× the time of CartPole's"])
    envs = gym.make_vec("yard_env:YardDispatch-v0", 256, threads=1)
    batch = partial(replayed, envs, {0: [np.zeros(256, int)] * 1_000})
    speed = 256_000 / statistics.median(seconds(batch) for _ in range(turns))
    rows.append(["256 dispatch envs on one thread", f"{speed:,.0f} steps a second", ""])
    network, planner = decision("agent-v1"), decision("lookahead")
    detail = f"{network / planner:.1f}× the time of lookahead's"
    return [*rows, ["A decision of agent-v1 in a single env", f"{network:.2f} ms", detail]]


def dispatchers(days: int, turns: int) -> list[list[str]]:
    """One benchmark of 50 days for each, as it takes up to a minute."""
    names, times = ["dispatch-beam", "dispatch-earliest", "dispatch-agent-v1"], []
    yard_baselines.benchmark(names, scenario=load_scenario(time={"windows": 1}), days=1)
    for name in names:
        times.append(seconds(partial(yard_baselines.benchmark, [name], days=50, workers=1)) / 50)
    return [
        [f"A day of {name} in a benchmark", f"{1e3 * time:.0f} ms", ""]
        for name, time in zip(names, times, strict=True)
    ]


def log_text(lines: int) -> str:
    """Day-first dates, which take the longest to read."""
    rng = np.random.default_rng(0)
    times = np.datetime64("2026-01-01") + rng.integers(200 * 86_400, size=lines).astype("m8[s]")
    places = rng.integers(1, [5, 6, 37], (lines, 3)).tolist()
    return "".join(
        f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:]},{row},{block},{bay}\n"
        for t, (row, block, bay) in zip(np.datetime_as_string(times).tolist(), places, strict=True)
    )


def reading(days: int, turns: int) -> list[list[str]]:
    def refuse() -> None:
        with suppress(InputError):
            read_job_log(Path(folder, "over.csv"))
            raise SystemExit("A file above the limit was read.")

    million = log_text(10**6)
    texts = {"small": log_text(10**5), "large": million, "over": million * 5 + log_text(1)}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for name, text in texts.items():
            Path(folder, f"{name}.csv").write_text("arrival,row,block,bay\n" + text)
        large, small = (partial(read_job_log, Path(folder, f"{n}.csv")) for n in ("large", "small"))
        slow, _, ratio = in_turn(large, small, min(turns, 3))
        memory, refusal = peak_bytes(large) / peak_bytes(small), seconds(refuse)
    return [
        ["Reading a log of a million lines with dates", f"{slow:.1f} s", ""],
        ["The time to read a log with 10× the lines", f"{ratio:.1f}×", f"{memory:.1f}× the memory"],
        ["Refusing a log of over five million lines", f"{refusal:.1f} s", ""],
    ]


def python_seconds(cache: str, *words: str) -> float:
    """Time a new Python process with these arguments, and with numba's cache in a folder."""
    command, environment = [sys.executable, *words], os.environ | {"NUMBA_CACHE_DIR": cache}
    return seconds(
        partial(subprocess.run, command, env=environment, check=True, capture_output=True)
    )


def start_up(days: int, turns: int) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as cache:
        cold, *warm = (python_seconds(cache, "-c", FIRST_STEP) for _ in range(turns + 1))
        helped = statistics.median(python_seconds(cache, *YARD, "--help") for _ in range(turns))
    return [
        ["Starting Python and taking a first step, warm", f"{statistics.median(warm):.1f} s", ""],
        ["Starting Python and taking a first step, cold", f"{cold:.0f} s", ""],
        ["yard --help", f"{helped:.2f} s", ""],
    ]


def first_results(days: int, turns: int) -> list[list[str]]:
    """Each is measured once. The training needs the `train` extra."""

    def readme(cache: str) -> float:
        train = "train", "--algo", "row-ppo", "--steps", "100000", "--force", "--out", f"{cache}/a"
        benchmark = "benchmark", "--policies", f"aw,{cache}/a"
        return python_seconds(cache, *YARD, *train) + python_seconds(cache, *YARD, *benchmark)

    with tempfile.TemporaryDirectory() as folder:
        six = "benchmark", "--days", "2", "--policies", SIX_POLICIES
        times = {
            "yard compile, cold": python_seconds(f"{folder}/all", *YARD, "compile"),
            "Two days of six policies of both tasks, cold": python_seconds(
                f"{folder}/six", *YARD, *six
            ),
            "The README's training and benchmark, cold": readme(f"{folder}/readme"),
            "The README's training and benchmark, warm": readme(f"{folder}/readme"),
        }
    return [[name, f"{time:.0f} s", ""] for name, time in times.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--turns", type=int, default=5)
    parts = [
        against_yardstick,
        vector_env,
        transfers,
        hard_days,
        other_scenarios,
        own_levels,
        dispatching,
        dispatchers,
        scaling,
        reading,
        start_up,
        first_results,
    ]
    parser.add_argument("--only", nargs="+", choices=[part.__name__ for part in parts])
    days, turns, only = vars(parser.parse_args()).values()
    rows = [row for part in parts if not only or part.__name__ in only for row in part(days, turns)]
    print(
        Table("Speed", ["What is measured", "Result", "For comparison"], rows, labels=3).markdown()
    )


if __name__ == "__main__":
    main()
