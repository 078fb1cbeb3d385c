"""The network of `dispatch-agent`, which scores a free crane's options, in numpy or in torch."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_agents.layers import Weights, linear, relu
from yard_baselines.policies.dispatch.rules import rivals_start
from yard_env import Scenario
from yard_env.dispatch import decode
from yard_env.dispatch.observation import JOB_SIZE, JOBS_AT, ROW_SIZE, ROWS_AT, SIZE

_WIDE, _KEYS = 64, 16  # the hidden layers' width, and that of the attention's keys

# Each layer's numbers of inputs and outputs.
SHAPES = {
    "crane": (2 * (JOBS_AT + ROW_SIZE), _WIDE),
    "job": (2 * JOB_SIZE + 5, _WIDE),
    "crane_to_job": (_WIDE, _WIDE),
    "job_2": (_WIDE, _WIDE),
    "query": (_WIDE, _KEYS),
    "key": (_WIDE, _KEYS),
    "others": (_WIDE, _WIDE),
    "job_3": (_WIDE, _WIDE),
    "take": (_WIDE, 1),
    "jobs_to_crane": (_WIDE, _WIDE),
    "wait": (_WIDE, 1),
    "row": (4 * ROW_SIZE, _WIDE),
    "crane_to_row": (_WIDE, _WIDE),
    "row_2": (_WIDE, _WIDE),
    "cross": (_WIDE, 1),
}


class Inputs(NamedTuple):
    """What the network is given of a batch of decisions."""

    crane: Any  # (decisions, 1, inputs) with its neighbours and its row
    jobs: Any  # (decisions, candidates, inputs), of which the first says whether it is listed
    rows: Any  # (decisions, destinations, inputs) each beside the crane's own


def encode(observations: NDArray[np.float32], scenario: Scenario) -> Inputs:
    """Give each feature as it is observed and nearly unsquashed, and each job's time margins."""
    shown, jobs = observations[:, :SIZE].astype(float), decode(observations, scenario).jobs
    both = np.stack([2 * shown, shown / (1.15 - np.abs(shown))], -1)
    own = both[:, JOBS_AT:ROWS_AT].reshape(*jobs.shape, -1)
    rows = both[:, ROWS_AT:].reshape(len(both), -1, 2 * ROW_SIZE)
    start, drive = jobs["starts_in"], np.abs(jobs["offset"])
    ready = np.maximum(jobs["arrives_in"], 0)
    margins = [start - ready, start - drive, drive, jobs["rival_drive"] - drive]
    margins.append(rivals_start(jobs) - start)
    squashed = np.tanh(np.stack(margins, -1) / min(scenario.mean_handling) * 1.5) * 2
    return Inputs(
        np.concatenate([both[:, :JOBS_AT].reshape(len(both), -1), rows[:, 0]], -1)[:, None],
        np.concatenate([own, squashed], -1),
        np.concatenate([rows[:, 1:], rows[:, 1:] - rows[:, :1]], -1),
    )


def scores(weights: Weights, inputs: Inputs) -> list[Any]:
    """The scores of taking each job, of waiting and of each transfer, all (decisions, actions).

    The candidate jobs attend to each other.
    """
    layer, is_listed = partial(linear, weights), inputs.jobs[..., :1]
    crane = relu(layer("crane", inputs.crane))
    jobs = relu(layer("job", inputs.jobs) + layer("crane_to_job", crane))
    jobs = relu(layer("job_2", jobs)) * is_listed
    attention = (layer("query", jobs) @ layer("key", jobs).swapaxes(1, 2)).clip(0)
    others = attention @ jobs / (1 + attention.sum(2)[..., None])
    jobs = relu(layer("job_3", jobs) + layer("others", others)) * is_listed
    crane = relu(crane + layer("jobs_to_crane", jobs.mean(1)[:, None]))
    rows = relu(layer("row_2", relu(layer("row", inputs.rows) + layer("crane_to_row", crane))))
    return [
        one[..., 0] for one in (layer("take", jobs), layer("wait", crane), layer("cross", rows))
    ]
