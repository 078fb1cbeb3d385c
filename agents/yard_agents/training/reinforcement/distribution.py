"""The distribution over feasible allocations in which a move's logit is the sum of its rows'."""

import torch
from torch import Tensor
from torch.distributions import Distribution, register_kl
from torch.nn.functional import pad

from yard_baselines.policies.level1.balanced import CHANGES, STAY, best_changes

FORBIDDEN = -1e6  # a score; −∞ would make the gradients NaN


class BalancedChanges(Distribution):
    """Each row changes by −2 to +2 cranes, and the changes add up to zero.

    There are far too many such moves to list, so dynamic programming over the rows sums them.
    `scores` and `tolls` are those of `best_changes`.
    """

    def __init__(self, scores: Tensor, tolls: Tensor | None = None) -> None:
        batch, rows, _ = scores.shape
        super().__init__(torch.Size([batch]), torch.Size([rows]), validate_args=False)
        self._scores, self._zero = scores, rows  # No sum beyond ±rows can return to zero.
        self._tolls, passing = tolls, torch.arange(-rows, rows + 1).abs()[:, None]
        total = scores.new_full((batch, 2 * rows + 1), FORBIDDEN)
        total[:, self._zero] = 0
        self._options = []  # for each row, (batch, sum after it, its change): log of the weight
        for row in range(rows):
            before = pad(total, (STAY, STAY), value=FORBIDDEN).unfold(1, len(CHANGES), 1).flip(2)
            if tolls is not None:
                before = before - tolls[:, row, None, None] * passing
            self._options.append(before + scores[:, row, None])
            total = self._options[-1].logsumexp(2)
        self._log_total = total[:, self._zero]

    def log_prob(self, changes: Tensor) -> Tensor:
        chosen = self._scores.gather(2, changes[..., None] + STAY).sum((1, 2))
        if self._tolls is not None:
            chosen = chosen - (self._tolls * changes.cumsum(1).abs()).sum(1)
        return chosen - self._log_total

    def sample(self) -> Tensor:  # type: ignore[override]
        batch = torch.arange(len(self._scores))
        total, changes = torch.full_like(batch, self._zero), []
        for options in reversed(self._options):
            changes.append(torch.multinomial(options[batch, total].softmax(1), 1)[:, 0] - STAY)
            total = total - changes[-1]
        return torch.stack(changes[::-1], 1)

    def mode(self) -> Tensor:  # type: ignore[override]
        given = (one for one in (self._scores, self._tolls) if one is not None)
        return torch.as_tensor(best_changes(*(t.detach().cpu().double().numpy() for t in given)))


@register_kl(BalancedChanges, BalancedChanges)
def _divergence(one: BalancedChanges, other: BalancedChanges) -> Tensor:
    """The Kullback-Leibler divergence, by the chain rule from the last row back."""
    chance = torch.zeros_like(one._options[0][..., 0])  # of each sum of the changes up to here
    chance[:, one._zero] = 1
    total = torch.zeros_like(one._log_total)
    for ours, theirs in zip(reversed(one._options), reversed(other._options), strict=True):
        log_chance = ours.log_softmax(2)
        joint = chance[..., None] * log_chance.exp()
        total = total + (joint * (log_chance - theirs.log_softmax(2))).sum((1, 2))
        chance = sum(joint[..., n].roll(-int(change), 1) for n, change in enumerate(CHANGES))  # type: ignore[assignment]
    return total


class Allocations:
    """`BalancedChanges` over the env's actions, in the form that Stable-Baselines3 expects."""

    def __init__(self, changes: BalancedChanges, cranes: Tensor) -> None:
        self.distribution, self._cranes = changes, cranes

    def log_prob(self, actions: Tensor) -> Tensor:
        return self.distribution.log_prob(actions.long().cpu() - self._cranes).to(actions.device)

    def get_actions(self, deterministic: bool = False) -> Tensor:
        changes = self.distribution
        return self._cranes + (changes.mode() if deterministic else changes.sample())
