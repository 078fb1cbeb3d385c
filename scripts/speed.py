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
        "reset and step through gym.make": (days_of(gym.make(ENV), "aw", days), days),
        "A day of aw in a benchmark": study("aw", 100),
        "The same for agent": study("agent", 100),
        "For lookahead": study("lookahead", 30),
        "For hindsight": study("hindsight", 2),
    }
    for name, (ours, count) in cases.items():
        slow, fast, ratio = in_turn(lambda: [replay(day, scenario) for day in jobs], ours, turns)
        detail = f"{1e3 * fast / count:,.1f} ms a day against {1e3 * slow / days:.0f}"
        rows.append([name, f"{ratio * count / days:.3g}×", detail])
    return rows


def vector_env(days: int, turns: int) -> list[list[str]]:
    native = gym.make_vec(ENV, 64, threads=2)
    ours, single = days_of(native, "aw", 1), days_of(gym.make(ENV), "aw", 64)
    _, fast, ratio = in_turn(single, ours, turns)
    rows = [
        [
            "64 envs on 2 threads, against one env",
            f"{ratio:.2f}×",
            f"{64 * 48 / fast:,.0f} steps a second",
        ]
    ]
    processes = gym.make_vec(ENV, 64, vectorization_mode="async")
    ratio = in_turn(days_of(processes, "aw", 1), ours, turns)[2]
    processes.close()
    each = peak_bytes(lambda: days_of(gym.make_vec(ENV, 64), "aw", 1)) / 64 / 1e6
    return [
        *rows,
        ["The same against AsyncVectorEnv", f"{ratio:.1f}×", ""],
        ["Memory for each of those envs", f"{each:.2f} MB", "peak"],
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
    name = "A step of YardTransfer, against YardCrane's"
    return [[name, f"{ratio:.1f}×", f"{1e6 * ours / days / 48:.0f} µs"]]


def hard_days(days: int, turns: int) -> list[list[str]]:
    usual, rows = days_of(gym.make(ENV), "aw", days), []
    cases: dict[str, str | list[int]] = {
        "Random actions": "random",
        "Two rows with one crane": [1, 1, 9, 9],
    }
    for name, policy in cases.items():
        slow, _, ratio = in_turn(days_of(gym.make(ENV), policy, days), usual, turns)
        rows.append([f"{name}, against AW", f"{ratio:.1f}×", f"{1e3 * slow / days:.0f} ms a day"])
    large = gym.make(ENV, scenario="large")
    slow, _, ratio = in_turn(days_of(large, "random", 1), days_of(large, "aw", 1), turns)
    rows.append(["Random actions in large, against AW", f"{ratio:.1f}×", f"{slow:.1f} s a day"])
    pair = (
        days_of(gym.make(ENV, scenario=name), "aw", days // 2) for name in ("terminal", "noisy")
    )
    slow, _, ratio = in_turn(next(pair), next(pair), turns)
    detail = f"{1e3 * slow / (days // 2):.0f} ms a day"
    return [*rows, ["terminal, against noisy", f"{ratio:.1f}×", detail]]


def short_notice(days: int, turns: int) -> list[list[str]]:
    """Both sides play the same jobs, those of `vessels`, and never move a crane."""
    noisy = load_scenario("noisy", workload={"kind": "vessels"})
    ours, other = (
        days_of(gym.make(ENV, scenario=one), "eq", days) for one in ("short-notice", noisy)
    )
    slow, _, ratio = in_turn(ours, other, turns)
    return [
        [
            "short-notice, against noisy",
            f"{ratio:.1f}×",
            f"{1e3 * slow / days:.0f} ms a day",
        ]
    ]


def scaling(days: int, turns: int) -> list[list[str]]:
    def play(scenario: Scenario) -> Work:
        return days_of(gym.make(ENV, scenario=scenario), "aw", days)

    busy = {"interarrival_seconds": (1.5, 2.5)}
    cases = {
        "rows, cranes and jobs": load_scenario(
            yard={"rows": 40}, fleet={"cranes": 200}, workload=busy
        ),
        "days": load_scenario(time={"windows": 480}),
    }
    rows, small = [], load_scenario()
    for name, scenario in cases.items():
        ratio = in_turn(play(scenario), play(small), turns)[2]
        memory = peak_bytes(partial(play, scenario)) / peak_bytes(partial(play, small))
        rows.append([f"10× the {name}", f"{ratio:.1f}×", f"{memory:.1f}× the memory"])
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
    cases, rows = {"A dispatch step, against CartPole's": 1, "The same with random actions": 13}, []
    for name, choices in cases.items():
        actions = rng.integers(choices, size=count).tolist()
        ours, _, ratio = in_turn(steps(env, actions), pole, turns)
        rows.append([name, f"{ratio:.1f}×", f"{1e6 * ours / count:.0f} µs"])
    envs = gym.make_vec("yard_env:YardDispatch-v0", 256, threads=1)
    batch = partial(replayed, envs, {0: [np.zeros(256, int)] * 1_000})
    speed = 256_000 / statistics.median(seconds(batch) for _ in range(turns))
    rows.append(["256 dispatch envs on one thread", f"{speed:,.0f}", "steps a second"])
    network, planner = decision("agent-v1"), decision("lookahead")
    name = "A decision of agent-v1, against lookahead's"
    return [*rows, [name, f"{network / planner:.2f}×", f"{network:.2f} ms"]]


def dispatchers(days: int, turns: int) -> list[list[str]]:
    """One benchmark of 50 days for each, as it takes up to a minute."""
    names, times = ["dispatch-beam", "dispatch-earliest", "dispatch-agent-v1"], []
    yard_baselines.benchmark(names, scenario=load_scenario(time={"windows": 1}), days=1)
    for name in names:
        times.append(seconds(partial(yard_baselines.benchmark, [name], days=50, workers=1)) / 50)
    return [
        [f"A day of {name} in a benchmark", f"{time:.2f} s", f"{time / times[0]:.2f}× the beam's"]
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
        ["Reading a million lines with dates", f"{slow:.1f} s", ""],
        ["10× the lines", f"{ratio:.1f}×", f"{memory:.1f}× the memory"],
        ["Refusing five million and one lines", f"{refusal:.1f} s", ""],
    ]


def start_up(days: int, turns: int) -> list[list[str]]:
    def run(*words: str, **variables: str) -> float:
        command, environment = [sys.executable, *words], os.environ | variables
        return seconds(
            partial(subprocess.run, command, env=environment, check=True, capture_output=True)
        )

    with tempfile.TemporaryDirectory() as cache:
        cold, *warm = (run("-c", FIRST_STEP, NUMBA_CACHE_DIR=cache) for _ in range(turns + 1))
    helped = statistics.median(run("-m", "yard_cli", "--help") for _ in range(turns))
    return [
        ["Start-up to the first step", f"{statistics.median(warm):.1f} s", ""],
        ["The same with a cold cache", f"{cold:.0f} s", ""],
        ["yard --help", f"{helped:.2f} s", ""],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--turns", type=int, default=5)
    parts = [
        against_yardstick,
        vector_env,
        transfers,
        hard_days,
        short_notice,
        dispatching,
        dispatchers,
        scaling,
        reading,
        start_up,
    ]
    parser.add_argument("--only", nargs="+", choices=[part.__name__ for part in parts])
    days, turns, only = vars(parser.parse_args()).values()
    rows = [row for part in parts if not only or part.__name__ in only for row in part(days, turns)]
    print(Table("Speed", ["measure", "measured", "detail"], rows, labels=3).markdown())


if __name__ == "__main__":
    main()
