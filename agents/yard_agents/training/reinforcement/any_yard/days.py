"""Playing some days of one yard, and judging each action that was taken.

Each day is played by a *group* of envs. Whatever is common to a group is the luck of its jobs, so
rewards and values count only by how they differ within it.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from yard_agents.networks.any_yard import row_outputs, scores_and_tolls
from yard_agents.networks.any_yard_inputs import encode
from yard_agents.networks.job_inputs import jobs_of_the_window, mean_weight, time_unit
from yard_agents.networks.layers import Weights
from yard_agents.training.recipe import GROUP
from yard_agents.training.reinforcement.distribution import FORBIDDEN, BalancedChanges
from yard_baselines.policies.level1.balanced import allowed_changes
from yard_env import Scenario, Workload, decode
from yard_env.level1.vector import YardCraneVectorEnv

_DISCOUNT, _TRACE = 0.8, 0.25  # in half an hour; the latter is GAE's lambda
_LARGE_REWARD = 50  # handling times of waiting, beyond which a difference is compressed
_LARGEST_ADVANTAGE = 8  # times the yard's usual one


class Samples(NamedTuple):
    """Decisions. Each field begins with the axes (moments, GROUP)."""

    inputs: Tensor  # (..., rows, INPUTS)
    allowed: Tensor  # (..., rows, changes)
    changes: Tensor  # (..., rows)
    log_chance: Tensor
    advantage: Tensor  # as a multiple of `usual`
    value: Tensor  # what the critic should have said, beside the group's mean
    usual: Tensor  # the mean size of the yard's advantages, in handling times


def chances(outputs: Tensor, allowed: Tensor) -> BalancedChanges:
    """The distribution of the actions, from the network's outputs."""
    scores, tolls = scores_and_tolls(outputs)
    return BalancedChanges(scores.masked_fill(~allowed, FORBIDDEN), tolls)


def row_values(weights: Weights, inputs: Tensor, with_yard: Any = None) -> Tensor:
    """(..., rows): each row's part of the critic's figure, in handling times."""
    return 4 * row_outputs(weights, "critic", inputs, with_yard)[..., 0].clamp(-6, 6).sinh()


def within_group(values: Tensor) -> Tensor:
    """The values less their mean over the last axis."""
    return values - values.mean(-1, keepdim=True)


def advantages(rewards: Tensor, values: Tensor, half_hours: float) -> Tensor:
    """GAE over the first axis, which is a day's windows of so many half hours each."""
    discount, trace = _DISCOUNT**half_hours, _TRACE**half_hours
    found = rewards - values
    found[:-1] += discount * values[1:]
    for window in reversed(range(len(found) - 1)):
        found[window] += discount * trace * found[window + 1]
    return found


@torch.no_grad()
def play(weights: Weights, scenario: Scenario, workload: Workload | None, seeds: range) -> Samples:
    """Let a group play each of the seeds' days, drawing its actions from the network."""
    envs = YardCraneVectorEnv(GROUP * len(seeds), scenario=scenario, jobs=workload, threads=1)
    seen, steps = envs.reset(seed=[seed for seed in seeds for _ in range(GROUP)])[0], []
    for _ in range(scenario.time.windows):
        rows, jobs = decode(seen, scenario), jobs_of_the_window(envs.job_view, scenario)
        inputs = torch.from_numpy(encode(rows, jobs, scenario).astype(np.float32))
        allowed = torch.from_numpy(allowed_changes(rows))
        options = chances(row_outputs(weights, "changes", inputs), allowed)
        changes = options.sample()
        seen, reward, *_ = envs.step(rows.cranes + changes.numpy())
        steps.append((inputs, allowed, changes, options.log_prob(changes), torch.tensor(reward)))
    *taken, rewards = (
        torch.stack(part).unflatten(1, (-1, GROUP)) for part in zip(*steps, strict=True)
    )
    weight = mean_weight(scenario)
    rewards = within_group(rewards).float() * scenario.reward.scale_seconds
    rewards = _LARGE_REWARD * (rewards / time_unit(scenario) / weight / _LARGE_REWARD).asinh()
    values = within_group(row_values(weights, taken[0]).sum(-1))
    gains = advantages(within_group(rewards), values, scenario.time.window_seconds / 1_800)
    usual = torch.full_like(gains, gains.abs().mean().item() + 0.5)
    scaled = within_group((gains / usual).clamp(-_LARGEST_ADVANTAGE, _LARGEST_ADVANTAGE))
    return Samples._make(part.flatten(0, 1) for part in (*taken, scaled, gains + values, usual))
