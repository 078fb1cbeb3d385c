"""Tune `marginal`, `lookahead` or `rolling` on training seeds, by coordinate search.

Run it as `python scripts/tune.py lookahead`. It starts from the values in the source, and prints
each improvement of the mean wait, as a geometric mean over the cases below.
"""

import argparse
from dataclasses import asdict
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
from loky import get_reusable_executor

from yard_baselines.policies.level1 import rules
from yard_baselines.policies.level1.base import RulePolicy
from yard_baselines.policies.level1.lookahead import Charges, Lookahead
from yard_baselines.policies.level1.queueing import QueueModel
from yard_baselines.policies.level1.rolling import Rolling
from yard_baselines.policies.protocol import Policy
from yard_baselines.study import seeds
from yard_baselines.study.episodes import play
from yard_env import YardCraneEnv

CASES = [("paper", 16), ("paper", 20), ("paper", 24), ("vessels", 20), ("sparse", 6)]
ROLLING_CASES = [("short-notice", 20), ("quarter-hour", 20), ("paper", 20)]


def mean_wait(name: str, values: dict[str, Any], days: range, case: tuple[str, int]) -> float:
    env = YardCraneEnv(scenario=case[0], cranes=case[1])
    policy: Policy = RulePolicy(partial(rules.marginal, **values), env)
    if name == "lookahead":
        policy = Lookahead(env, Charges(**values))
    elif name == "rolling":
        policy = Rolling(env, QueueModel(**values))
    return float(np.mean([play(env, policy, seed).summary["mean_wait"] for seed in days]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("policy", choices=["marginal", "lookahead", "rolling"])
    parser.add_argument("--days", type=int, default=40)
    options = parser.parse_args()
    best, cases = asdict(Charges()), CASES
    if options.policy == "rolling":
        best, cases = asdict(QueueModel()), ROLLING_CASES
    if options.policy == "marginal":
        parameters = signature(rules.marginal).parameters
        best = {name: parameters[name].default for name in ("threshold", "stand_in")}

    def score(values: dict[str, float]) -> float:
        task = partial(mean_wait, options.policy, values, seeds.TRAINING[: options.days])
        return float(np.exp(np.mean(np.log(list(get_reusable_executor().map(task, cases))))))

    least = score(best)
    print(f"{least:.3f} s with {best}", flush=True)
    for factor in (1.6, 1.25):
        for key in best:
            for step in (factor, 1 / factor):
                while (wait := score(trial := best | {key: round(best[key] * step, 3)})) < least:
                    least, best = wait, trial
                    print(f"{least:.3f} s with {best}", flush=True)


if __name__ == "__main__":
    main()
