"""A probability distribution over the feasible allocations, from a score for each row's change."""

from functools import cache
from itertools import product

import torch
from torch import Tensor
from torch.distributions import Distribution, register_kl
from torch.nn.functional import one_hot, pad

from yard_baselines.policies.level1.balanced import CHANGES, STAY, best_changes

FORBIDDEN = -1e6  # the score of a change that is not allowed. −∞ would make the gradients NaN.
_MOST_LISTED_ROWS = 5  # Four rows have 85 balanced actions, five have 381, and six 1,751.


class BalancedChanges(Distribution):
    """Each row changes by −2 to +2 cranes, and the changes add up to zero.

    An action's logit is the sum of its rows' scores, less the `distance_costs` of `best_changes`.
    There are far too many actions to list. So dynamic programming goes through the rows, and sums
    the weights of all actions that have the same total change so far.
    """

    def __init__(self, scores: Tensor, distance_costs: Tensor | None = None) -> None:
        batch, rows, _ = scores.shape
        super().__init__(torch.Size([batch]), torch.Size([rows]), validate_args=False)
        self._scores, self._zero = scores, rows  # No total beyond ±rows can return to zero.
        self._distance_costs, passing = distance_costs, torch.arange(-rows, rows + 1).abs()[:, None]
        total = scores.new_full((batch, 2 * rows + 1), FORBIDDEN)
        total[:, self._zero] = 0
        self._options = []  # for each row, the log weights by (batch, total after it, its change)
        for row in range(rows):
            before = pad(total, (STAY, STAY), value=FORBIDDEN).unfold(1, len(CHANGES), 1).flip(2)
            if distance_costs is not None:
                before = before - distance_costs[:, row, None, None] * passing
            self._options.append(before + scores[:, row, None])
            total = self._options[-1].logsumexp(2)
        self._log_total = total[:, self._zero]

    def log_prob(self, changes: Tensor) -> Tensor:
        chosen = self._scores.gather(2, changes[..., None] + STAY).sum((1, 2))
        if self._distance_costs is not None:
            chosen = chosen - (self._distance_costs * changes.cumsum(1).abs()).sum(1)
        return chosen - self._log_total

    def sample(self) -> Tensor:  # type: ignore[override]
        batch = torch.arange(len(self._scores))
        total, changes = torch.full_like(batch, self._zero), []
        for options in reversed(self._options):
            changes.append(torch.multinomial(options[batch, total].softmax(1), 1)[:, 0] - STAY)
            total = total - changes[-1]
        return torch.stack(changes[::-1], 1)

    def mode(self) -> Tensor:  # type: ignore[override]
        given = (one for one in (self._scores, self._distance_costs) if one is not None)
        return torch.as_tensor(best_changes(*(t.detach().cpu().double().numpy() for t in given)))


@register_kl(BalancedChanges, BalancedChanges)
def _divergence(one: BalancedChanges, other: BalancedChanges) -> Tensor:
    """The Kullback-Leibler divergence, by the chain rule from the last row back."""
    reached = torch.zeros_like(one._options[0][..., 0])  # each total's probability at this row
    reached[:, one._zero] = 1
    total = torch.zeros_like(one._log_total)
    for ours, theirs in zip(reversed(one._options), reversed(other._options), strict=True):
        log_prob = ours.log_softmax(2)
        joint = reached[..., None] * log_prob.exp()
        total = total + (joint * (log_prob - theirs.log_softmax(2))).sum((1, 2))
        reached = sum(joint[..., n].roll(-int(change), 1) for n, change in enumerate(CHANGES))  # type: ignore[assignment]
    return total


@cache
def _all_actions(rows: int) -> tuple[Tensor, Tensor]:
    """List the balanced changes as (actions, rows), and mark their scores as (scores, actions)."""
    actions = torch.tensor([one for one in product(CHANGES.tolist(), repeat=rows) if not sum(one)])
    return actions, one_hot(actions + STAY, len(CHANGES)).flatten(1).T.float()


class ListedChanges(Distribution):
    """The same distribution as `BalancedChanges`, for a yard so small that its actions are listed.

    One matrix product then gives all the logits, which is several times quicker in torch.
    """

    def __init__(self, scores: Tensor) -> None:
        super().__init__(scores.shape[:1], scores.shape[1:2], validate_args=False)
        self._scores, (self._actions, marks) = scores, _all_actions(scores.shape[1])
        self._logits = scores.flatten(1) @ marks.to(scores.dtype)

    def log_prob(self, changes: Tensor) -> Tensor:
        chosen = self._scores.gather(2, changes[..., None] + STAY).sum((1, 2))
        return chosen - self._logits.logsumexp(1)

    def sample(self) -> Tensor:  # type: ignore[override]
        return self._actions[torch.multinomial(self._logits.softmax(1), 1)[:, 0]]

    def mode(self) -> Tensor:  # type: ignore[override]
        return torch.as_tensor(best_changes(self._scores.detach().double().numpy()))


@register_kl(ListedChanges, ListedChanges)
def _listed_divergence(one: ListedChanges, other: ListedChanges) -> Tensor:
    log_probs = one._logits.log_softmax(1)
    return (log_probs.exp() * (log_probs - other._logits.log_softmax(1))).sum(1)


class Allocations:
    """The distribution over the env's actions, in the form that Stable-Baselines3 expects."""

    def __init__(self, scores: Tensor, cranes: Tensor) -> None:
        is_small = scores.shape[1] <= _MOST_LISTED_ROWS
        self.distribution = ListedChanges(scores) if is_small else BalancedChanges(scores)
        self._cranes = cranes

    def log_prob(self, actions: Tensor) -> Tensor:
        return self.distribution.log_prob(actions.long().cpu() - self._cranes).to(actions.device)

    def get_actions(self, deterministic: bool = False) -> Tensor:
        changes = self.distribution
        return self._cranes + (changes.mode() if deterministic else changes.sample())
