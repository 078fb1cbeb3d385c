"""RLlib's PPO, on the single env or with each row as an agent. Ray stays on this machine.

python examples/rllib_ppo.py single
python examples/rllib_ppo.py rows
"""

import argparse
import os
import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

# Ray reads these when it is imported: listen on 127.0.0.1 alone, and report no usage.
os.environ |= {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}

import ray
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from ray.tune import register_env

import yard_baselines
import yard_env

TRAINING_SEED = 2**31  # It seeds the first days too, so it is far from a benchmark's.


def trained(agents: str, iterations: int) -> Any:
    """The network. All rows share one."""
    register_env("single", lambda options: yard_env.YardCraneEnv(**options))
    register_env("rows", lambda options: ParallelPettingZooEnv(yard_env.parallel_env(**options)))
    config = (
        PPOConfig()
        .environment(agents, env_config={"cranes": 20})
        .env_runners(num_env_runners=0)
        .training(train_batch_size_per_learner=960, num_epochs=4, gamma=0.8, lr=5e-4)
        .debugging(seed=TRAINING_SEED)
    )
    if agents == "rows":
        config.multi_agent(policies={"row"}, policy_mapping_fn=lambda *_, **__: "row")
    algorithm = config.build_algo()
    for iteration in range(1, iterations + 1):
        hours = -algorithm.train()["env_runners"]["episode_return_mean"]
        print(f"iteration {iteration}: {hours:.0f} hours of waiting a day", flush=True)
    network = algorithm.get_module("row" if agents == "rows" else "default_policy")
    algorithm.stop()
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("agents", choices=["single", "rows"])
    parser.add_argument("--iterations", type=int, default=50)
    parser.add_argument("--days", type=int, default=30, help="of the benchmark")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        # Unless it finds this file, Ray asks the clouds' metadata servers where it is running.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        with patch.dict(os.environ, HOME=home):
            ray.init("local", num_cpus=1, include_dashboard=False, _node_ip_address="127.0.0.1")
        try:
            network = trained(options.agents, options.iterations)
        finally:
            ray.shutdown()

    def act(observation: Any) -> Any:
        """The four rows' observations lie side by side in the single env's, as do the logits."""
        seen = torch.tensor(observation).reshape(4 if options.agents == "rows" else 1, -1)
        logits = network.forward_inference({"obs": seen})["action_dist_inputs"]
        return logits.reshape(4, -1).argmax(-1).numpy()

    policies = {"aw": "aw", "rllib": lambda env: act}
    print(yard_baselines.benchmark(policies, days=options.days, workers=1))


if __name__ == "__main__":
    main()
