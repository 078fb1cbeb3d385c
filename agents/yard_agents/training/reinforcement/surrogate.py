"""PPO's loss, for the networks that Stable-Baselines3 cannot train."""

import torch
from torch import Tensor

_CLIP = 0.2


def clipped_surrogate(log_ratio: Tensor, advantage: Tensor, clip: float = _CLIP) -> Tensor:
    """Each sample's loss. `log_ratio` compares its action's chance now and when it was taken."""
    ratio = log_ratio.clamp(max=3).exp()
    return -torch.minimum(ratio * advantage, ratio.clamp(1 / (1 + clip), 1 + clip) * advantage)
