"""A recipe says what to train. Its steps divide into rounds, and a checkpoint follows each."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from yard_agents.agent import layout
from yard_agents.algorithms import Algorithm
from yard_agents.training.start import Start
from yard_baselines.policies.scheme import DISPATCH
from yard_baselines.study import seeds
from yard_baselines.study.seen_days import training_day_count
from yard_env import Scenario, __version__
from yard_env.workloads.job_log import JobLog, log_digest

ROLLOUT = 48  # At Level 1, each env takes so many steps between two updates.
START = "start"  # The phase of a first round that only validates the agent to go on from.
_DECISIONS_FOR_A_JOB = 2  # A dispatcher seldom takes more.

RoundResult = tuple[dict[str, Any], dict[str, float]]  # the agent's weights, and metrics to log


class Round(NamedTuple):
    """A stretch of training between two checkpoints."""

    number: int  # counted from zero through the whole training
    phase: str  # `START`, "imitation", or "learning" from reward
    steps: int
    steps_before: int  # in the earlier rounds of this phase


class Trainer(Protocol):
    """What an algorithm provides in order to be trained.

    It may also have `adapt_start(weights, recipe)`. That gives a starting agent's weights the
    further inputs of the recipe's scenario, without changing what the agent does.
    """

    def plan_rounds(self, recipe: "Recipe") -> list[Round]:
        """Divide the recipe's steps into rounds."""

    def train_round(self, recipe: "Recipe", current: Round, checkpoint: Any) -> RoundResult:
        """Train one round, and put all that the next one needs into the checkpoint."""


def rounded_up(steps: int, unit: int) -> int:
    """The least multiple of `unit` that is at least `steps`."""
    return math.ceil(steps / unit) * unit


def in_rounds(phase: str, steps: int, size: int) -> list[Round]:
    """Divide steps into rounds of `size` steps. The last round may be shorter."""
    starts = enumerate(range(0, steps, size))
    return [Round(number, phase, min(size, steps - done), done) for number, done in starts]


@dataclass(frozen=True)
class Recipe:
    """All that decides what a training learns: the yards, the algorithm, the steps and the seed."""

    scenarios: tuple[Scenario, ...]  # Only the shipped agents have several, which take turns.
    algorithm: Algorithm
    steps: int
    seed: int = 0
    log: JobLog | None = None
    random_yards: bool = False  # It learns in yards drawn at random, and `scenarios` validate.
    notice: float | None = None  # that of `YardDispatch-v0`
    start: Start | None = None  # the agent to go on from

    @property
    def trainer(self) -> Trainer:
        """The trainer of the recipe's algorithm."""
        return self.algorithm.trainer

    @property
    def dispatches(self) -> bool:
        """Whether the agent decides job by job."""
        return self.algorithm.task == DISPATCH

    def rounds(self) -> list[Round]:
        """The training's rounds, in order."""
        rounds = self.trainer.plan_rounds(self)
        if self.start is None:
            return rounds
        return [Round(0, START, 0, 0), *(one._replace(number=one.number + 1) for one in rounds)]

    def count_envs(self, most: int = 64) -> int:
        """How many envs play side by side. A short training gets fewer, to have four rollouts."""
        return max(1, min(most, self.steps // (4 * ROLLOUT)))

    def first_seed(self, current: Round, part: int) -> int:
        """The first of 2**16 seeds that belong to one part of a round of this training alone."""
        return seeds.TRAINING[self.seed << 64 | current.number << 24 | part << 16]

    def env_seeds(self, current: Round, part: int, count: int, copies: int = 1) -> list[int]:
        """The first seed of each of `count` envs in a round, each repeated for its `copies`.

        On a log, a seed picks the day, and each reset goes on to the next. So there the envs start
        evenly spread over the training days, and each round goes on where the last one stopped.
        """
        first = self.first_seed(current, part)
        seeds = list(range(first, first + count))
        if log := self.training_jobs():
            days, steps_a_day = len(log.days), max(day.windows for day in log.days)
            if self.dispatches:
                steps_a_day = _DECISIONS_FOR_A_JOB * max(len(day.arrival) for day in log.days)
            start = int(np.random.default_rng(self.seed).integers(days))
            for earlier in self.rounds()[: current.number]:
                if earlier.phase == current.phase:
                    start += max(1, earlier.steps // (count * copies * steps_a_day))
            first += -first % days  # This seed picks the log's first day.
            seeds = [first + n * days + (start + n * days // count) % days for n in range(count)]
        return [seed for seed in seeds for _ in range(copies)]

    @property
    def charges_more_than_waiting(self) -> bool:
        """Whether a scenario's `[reward]` charges for anything else, such as transfers."""
        charges = (one.reward.model_dump(exclude={"scale_seconds"}) for one in self.scenarios)
        return any(any(one.values()) for one in charges)

    @property
    def training_days(self) -> int:
        """How many of the log's days are trained on. Any later days are for validation."""
        return training_day_count(len(self.log.days) if self.log else 0)

    def training_jobs(self) -> JobLog | None:
        """The log without the days that are held back, or None if the days are drawn."""
        return self.log and replace(self.log, days=self.log.days[: self.training_days])

    def validation_seeds(self) -> range:
        """The seeds of the days on which each round is judged. A longer training gets more."""
        most = 8 if self.dispatches else 64
        if self.start:  # Its gains are small, so telling the rounds apart takes more days.
            most = 32 if self.dispatches else 128
        if self.log:
            return range(self.training_days, len(self.log.days))[:most] or range(1)
        steps_for_a_day = 1_000 if self.algorithm.tuned or self.start else 5_000
        return seeds.VALIDATION[: min(most, max(4, self.steps // steps_for_a_day))]

    def about(self) -> dict[str, Any]:
        """The recipe as agent.json holds it. Two recipes that agree here train the same agent."""
        log = self.log and {"digest": log_digest(self.log), "training_days": self.training_days}
        about = {
            "version": __version__,
            "env": self.algorithm.env_id,
            "algo": self.algorithm.stored_name,
            "layout": layout(self.scenarios[0]),
            "steps": self.steps,
            # Formats 1 and 2 have this share for every algorithm, and resuming compares it.
            "imitation": 0.1 if self.algorithm.format < 3 else 0,
            "seed": self.seed,
            "job_log": log,
            "scenarios": [s.model_dump(mode="json", exclude_defaults=True) for s in self.scenarios],
        }
        about |= {"random_yards": True} if self.random_yards else {}
        about |= {"tuned": True} if self.algorithm.tuned else {}
        about |= {"start": self.start.about()} if self.start else {}
        return about | ({"notice": self.notice} if self.dispatches else {})
