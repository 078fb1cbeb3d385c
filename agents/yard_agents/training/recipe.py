"""What to train, and how its steps divide into rounds. A checkpoint follows each round."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from yard_agents.agent import (
    ANY_YARD_PPO,
    DISPATCH_ALGORITHM,
    DISPATCH_PPO,
    DISPATCHERS,
    JOBS_ALGORITHM,
    env_id,
)
from yard_agents.policies.rows import layout
from yard_baselines.study import seeds
from yard_baselines.study.seen_days import training_day_count
from yard_env import Scenario, __version__
from yard_env.workloads.job_log import JobLog, log_digest

ROLLOUT = 48  # steps of each env between updates
GROUP = 4  # envs that play the same days, where their rewards are paired with each other

# The default steps of the algorithms that have tuned settings.
TUNED_STEPS = {"row-ppo": 400_000, "maskable-ppo": 200_000, "dqn": 100_000, "sac": 80_000}
# Those of the others, and of the runs that release 0.2.0 or an earlier one began.
UNTUNED_STEPS = {"ppo": 300_000, "stock-ppo": 400_000, "maskable-ppo": 400_000, "dqn": 100_000}
UNTUNED_STEPS |= {"sac": 30_000, JOBS_ALGORITHM: 100_000, DISPATCH_ALGORITHM: 480_000}
UNTUNED_STEPS |= {DISPATCH_PPO: 2_000_000}

_TUNED_ENVS, _TUNED_ROLLOUTS_A_ROUND = 16, 26
_LONG_TRAINING = 250_000  # steps, from which twice the envs, and so larger batches, learn more
_MOST_ENVS = {"dqn": 8, "sac": 4}  # without tuned settings; other algorithms take 64
_ROLLOUTS_A_ROUND = 8
_IMITATION = 0.1  # for `ppo`: windows that the planner shows first, as a share of the steps
_MOST_IMITATION = 120_000  # All of them stay in memory, and more teach little.
_WINDOWS_A_ROUND = 20_000  # windows, for `v1`
_WINDOWS_IN_RANDOM_YARDS = 250_000  # in a round of `ANY_YARD_PPO`
_TURNS_A_ROUND = 60_000  # for a dispatcher that imitates
_TURNS_OF_AN_ENV = 6_144  # in a round of `DISPATCH_PPO`: about a day
_TURNS_A_JOB = 2  # at most, as a rule, that a dispatcher takes


class Round(NamedTuple):
    """A stretch of training between two checkpoints."""

    phase: str  # "imitation", or "learning" from reward
    steps: int


def _in_rounds(phase: str, steps: int, size: int) -> list[Round]:
    return [Round(phase, min(size, steps - done)) for done in range(0, steps, size)]


@dataclass(frozen=True)
class Recipe:
    """All that decides what a run learns: the yards, the algorithm, the steps and the seed."""

    scenarios: tuple[Scenario, ...]  # several take turns, which `ppo` and a dispatcher can do
    algo: str = "ppo"
    steps: int = UNTUNED_STEPS["ppo"]  # of reinforcement learning, rounded up to whole rollouts
    seed: int = 0
    log: JobLog | None = None
    random_yards: bool = False  # It learns from nothing in these, and validates in the others.
    notice: float | None = None  # that of `YardDispatch-v0`
    tuned: bool = False  # whether it has the tuned settings, which those of `TUNED_STEPS` can

    @property
    def envs(self) -> int:
        """How many envs play side by side. A short training gets few."""
        wanted = self.steps // (4 * ROLLOUT)
        if self.tuned:
            most = _TUNED_ENVS * (2 if self.steps >= _LONG_TRAINING else 1)
            return GROUP * max(1, min(most, wanted) // GROUP)
        return max(1, min(_MOST_ENVS.get(self.algo, 64), wanted))

    def rounds(self) -> list[Round]:
        """The rounds in order. Imitation comes first."""
        sizes = {JOBS_ALGORITHM: _WINDOWS_A_ROUND, DISPATCH_ALGORITHM: _TURNS_A_ROUND}
        if size := sizes.get(self.algo):
            return _in_rounds("imitation", self.steps, size)
        if self.algo == ANY_YARD_PPO:
            return _in_rounds("learning", self.steps, _WINDOWS_IN_RANDOM_YARDS)
        if self.algo == DISPATCH_PPO:
            size = _TURNS_OF_AN_ENV * self.envs * (1 + self.random_yards)
            steps = math.ceil(self.steps / self.envs) * self.envs
            return _in_rounds("learning", steps, size)
        shown = min(math.ceil(self.steps * _IMITATION), _MOST_IMITATION) * (self.algo == "ppo")
        rollout = ROLLOUT * self.envs
        steps = math.ceil(self.steps / rollout) * rollout
        rollouts = _TUNED_ROLLOUTS_A_ROUND if self.tuned else _ROLLOUTS_A_ROUND
        size = rollout * max(rollouts, 2 * len(self.scenarios))
        imitation = _in_rounds("imitation", shown, 5_000 * len(self.scenarios))
        return imitation + _in_rounds("learning", steps, size)

    def first_seed(self, round_number: int, scenario: int) -> int:
        """The first of 2**16 training seeds that belong to this run, round and scenario alone."""
        return seeds.TRAINING[self.seed << 64 | round_number << 24 | scenario << 16]

    def env_seeds(self, round_number: int, part: int, count: int, copies: int = 1) -> list[int]:
        """The first seed of each of `count` envs in a round, each repeated for its `copies`.

        On a log, a seed picks the day, and each reset goes on to the next. So there the envs start
        evenly spread over the training days, and each round goes on where the last one stopped.
        """
        first = self.first_seed(round_number, part)
        seeds = list(range(first, first + count))
        if log := self.training_jobs():
            days, rounds = len(log.days), self.rounds()
            steps_a_day = max(day.windows for day in log.days)
            if self.algo in DISPATCHERS:
                steps_a_day = _TURNS_A_JOB * max(len(day.arrival) for day in log.days)
            start = int(np.random.default_rng(self.seed).integers(days))
            for earlier in rounds[:round_number]:
                if earlier.phase == rounds[round_number].phase:
                    start += max(1, earlier.steps // (count * copies * steps_a_day))
            first += -first % days  # a seed of the log's first day
            seeds = [first + n * days + (start + n * days // count) % days for n in range(count)]
        return [seed for seed in seeds for _ in range(copies)]

    @property
    def charges_more_than_waiting(self) -> bool:
        """Whether a scenario's `[reward]` charges for anything else, such as transfers."""
        charges = (one.reward.model_dump(exclude={"scale_seconds"}) for one in self.scenarios)
        return any(any(one.values()) for one in charges)

    @property
    def training_days(self) -> int:
        """How many of the log's days are trained on. The rest validate, if there is a rest."""
        return training_day_count(len(self.log.days) if self.log else 0)

    def training_jobs(self) -> JobLog | None:
        """The log without the days that are held back, or None if the days are drawn."""
        return self.log and replace(self.log, days=self.log.days[: self.training_days])

    def validation_seeds(self) -> range:
        """The seeds of the days on which each round is judged."""
        most = 8 if self.algo in DISPATCHERS else 64
        if self.log:
            return range(self.training_days, len(self.log.days))[:most] or range(1)
        steps_a_day = 1_000 if self.tuned else 5_000
        return seeds.VALIDATION[: min(most, max(4, self.steps // steps_a_day))]

    def about(self) -> dict[str, Any]:
        """The recipe as agent.json holds it. Two that say the same here train the same agent."""
        log = self.log and {"digest": log_digest(self.log), "training_days": self.training_days}
        about = {
            "version": __version__,
            "env": env_id(self.algo),
            "algo": self.algo,
            "layout": layout(self.scenarios[0]),
            "steps": self.steps,
            "imitation": 0
            if self.tuned or self.algo in (DISPATCH_PPO, ANY_YARD_PPO)
            else _IMITATION,
            "seed": self.seed,
            "job_log": log,
            "scenarios": [s.model_dump(mode="json", exclude_defaults=True) for s in self.scenarios],
        }
        about |= {"random_yards": True} if self.random_yards else {}
        about |= {"tuned": True} if self.tuned else {}
        return about | ({"notice": self.notice} if self.algo in DISPATCHERS else {})
