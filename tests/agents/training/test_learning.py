"""Brief trainings from reward alone. Each fails if learning has broken."""

import pytest

pytest.importorskip("sb3_contrib", reason="needs the train extra")

from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import yard_agents
from yard_baselines import benchmark

pytestmark = pytest.mark.slow


def gain_on_aw(policy):
    """The share by which the policy waits less than AW. Never moving a crane gives −0.08."""
    results = benchmark({"aw": "aw", "mine": policy}, days=60, workers=1)
    return 1 - sum(results.values("mine", 20).values()) / sum(results.values("aw", 20).values())


@pytest.mark.parametrize(
    ("algo", "steps", "least"),
    [("row-ppo", 40_000, 0.05), ("any-yard", 30_000, 0.05), ("sac", 24_000, 0.02)],
)
def test_yard_train_beats_aw(tmp_path, algo, steps, least):
    (folder,) = yard_agents.train(tmp_path, algo=algo, steps=steps, workers=1)
    assert gain_on_aw(folder) > least


def test_stock_ppo_beats_aw_on_single_transfers():
    envs = make_vec_env("yard_env:YardTransfer-v0", n_envs=16)
    settings = {"gamma": 0.7, "gae_lambda": 0.4, "n_steps": 48, "batch_size": 256, "n_epochs": 4}
    model = PPO("MlpPolicy", envs, learning_rate=1e-3, seed=2**31, device="cpu", **settings)
    assert gain_on_aw(model.learn(50_000)) > 0.025


def test_a_dispatcher_passes_the_best_rule(tmp_path):
    (folder,) = yard_agents.train(tmp_path, task="dispatch", algo="ppo", steps=400_000, workers=1)
    results = benchmark({"rule": "dispatch-earliest", "mine": folder}, days=8, workers=1)
    assert results.difference("mine", "rule", 20).sign < 0
