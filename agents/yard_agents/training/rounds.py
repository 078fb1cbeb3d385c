"""One round of training, as a function from checkpoint to checkpoint.

A round seeds itself and depends on nothing else, so a run that is resumed, or is passed among a
cluster's workers, trains the same agent as one that runs through.
"""

import numpy as np
import torch

from yard_agents.agent import ANY_YARD_PPO, DISPATCH_ALGORITHM, DISPATCH_PPO, JOBS_ALGORITHM
from yard_agents.training.checkpoints import Checkpoint, packed, unpacked
from yard_agents.training.imitation import dispatch, jobs
from yard_agents.training.recipe import Recipe
from yard_agents.training.reinforcement import rounds as reinforcement
from yard_agents.training.reinforcement.any_yard import rounds as any_yard
from yard_agents.training.reinforcement.dispatch import rounds as dispatch_ppo
from yard_agents.training.validation import is_as_good, validate
from yard_baselines.study.random_streams import seeded_streams


def next_round(recipe: Recipe, checkpoint: bytes | None) -> bytes:
    """The checkpoint after one more round. Before the first round there is none."""
    state = unpacked(checkpoint) if checkpoint else {"curve": []}
    seed = int(np.random.SeedSequence([recipe.seed, len(state["curve"])]).generate_state(1)[0])
    with seeded_streams(seed), torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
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
    own = {JOBS_ALGORITHM: jobs.train_round, DISPATCH_ALGORITHM: dispatch.train_round}
    own |= {DISPATCH_PPO: dispatch_ppo.train_round, ANY_YARD_PPO: any_yard.train_round}
    weights, figures = own.get(recipe.algo, reinforcement.train_round)(recipe, state)
    point = validate(recipe, weights, state)
    best = state["curve"][state["best_round"]] if number else point
    if "return" not in best:  # Releases up to 0.3.0 did not record it.
        best |= validate(recipe, state["best"], state)
    if is_as_good(recipe, point, best):
        state["best"], state["best_round"] = weights, number
    total = sum(one.steps for one in rounds[: number + 1])
    state["curve"].append(
        {"steps": total, "phase": rounds[number].phase, **point, "figures": figures}
    )
