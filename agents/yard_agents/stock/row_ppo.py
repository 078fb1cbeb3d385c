"""PPO with `RowPolicy`, with rollouts that take less time.

Stable-Baselines3 asks the policy at each step for the actions, their log probabilities and the
values. For a few envs, nearly all of that time is torch's overhead. Here each step only draws the
actions, from scores that numpy works out. The rest follows for the whole rollout in one batch.
"""

from typing import Any

import torch
from stable_baselines3 import PPO
from torch import Tensor

from yard_agents.row_policy import RowPolicy
from yard_agents.stock.network import row_scores

_LEAST_ENTROPY = 0.4  # nats, at first. It falls to zero with the learning rate.
_ENTROPY_BONUS = 0.3  # when the entropy is zero. It fades out as that rises to the least.


class _DrawingPolicy(RowPolicy):
    """Gives zeros for the values and the log probabilities during a rollout."""

    arrays: dict[str, Any]  # the weights, which `RowPPO` sets before each rollout

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        rows = self._by_row(obs)
        scores = torch.from_numpy(row_scores(self.arrays, rows.numpy()))
        zeros = torch.zeros(len(obs))
        return self._allocations(rows, scores).get_actions(deterministic), zeros, zeros


class RowPPO(PPO):
    """Learns as `PPO(RowPolicy, env, ...)` does, in an env whose episodes are never truncated.

    It also keeps exploring. Most transfers at random do harm, so a policy first learns to stay. If
    it overshoots and never tries one again, all envs of a group earn the same, and nothing is left
    to learn from. So unlikely actions get a bonus whenever the entropy is low.
    """

    def __init__(self, env: Any, **settings: Any) -> None:
        adam = {"optimizer_kwargs": {"eps": 1e-5, "fused": True}}  # One call updates all weights.
        super().__init__(_DrawingPolicy, env, policy_kwargs=adam, **settings)

    def collect_rollouts(self, *args: Any, **kwargs: Any) -> bool:
        policy, buffer = self.policy, self.rollout_buffer
        policy.arrays = {name: one.numpy() for name, one in policy.state_dict().items()}  # type: ignore[assignment]
        goes_on = super().collect_rollouts(*args, **kwargs)
        played = (
            torch.as_tensor(one).flatten(0, 1) for one in (buffer.observations, buffer.actions)
        )
        with torch.no_grad():
            values, log_probs, _ = policy.evaluate_actions(*played)
            last_values = policy.predict_values(torch.as_tensor(self._last_obs))
        buffer.values[:] = values.reshape(buffer.values.shape).numpy()
        buffer.log_probs[:] = log_probs.reshape(buffer.log_probs.shape).numpy()
        buffer.compute_returns_and_advantage(last_values, self._last_episode_starts)  # type: ignore[arg-type]
        buffer.advantages -= self._entropy_bonus(-buffer.log_probs.mean()) * buffer.log_probs
        return goes_on

    def _entropy_bonus(self, entropy: float) -> float:
        """What an action gains for each nat by which it was unlikely."""
        least = _LEAST_ENTROPY * self.lr_schedule(1) / self.learning_rate  # type: ignore[operator]
        return _ENTROPY_BONUS * max(0, 1 - entropy / least)
