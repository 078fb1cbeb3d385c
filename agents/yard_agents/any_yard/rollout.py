"""Playing some days of one yard, and working out the advantage of each action that was taken.

Each day is played by a group of envs. What they have in common is the luck of the day's jobs, so
rewards and values count only by how they differ within the group.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from yard_agents.any_yard.inputs import encode
from yard_agents.any_yard.network import (
    CRITIC,
    FIRST_WEIGHT,
    POLICY,
    row_outputs,
    scores_and_distance_costs,
)
from yard_agents.jobs_policy import jobs_of_the_window, mean_weight, time_unit
from yard_agents.layers import Weights
from yard_agents.training.distribution import FORBIDDEN, BalancedChanges
from yard_agents.training.rewards import GROUP, paired
from yard_baselines.policies.level1.balanced import allowed_changes
from yard_env import Scenario, Workload, decode
from yard_env.level1.vector import YardCraneVectorEnv

_DISCOUNT, _GAE_LAMBDA = 0.8, 0.25  # for a window of half an hour
_LARGE_REWARD = 50  # handling times of waiting. Larger rewards are compressed by arcsinh.
_LARGEST_ADVANTAGE = 8  # as a multiple of the yard's usual advantage


class Samples(NamedTuple):
    """The decisions of a rollout. Each field begins with the axes (windows of all days, GROUP)."""

    inputs: Tensor  # (..., rows, INPUTS)
    allowed: Tensor  # (..., rows, changes)
    changes: Tensor  # (..., rows): the action that was taken
    log_prob: Tensor  # of that action, when it was taken
    advantage: Tensor  # as a multiple of `scale`
    target: Tensor  # the value that the critic should have given, less the group's mean
    scale: Tensor  # the mean size of the yard's advantages, in handling times


def action_distribution(outputs: Tensor, allowed: Tensor) -> BalancedChanges:
    """The distribution of the actions, from the outputs of the policy's network."""
    scores, distance_costs = scores_and_distance_costs(outputs)
    return BalancedChanges(scores.masked_fill(~allowed, FORBIDDEN), distance_costs)


def row_values(weights: Weights, inputs: Tensor, yard_of: Tensor | None = None) -> Tensor:
    """Each row's part of the critic's value of a state, in handling times."""
    return 4 * row_outputs(weights, CRITIC, inputs, yard_of)[..., 0].clamp(-6, 6).sinh()


def centred(values: Tensor) -> Tensor:
    """Pair the values, and scale them so that each is measured from its whole group's mean."""
    return paired(values) * ((GROUP - 1) / GROUP)


def advantages(rewards: Tensor, values: Tensor, half_hours: float) -> Tensor:
    """Generalised advantage estimation along the first axis, a day's windows of `half_hours`."""
    discount, gae_lambda = _DISCOUNT**half_hours, _GAE_LAMBDA**half_hours
    errors = rewards - values
    errors[:-1] += discount * values[1:]
    for window in reversed(range(len(errors) - 1)):
        errors[window] += discount * gae_lambda * errors[window + 1]
    return errors


@torch.no_grad()
def play(
    weights: Weights, scenario: Scenario, workload: Workload | None, seeds: Iterable[int]
) -> Samples:
    """Let a group of envs play each seed's day, with actions drawn from the network."""
    env_seeds: list[int | None] = [seed for seed in seeds for _ in range(GROUP)]
    envs = YardCraneVectorEnv(len(env_seeds), scenario=scenario, jobs=workload, threads=1)
    observations, steps = envs.reset(seed=env_seeds)[0], []
    playing = np.ones(len(env_seeds), bool)  # A log's days can differ in length.
    while playing.any():
        rows, jobs = decode(observations, scenario), jobs_of_the_window(envs.job_view, scenario)
        encoded = encode(rows, jobs, scenario, len(weights[FIRST_WEIGHT]))
        inputs = torch.from_numpy(encoded.astype(np.float32))
        allowed = torch.from_numpy(allowed_changes(rows))
        distribution = action_distribution(row_outputs(weights, POLICY, inputs), allowed)
        changes = distribution.sample()
        observations, reward, ended, *_ = envs.step(rows.cranes + changes.numpy())
        decision = inputs, allowed, changes, distribution.log_prob(changes)
        steps.append((*decision, torch.tensor(reward), torch.tensor(playing)))
        playing &= ~ended
    *decisions, rewards, in_day = (
        torch.stack(part).unflatten(1, (-1, GROUP)) for part in zip(*steps, strict=True)
    )
    saved = centred(rewards).float() * scenario.reward.scale_seconds
    saved = saved / time_unit(scenario) / mean_weight(scenario)
    rewards = centred(_LARGE_REWARD * (saved / _LARGE_REWARD).asinh()).where(in_day, 0)
    values = centred(row_values(weights, decisions[0]).sum(-1)).where(in_day, 0)
    gains = advantages(rewards, values, scenario.time.window_seconds / 1_800)
    scale = torch.full_like(gains, gains[in_day].abs().mean().item() + 0.5)
    scaled = centred((gains / scale).clamp(-_LARGEST_ADVANTAGE, _LARGEST_ADVANTAGE))
    fields = *decisions, scaled, gains + values, scale
    return Samples._make(field[in_day[..., 0]] for field in fields)
