"""Learning when to send a crane to another row, by PPO.

A transfer pays only after the crane has arrived, long past the horizon of a choice of job. So each
possible transfer is a decision of its own, to go or to stay. It is charged with the waiting of both
its rows in the hour or so that follows.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import logsigmoid

from yard_agents.dispatcher.envs import Flags, Ints, MixedEnvs, Steps
from yard_agents.dispatcher.network import TRANSFER_SHAPES, TRANSFERS, transfer_scores
from yard_agents.layers import Floats
from yard_agents.training.learner import Learner, joined
from yard_agents.training.ppo import ppo_update
from yard_env.dispatch import CROSS

# The layers of the baseline, which estimates the two rows' waiting.
SHAPES = {name.replace(TRANSFERS, "baseline"): shape for name, shape in TRANSFER_SHAPES.items()}

# In training, a transfer's log-odds are its score less this bias. A crane is asked many times while
# a transfer would pay, so even small odds soon send it.
_STAYING_BIAS = 2.5
FIRST_SCORE = -3.5
_NEUTRAL_SCORE = -1.5  # A transfer that makes no difference is drawn to this score.
_PULL = 0.04  # the strength of that pull, where an advantage of one standard deviation is 1

# A dispatcher that plays makes only the transfers that score above zero, which are the clearly good
# ones. One that goes on from a start in a single yard judges well enough to make the slightly good
# ones too. So its neutral score and its staying bias are both higher by this much.
BOLDER_FROM_A_START = 1.2

_HORIZONS = (15.0, 36.0)  # in handling times after the arrival. The costs up to each are averaged.
_USUAL_COST = 10.0  # handling times of waiting
_STAYS_KEPT = 8  # One in so many decisions to stay becomes a sample, and counts for all of them.
_BATCHES, _EPOCHS = 24, 3


class _Samples(NamedTuple):
    """Possible transfers, along the first axis of each field."""

    inputs: Floats
    score: Floats
    went: Flags
    step: Ints
    env: Ints
    rows: Ints  # (samples, 2): the crane's own row, and the destination


class TransferSamples:
    """Gathers the possible transfers of some envs, and learns from those whose costs are known."""

    def __init__(self, envs: MixedEnvs, bolder: float) -> None:
        self.staying_bias, self._neutral_score = _STAYING_BIAS + bolder, _NEUTRAL_SCORE + bolder
        self._horizons = envs.transfer_time[:, None] + _HORIZONS
        self._steps: list[Steps] = []
        self._pending: list[_Samples] = []

    def add(self, inputs: Floats, scores: Floats, masks: Flags, actions: Ints, step: Steps) -> None:
        """Note one step of every env."""
        went = actions[:, None] == CROSS + np.arange(scores.shape[1])
        keeps_stay = (len(self._steps) + np.arange(len(went))) % _STAYS_KEPT == 0
        is_optional = masks[:, CROSS:] & masks[:, :CROSS].any(1, keepdims=True)
        env, destination = at = np.nonzero((went | keeps_stay[:, None]) & is_optional)
        rows = np.stack([step.row[env], step.destinations[env, destination]], 1)
        number = np.full(len(env), len(self._steps))
        self._pending.append(_Samples(inputs[at], scores[at], went[at], number, env, rows))
        self._steps.append(step)

    def _finished(self) -> tuple[_Samples, Floats]:
        """Take out the samples whose horizons have passed, each with its two rows' waiting.

        A sample whose day ended before its horizons is dropped.
        """
        samples, steps = joined(self._pending), joined(self._steps, np.stack)
        clock, waited, day = (  # Each is a running total before each step, for each env.
            np.concatenate([np.zeros_like(one[:1]), one]).cumsum(0)
            for one in (steps.took, steps.row_wait, steps.day_ended)
        )
        ends = np.empty((len(samples.env), len(_HORIZONS)), int)  # the step at each horizon
        for n, horizons in enumerate(self._horizons):
            own = samples.env == n
            ends[own] = clock[:, n].searchsorted(clock[samples.step[own], n, None] + horizons)
        passed, ends = ends[:, -1] < len(clock), np.minimum(ends, len(clock) - 1)
        self._pending = [_Samples._make(part[~passed] for part in samples)]
        env, rows = samples.env[:, None, None], samples.rows[:, None]
        cost = waited[ends[..., None], env, rows] - waited[samples.step[:, None, None], env, rows]
        usable = passed & (day[ends[:, -1] - 1, samples.env] == day[samples.step, samples.env])
        return _Samples._make(part[usable] for part in samples), cost.sum(2).mean(1)[usable]

    def learn(self, learner: Learner) -> None:
        """Improve first the baseline and then the scores, by the samples that are finished."""
        samples, waiting = self._finished()
        if samples.went.sum() < 2:
            return
        inputs, old_scores, went = map(torch.from_numpy, samples[:3])
        cost, batch_size = torch.from_numpy(waiting).float(), math.ceil(len(went) / _BATCHES)

        def expected(batch: Any) -> Tensor:
            outputs = transfer_scores(learner.weights, inputs[batch], "baseline")
            return _USUAL_COST * outputs.clamp(max=12).exp()

        def baseline_loss(batch: Tensor) -> Tensor:
            estimate = expected(batch)
            error = (estimate - cost[batch]) / (_USUAL_COST + estimate.detach())
            return (1 + error**2).sqrt().mean()

        def log_prob(scores: Tensor, batch: Any) -> Tensor:
            log_odds = scores - self.staying_bias
            return logsigmoid(log_odds.where(went[batch], -log_odds))

        def evaluate(batch: Tensor) -> tuple[Tensor, float]:
            return log_prob(transfer_scores(learner.weights, inputs[batch]), batch), 0

        learner.fit(baseline_loss, len(cost), batch_size, epochs=2)
        with torch.no_grad():
            estimate = expected(...)
        advantage = ((estimate - cost) / (_USUAL_COST + estimate)).clamp(min=-3)
        advantage = (advantage - advantage.mean()) / (advantage[went].std() + 1e-3)
        advantage[went] -= _PULL * (old_scores[went] - self._neutral_score)
        counts = torch.where(went, 1, _STAYS_KEPT) / went.float().mean()
        update = learner, evaluate, log_prob(old_scores, ...), advantage
        ppo_update(*update, batch_size, _EPOCHS, clip=0.5, importance=counts)
