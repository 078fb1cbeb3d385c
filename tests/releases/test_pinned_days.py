"""One day of each policy in each built-in scenario, as release 0.1.0 played it.

`days-0.1.0.json` is what this file prints when that release runs it. Never record it again: a
deliberate change to one of these numbers needs a new env id, a new name or a new setting.
"""

import hashlib
import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import yard_agents
import yard_baselines

SCENARIOS = ["paper", "vessels", "noisy", "sparse", "large"]
SCHEMES = ["scjf", "ilch"]  # They change the lower levels, so only a benchmark plays them.
POLICIES = ["eq", "pro-jobs", "lch", "aw", "random", "marginal", "lookahead", "hindsight", "agent"]
SUMMARY = ["jobs", "mean_wait", "p90_wait", "overflow", "transfers"]
SEED = 7


def day(scenario, name):
    """The day's summary, and a digest of every observation, allocation and reward."""
    if name in SCHEMES:
        results = yard_baselines.benchmark([name], scenario=scenario, days=1, seed=SEED, workers=1)
        return {key: getattr(results.days[0], key) for key in SUMMARY}
    env = gym.make("yard_env:YardCrane-v0", scenario=scenario)
    policy = yard_agents.load(env) if name == "agent" else yard_baselines.make(name, env)
    seen, over = env.reset(seed=SEED)[0], False
    digest = hashlib.sha256(seen.astype("<f4"))
    while not over:
        seen, reward, over, _, info = env.step(policy.predict(seen)[0])
        digest.update(np.r_[seen, reward, info["allocation"]].astype("<f8"))
    return {key: info["summary"][key] for key in SUMMARY} | {"steps": digest.hexdigest()[:16]}


@pytest.mark.parametrize("name", POLICIES + SCHEMES)
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_day_has_the_numbers_of_the_first_release(scenario, name):
    pinned = json.loads(Path(__file__).with_name("days-0.1.0.json").read_text())
    assert day(scenario, name) == pinned[f"{scenario} {name}"]


if __name__ == "__main__":
    cases = [(scenario, name) for scenario in SCENARIOS for name in POLICIES + SCHEMES]
    lines = (f'"{scenario} {name}": {json.dumps(day(scenario, name))}' for scenario, name in cases)
    print("{\n" + ",\n".join(lines) + "\n}")
