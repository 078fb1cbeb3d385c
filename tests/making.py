"""Small yards, jobs and observations for tests."""

import csv
from typing import NamedTuple

import numpy as np

from yard_env import Jobs, YardCraneEnv, load_scenario

SHORT = load_scenario(time={"windows": 6})


class Fixed(NamedTuple):
    jobs: Jobs

    def episode(self, rng, day):
        return self.jobs


def fixed(jobs, windows=1):
    """A workload of (arrival, row, block, bay), counted from 0."""
    table = np.array(sorted(jobs, key=lambda job: job[0]), float).reshape(-1, 4)
    return Fixed(Jobs(table[:, 0], *table[:, 1:].T.astype(int), windows))


def env_with(jobs, windows=1, **tables):
    scenario = load_scenario(**tables)
    return YardCraneEnv(scenario=scenario, jobs=fixed(jobs, windows), render_mode="ansi")


def played(env, actions, seed=0):
    """Play to the end, repeating the last action. Returns the rewards and the infos."""
    env.reset(seed=seed)
    rewards, infos, over = [], [], False
    while not over:
        _, reward, over, _, info = env.step(actions[min(len(infos), len(actions) - 1)])
        rewards.append(reward)
        infos.append(info)
    return rewards, infos


def schedule(env):
    return env.unwrapped.schedule()


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def with_other_unknown_jobs(jobs, scenario, now, rng):
    """Each job that is unknown at `now` gets another bay, and another time in its window."""
    window, notice = scenario.time.window_seconds, scenario.forecast.notice_seconds
    known_until = now + (window - 0.001 if notice is None else notice)
    unknown, opens = jobs.arrival > known_until, jobs.arrival // window * window
    earliest = np.maximum(opens, known_until + 0.002)
    drawn = earliest + rng.random(len(opens)) * np.maximum(0, opens + window - 0.002 - earliest)
    arrival = np.where(unknown, drawn, jobs.arrival).round(3)
    block, bay = (np.where(unknown, rng.permutation(old), old) for old in (jobs.block, jobs.bay))
    order = arrival.argsort(kind="stable")
    return Jobs(arrival[order], jobs.row[order], block[order], bay[order], jobs.windows)
