"""RLlib's PPO, on YardTransfer-v0 or with each row as an agent. Ray stays on this machine.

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
from yard_env.level1 import YardTransferEnv

TRAINING_SEED = 2**31  # It seeds the first days too, so it is far from a benchmark's.


def trained(agents: str, iterations: int, seed: int) -> Any:
    """The network. All rows share one."""
    register_env("single", lambda options: YardTransferEnv(**options))
    register_env("rows", lambda options: ParallelPettingZooEnv(yard_env.parallel_env(**options)))
    config = (
        PPOConfig()
        .environment(agents, env_config={"cranes": 20})
        .env_runners(num_env_runners=0, num_envs_per_env_runner=16)
        .rl_module(model_config={"fcnet_hiddens": [64, 64]})
        .training(gamma=0.7, lambda_=0.4, lr=1e-3, clip_param=0.2, use_kl_loss=False, grad_clip=0.5)
        .training(train_batch_size_per_learner=1_536, minibatch_size=256, num_epochs=4)
        .debugging(seed=TRAINING_SEED + 1_000 * seed)
    )
    if agents == "rows":
        config.multi_agent(policies={"row"}, policy_mapping_fn=lambda *_, **__: "row")
    algorithm = config.build_algo()
    for iteration in range(1, iterations + 1):
        hours = algorithm.train()["env_runners"]["episode_return_mean"]
        what = (
            f"{-hours:.0f} hours of waiting"
            if agents == "rows"
            else f"{hours:.1f} hours of waiting saved"
        )
        print(f"iteration {iteration}: {what} a day", flush=True)
    network = algorithm.get_module("row" if agents == "rows" else "default_policy")
    algorithm.stop()
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("agents", choices=["single", "rows"])
    parser.add_argument("--iterations", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0, help="of the training")
    parser.add_argument("--days", type=int, default=30, help="of the benchmark")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        # Unless it finds this file, Ray asks the clouds' metadata servers where it is running.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        with patch.dict(os.environ, HOME=home):
            ray.init("local", num_cpus=1, include_dashboard=False, _node_ip_address="127.0.0.1")
        try:
            network = trained(options.agents, options.iterations, options.seed)
        finally:
            ray.shutdown()

    def act(observation: Any) -> Any:
        """The four rows' observations lie side by side in that of YardCrane-v0."""
        seen = torch.tensor(observation).reshape(4 if options.agents == "rows" else 1, -1)
        return network.forward_inference({"obs": seen})["action_dist_inputs"].argmax(-1).numpy()

    def make(env: Any) -> Any:
        return act

    make.task = "level-1" if options.agents == "rows" else "transfer"  # the env that it plays
    policies = {"aw": "aw", "rllib": make}
    print(yard_baselines.benchmark(policies, days=options.days, workers=1))


if __name__ == "__main__":
    main()
