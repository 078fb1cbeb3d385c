"""Record a baseline's days in `YardTransfer-v0` as a Minari dataset, for offline learning.

Minari stores it below MINARI_DATASETS_PATH, by default ~/.minari. Run it as
`python examples/record_dataset.py`.
"""

import argparse

import gymnasium as gym
import minari

import yard_baselines
from yard_env.wrappers import UniformInfo

TRAINING_SEED = 2**33  # The seeds from here on are never those of a benchmark.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policy", default="marginal")
    parser.add_argument("--days", type=int, default=100)
    options = parser.parse_args()

    env = minari.DataCollector(UniformInfo(gym.make("yard_env:YardTransfer-v0")), record_infos=True)
    policy = yard_baselines.make(options.policy, env)
    for day in range(options.days):
        observation, ended = env.reset(seed=TRAINING_SEED + day)[0], False
        while not ended:
            observation, _, ended, _, _ = env.step(policy.predict(observation)[0])

    name = f"yard/{options.policy}-v0"
    about = f"Days of the built-in policy {options.policy}, with one transfer a window at most."
    env.create_dataset(name, algorithm_name=options.policy, description=about)
    dataset = minari.load_dataset(name)
    saved = sum(day.rewards.sum() for day in dataset) / dataset.total_episodes
    print(f"{name} has {dataset.total_steps} steps. A day saves {saved:.2f} hours of waiting.")


if __name__ == "__main__":
    main()
