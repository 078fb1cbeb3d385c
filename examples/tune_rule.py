"""Tune the threshold of the rule `marginal` with Optuna, and then test it on other days.

Every trial plays the same tuning days, so the trials are paired. The test uses benchmark seeds,
which the tuning never met. Run it as `python examples/tune_rule.py`.
"""

import argparse

import optuna

import yard_baselines

TUNING_SEED = 2**33  # The seeds from here on are kept for training and tuning.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="vessels")
    parser.add_argument("--trials", type=int, default=30)
    parser.add_argument("--days", type=int, default=50)
    options = parser.parse_args()
    same = {"scenario": options.scenario, "days": options.days}

    def mean_wait(trial: optuna.Trial) -> float:
        threshold = trial.suggest_float("threshold", 0.05, 20, log=True)
        policy = yard_baselines.variant("marginal", threshold=threshold)
        results = yard_baselines.benchmark({"trial": policy}, seed=TUNING_SEED, **same)
        return results.to_pandas()["mean_wait"].mean()

    study = optuna.create_study(direction="minimize", sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(mean_wait, n_trials=options.trials)

    tuned = yard_baselines.variant("marginal", **study.best_params)
    print(f"The best on the tuning days is {tuned}.\n")
    policies = {"aw": "aw", "marginal": "marginal", "tuned": tuned}
    print(yard_baselines.benchmark(policies, reference="marginal", **same))


if __name__ == "__main__":
    main()
