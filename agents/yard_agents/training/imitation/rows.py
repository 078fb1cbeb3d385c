"""Before PPO, the network learns the look-ahead planner's cost of each row's options."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import huber_loss

from yard_agents.row_policy import RowPolicy
from yard_baselines.policies.level1.balanced import STAY, best_changes
from yard_baselines.policies.level1.lookahead import Charges, PlannedCosts
from yard_env import YardCraneEnv, decode
from yard_env.level1.observation import by_row

TEMPERATURE = 40.0  # seconds of waiting that make one logit, and so set how much PPO explores
_NOISE = 80.0  # seconds; the planner errs this much, so that it also shows how to recover
_CLEAR = 20.0  # logits, beyond which an option is so clearly good or bad that precision fades
_BATCH = 128
_EPOCHS = 6

Lessons = tuple[Tensor, Tensor]  # observations by row; scores against staying, −∞ if not possible


def lessons(env: YardCraneEnv, steps: int, seed: int) -> Lessons:
    rng = np.random.default_rng(seed)
    observation, _ = env.reset(seed=seed)
    seen, scores = [], []
    for _ in range(steps):
        rows = decode(observation, env.scenario)
        costs = PlannedCosts(env, Charges()).row_costs
        seen.append(by_row(observation, env.scenario))
        scores.append((costs[:, [STAY]] - costs) / TEMPERATURE)
        changes = best_changes(_NOISE * rng.gumbel(size=costs.shape) - costs)
        observation, _, terminated, _, _ = env.step(rows.cranes + changes)
        if terminated:
            observation, _ = env.reset()
    return torch.tensor(np.array(seen)), torch.tensor(np.array(scores), dtype=torch.float32)


def study(policy: RowPolicy, known: list[Lessons], rate: float) -> float:
    """Fit the scores to each scenario's lessons, at a falling rate. Returns the final loss."""
    optimizer = torch.optim.AdamW(policy.scores.parameters(), rate, weight_decay=0.1)
    for epoch in range(_EPOCHS):
        optimizer.param_groups[0]["lr"] = rate * 0.5**epoch
        batches = [
            (seen[part], target[part])
            for seen, target in known
            for part in torch.randperm(len(seen)).split(_BATCH)
        ]
        losses = []
        for index in torch.randperm(len(batches)).tolist():
            seen, target = batches[index]
            scores, possible = policy.scores(seen), target.isfinite()
            guess = scores - scores[..., [STAY]]
            loss = huber_loss(*((part[possible] / _CLEAR).asinh() for part in (guess, target)))
            optimizer.zero_grad()
            loss.backward()
            optimizer.step()
            losses.append(loss.item())
    return float(np.mean(losses))
