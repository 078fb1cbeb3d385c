"""One round of training, as a function from checkpoint to checkpoint.

A round seeds itself and depends on nothing else, so a run that is resumed, or is passed among a
cluster's workers, trains the same agent as one that runs through.
"""

import threading

import numpy as np
import torch
from stable_baselines3.common.utils import set_random_seed

from yard_agents.agent import ANY_YARD_PPO, DISPATCH_ALGORITHM, DISPATCH_PPO, JOBS_ALGORITHM
from yard_agents.training.checkpoints import Checkpoint, packed, unpacked
from yard_agents.training.imitation import dispatch, jobs
from yard_agents.training.recipe import Recipe
from yard_agents.training.reinforcement import rounds as reinforcement
from yard_agents.training.reinforcement.any_yard import rounds as any_yard
from yard_agents.training.reinforcement.dispatch import rounds as dispatch_ppo
from yard_agents.training.validation import validate

_ONE_AT_A_TIME = threading.Lock()  # torch and numpy each have one random stream for a process


def next_round(recipe: Recipe, checkpoint: bytes | None) -> bytes:
    """The checkpoint after one more round. Before the first round there is none."""
    state = unpacked(checkpoint) if checkpoint else {"curve": []}
    with _ONE_AT_A_TIME:
        threads = torch.get_num_threads()
        torch.set_num_threads(1)  # More would make the sums depend on the machine's cores.
        try:
            _train(recipe, state)
        finally:
            torch.set_num_threads(threads)
    return packed(state)


def _train(recipe: Recipe, state: Checkpoint) -> None:
    """Train and validate a round, and keep its weights if they are the best so far."""
    number, rounds = len(state["curve"]), recipe.rounds()
    set_random_seed(int(np.random.SeedSequence([recipe.seed, number]).generate_state(1)[0]))
    own = {JOBS_ALGORITHM: jobs.train_round, DISPATCH_ALGORITHM: dispatch.train_round}
    own |= {DISPATCH_PPO: dispatch_ppo.train_round, ANY_YARD_PPO: any_yard.train_round}
    weights, figures = own.get(recipe.algo, reinforcement.train_round)(recipe, state)
    point = validate(recipe, weights, state)
    if all(point["against_aw"] <= earlier["against_aw"] for earlier in state["curve"]):
        state["best"], state["best_round"] = weights, number
    total = sum(one.steps for one in rounds[: number + 1])
    state["curve"].append(
        {"steps": total, "phase": rounds[number].phase, **point, "figures": figures}
    )
