"""Learning when to cross, by PPO.

A crossing pays only after the crane has arrived, long past the horizon of a choice of job. So each
possible crossing is a decision of its own, to go or not, and is credited with the waiting of both
its rows in the hour or so that follows.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import logsigmoid

from yard_agents.networks.choices import CROSSING_SHAPES, crossing_scores
from yard_agents.networks.layers import Floats
from yard_agents.training.imitation.loop import Student, fit, shuffled
from yard_agents.training.reinforcement.dispatch.yards import Flags, Ints, Steps, Yards
from yard_agents.training.reinforcement.surrogate import clipped_surrogate
from yard_env.dispatch import CROSS

# The baseline's layers. It expects the two rows' waiting.
SHAPES = {name.replace("crossing", "baseline"): shape for name, shape in CROSSING_SHAPES.items()}

# In training, a crossing's log-odds are its score less this. A crane is asked many times while a
# crossing would pay, so even small odds soon send it.
RELUCTANCE = 2.5
FIRST_SCORE = -3.5
_NEUTRAL = -1.5  # the score that a crossing is drawn to if it makes no difference
_PULL = 0.04  # how strongly, against an advantage of one standard deviation

_HORIZONS = (15.0, 36.0)  # handling times after the crossing. The waiting until each is averaged.
_USUAL_COST = 10.0  # handling times of waiting
_STAYS_KEPT = 8  # one in so many of the decisions not to cross
_BATCHES, _EPOCHS = 24, 3


class _Samples(NamedTuple):
    """Possible crossings. Each field has an entry for each."""

    inputs: Floats
    score: Floats
    went: Flags
    step: Ints
    env: Ints
    rows: Ints  # (samples, 2): the crane's own, and the destination


class CrossingLearner:
    """Gathers some yards' possible crossings, and learns from them once their results are in."""

    def __init__(self, yards: Yards) -> None:
        self._horizons = yards.crossing[:, None] + _HORIZONS
        self._steps: list[Steps] = []
        self._pending: list[_Samples] = []

    def add(self, inputs: Floats, scores: Floats, masks: Flags, actions: Ints, step: Steps) -> None:
        """Note one step of every env."""
        went = actions[:, None] == CROSS + np.arange(scores.shape[1])
        kept = went | ((len(self._steps) + np.arange(len(went))) % _STAYS_KEPT == 0)[:, None]
        env, place = at = np.nonzero(
            kept & masks[:, CROSS:] & masks[:, :CROSS].any(1, keepdims=True)
        )
        rows = np.stack([step.row[env], step.destinations[env, place]], 1)
        number = np.full(len(env), len(self._steps))
        self._pending.append(_Samples(inputs[at], scores[at], went[at], number, env, rows))
        self._steps.append(step)

    def _finished(self) -> tuple[_Samples, Floats]:
        """The samples whose horizons have passed within their day, and their two rows' waiting."""
        samples = _Samples._make(map(np.concatenate, zip(*self._pending, strict=True)))
        steps = Steps._make(map(np.stack, zip(*self._steps, strict=True)))
        clock, waited, day = (
            np.concatenate([np.zeros_like(one[:1]), one]).cumsum(0)
            for one in (steps.took, steps.row_wait, steps.cut)
        )
        ends = np.empty((len(samples.env), len(_HORIZONS)), int)
        for n, horizons in enumerate(self._horizons):
            own = samples.env == n
            ends[own] = clock[:, n].searchsorted(clock[samples.step[own], n, None] + horizons)
        passed, ends = ends[:, -1] < len(clock), np.minimum(ends, len(clock) - 1)
        self._pending = [_Samples._make(part[~passed] for part in samples)]
        env, rows = samples.env[:, None, None], samples.rows[:, None]
        cost = waited[ends[..., None], env, rows] - waited[samples.step[:, None, None], env, rows]
        usable = passed & (day[ends[:, -1] - 1, samples.env] == day[samples.step, samples.env])
        return _Samples._make(part[usable] for part in samples), cost.sum(2).mean(1)[usable]

    def learn(self, student: Student) -> None:
        """Improve the baseline and then the scores, by the samples that are finished."""
        samples, waiting = self._finished()
        if samples.went.sum() < 2:
            return
        inputs, before, went = map(torch.from_numpy, samples[:3])
        cost = torch.from_numpy(waiting.astype(np.float32))
        batches = partial(shuffled, len(cost), -(-len(cost) // _BATCHES))

        def expected(chosen: Any) -> Tensor:
            scores = crossing_scores(student.weights, inputs[chosen], "baseline")
            return _USUAL_COST * scores.clamp(max=12).exp()

        def baseline_loss(chosen: Tensor) -> Tensor:
            figure = expected(chosen)
            error = (figure - cost[chosen]) / (_USUAL_COST + figure.detach())
            return (1 + error**2).sqrt().mean()

        fit(student.optimizer, batches, baseline_loss, 2, max_norm=1)
        with torch.no_grad():
            figure = expected(slice(None))
        advantage = ((figure - cost) / (_USUAL_COST + figure)).clamp(min=-3)
        advantage = (advantage - advantage.mean()) / (advantage[went].std() + 1e-3)
        sign = 2.0 * went - 1
        advantage -= _PULL * (before - _NEUTRAL) * went  # the gradient of a divergence from it
        count = torch.where(went, 1, _STAYS_KEPT) / went.float().mean()

        def loss_of(chosen: Tensor) -> Tensor:
            now, then = crossing_scores(student.weights, inputs[chosen]), before[chosen]
            chances = (logsigmoid(sign[chosen] * (score - RELUCTANCE)) for score in (now, then))
            log_ratio = torch.sub(*chances)
            return (count[chosen] * clipped_surrogate(log_ratio, advantage[chosen], 0.5)).mean()

        fit(student.optimizer, batches, loss_of, _EPOCHS, max_norm=1)
