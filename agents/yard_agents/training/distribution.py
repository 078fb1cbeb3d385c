"""The distribution over feasible allocations in which a move's logit is the sum of its rows'."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from yard_baselines.policies.balanced import CHANGES, STAY, best_changes

FORBIDDEN = -1e6  # a score; −∞ would make the gradients NaN


class BalancedChanges:
    """Each row changes by −2 to +2 cranes, and the changes add up to zero.

    There are far too many such moves to list, so dynamic programming over the rows sums them.
    """

    def __init__(self, scores: Tensor) -> None:
        batch, rows, _ = scores.shape
        self._scores, self._zero = scores, rows  # No sum beyond ±rows can return to zero.
        total = scores.new_full((batch, 2 * rows + 1), FORBIDDEN)
        total[:, self._zero] = 0
        self._options = []  # for each row, (batch, sum after it, its change): log of the weight
        for row in range(rows):
            before = pad(total, (STAY, STAY), value=FORBIDDEN).unfold(1, len(CHANGES), 1).flip(2)
            self._options.append(before + scores[:, row, None])
            total = self._options[-1].logsumexp(2)
        self._log_total = total[:, self._zero]

    def log_prob(self, changes: Tensor) -> Tensor:
        chosen = self._scores.gather(2, changes[..., None] + STAY)
        return chosen.sum((1, 2)) - self._log_total

    def sample(self) -> Tensor:
        batch = torch.arange(len(self._scores))
        total, changes = torch.full_like(batch, self._zero), []
        for options in reversed(self._options):
            changes.append(torch.multinomial(options[batch, total].softmax(1), 1)[:, 0] - STAY)
            total = total - changes[-1]
        return torch.stack(changes[::-1], 1)

    def mode(self) -> Tensor:
        return torch.as_tensor(best_changes(self._scores.detach().cpu().double().numpy()))
