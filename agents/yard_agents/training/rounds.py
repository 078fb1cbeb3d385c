"""One round of training, as a function from one checkpoint to the next.

A round seeds itself and depends on nothing else. So a training that is resumed, or is passed among
a cluster's workers, gives the same agent as one that goes straight through.
"""

import numpy as np
import torch

from yard_agents.training.checkpoints import METRICS, Checkpoint, packed, unpacked
from yard_agents.training.recipe import START, Recipe
from yard_agents.training.validation import is_as_good, validate
from yard_baselines.study.random_streams import seeded_streams


def next_round(recipe: Recipe, content: bytes | None) -> bytes:
    """Give the checkpoint's content after one more round. Before the first round there is none."""
    checkpoint = unpacked(content) if content else {"curve": []}
    entropy = [recipe.seed, len(checkpoint["curve"])]
    seed = int(np.random.SeedSequence(entropy).generate_state(1)[0])
    # glibc returns each large block to the system when it is freed, and fetches it again for the
    # next batch. Once it has seen a block of 16 MiB freed, it keeps all that are smaller.
    np.empty(2**24, np.uint8)
    with seeded_streams(seed), torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        threads = torch.get_num_threads()
        torch.set_num_threads(1)  # With more, the sums would depend on the machine's cores.
        try:
            _train(recipe, checkpoint)
        finally:
            torch.set_num_threads(threads)
    return packed(checkpoint)


def _train(recipe: Recipe, checkpoint: Checkpoint) -> None:
    """Train and validate a round, and keep its weights if they are the best so far."""
    curve, rounds = checkpoint["curve"], recipe.rounds()
    current = rounds[len(curve)]
    if recipe.start and current.phase == START:
        first = {name: torch.tensor(one) for name, one in recipe.start.agent.weights.items()}
        adapt = getattr(recipe.trainer, "adapt_start", None)
        weights = adapt(first, recipe) if adapt else first
        metrics: dict[str, float] = {}
        checkpoint[START] = weights
    else:
        weights, metrics = recipe.trainer.train_round(recipe, current, checkpoint)
        checkpoint.pop(START, None)
    point = validate(recipe, weights, checkpoint)
    best = curve[checkpoint["best_round"]] if curve else point
    if "return" not in best:  # Releases up to 0.3.0 did not record it.
        best |= validate(recipe, checkpoint["best"], checkpoint)
    only_ties_the_start = best.get("phase") == START and is_as_good(recipe, best, point)
    if is_as_good(recipe, point, best) and not only_ties_the_start:
        checkpoint["best"], checkpoint["best_round"] = weights, current.number
    steps = sum(one.steps for one in rounds[: current.number + 1])
    curve.append({"steps": steps, "phase": current.phase, **point, METRICS: metrics})
