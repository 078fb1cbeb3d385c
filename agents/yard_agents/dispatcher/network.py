"""The dispatcher's two networks, which share no weights.

One scores each candidate job, and waiting. The other scores each transfer against staying.
"""

from typing import Any

from yard_agents.dispatcher.inputs import CRANE_INPUTS, TRANSFER_INPUTS, Inputs
from yard_agents.dispatcher.job_inputs import JOB_INPUTS, RELATIONS
from yard_agents.layers import Weights, linear, relu

_WIDE, _NARROW, _MESSAGE = 64, 32, 12  # the widths of the two networks, and of a job's message
TRANSFERS = "crossing"  # The names of the second network's weights begin with this.

# Each layer's numbers of inputs and outputs.
CHOICE_SHAPES = {
    "choice.crane": (CRANE_INPUTS, _WIDE),
    "choice.crane_to_job": (_WIDE, _WIDE),
    "choice.job": (JOB_INPUTS, _WIDE),
    "choice.tell_0": (_WIDE, RELATIONS * _MESSAGE),
    "choice.hear_0": (_MESSAGE, _WIDE),
    "choice.think_0": (_WIDE, _WIDE),
    "choice.take": (_WIDE, 1),
    "choice.jobs_to_crane": (_WIDE, _WIDE),
    "choice.wait": (_WIDE, 1),
}
TRANSFER_SHAPES = {
    f"{TRANSFERS}.first": (TRANSFER_INPUTS, _NARROW),
    f"{TRANSFERS}.second": (_NARROW, _NARROW),
    f"{TRANSFERS}.score": (_NARROW, 1),
}
SHAPES = CHOICE_SHAPES | TRANSFER_SHAPES


def choice_scores(weights: Weights, inputs: Inputs) -> list[Any]:
    """The scores of taking each job, (decisions, candidates), and of waiting, (decisions, 1).

    The jobs pass messages once: each hears the others' messages, weighted by their `relations`.
    """

    def layer(name: str, values: Any) -> Any:
        return linear(weights, f"choice.{name}", values)

    crane = relu(layer("crane", inputs.crane))
    jobs = relu(layer("job", inputs.jobs) + layer("crane_to_job", crane)[:, None])
    messages = layer("tell_0", jobs).reshape(len(jobs), -1, _MESSAGE)
    jobs = relu(layer("think_0", jobs) + layer("hear_0", inputs.relations @ messages))
    is_listed = inputs.jobs[:, None, :, 0]
    crane = relu(crane + layer("jobs_to_crane", (is_listed @ jobs)[:, 0] / jobs.shape[1]))
    return [layer("take", jobs)[..., 0], layer("wait", crane)]


def transfer_scores(weights: Weights, transfers: Any, network: str = TRANSFERS) -> Any:
    """Score (decisions, destinations). Above zero, a transfer seems better than staying."""
    hidden = relu(linear(weights, f"{network}.first", transfers))
    hidden = relu(linear(weights, f"{network}.second", hidden))
    return linear(weights, f"{network}.score", hidden)[..., 0]
