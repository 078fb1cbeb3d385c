"""The PPO update of the agents that Stable-Baselines3 cannot train."""

from collections.abc import Callable

import torch
from torch import Tensor

from yard_agents.training.learner import Learner


def ppo_update(
    learner: Learner,
    evaluate: Callable[[Tensor], tuple[Tensor, Tensor | float]],
    old_log_probs: Tensor,
    advantages: Tensor,
    batch_size: int,
    epochs: int,
    clip: float = 0.2,
    importance: Tensor | None = None,
) -> list[float]:
    """Improve a policy by PPO's clipped objective, and return the mean loss of each epoch.

    Args:
        learner: The weights and their optimiser.
        evaluate: Gets the indices of a batch. It returns the log probabilities that the present
            weights give to the actions taken, and a loss to add, such as the critic's.
        old_log_probs: The log probability that each sample's action had when it was taken.
        advantages: By how much each action did better than expected.
        batch_size: How many samples a gradient step takes.
        epochs: How many times to pass over the samples.
        clip: A probability gains nothing by changing more than by a factor of 1 + `clip`.
        importance: How much each sample counts. By default they count equally.
    """
    counts = torch.ones_like(advantages) if importance is None else importance

    def loss_of(batch: Tensor) -> Tensor:
        log_probs, further_loss = evaluate(batch)
        ratio = (log_probs - old_log_probs[batch]).clamp(max=3).exp()
        clipped = ratio.clamp(1 / (1 + clip), 1 + clip)
        objective = torch.minimum(ratio * advantages[batch], clipped * advantages[batch])
        return further_loss - (counts[batch] * objective).mean()

    return learner.fit(loss_of, len(advantages), batch_size, epochs)
