"""The network of `dispatch-agent-v1` and of dispatchers that learn from reward, in numpy or torch.

It has two parts that share no weights. One scores the candidate jobs and waiting. The other scores
each crossing against staying in the row.
"""

from typing import Any

from yard_agents.networks.choice_inputs import CRANE_INPUTS, CROSSING_INPUTS, Inputs
from yard_agents.networks.choice_jobs import JOB_INPUTS, RELATIONS
from yard_agents.networks.layers import Weights, flat_layer, positive

_WIDE, _NARROW, _MESSAGE = 64, 32, 12
_EXCHANGES = 1  # rounds in which the candidates hear of each other
_EXCHANGE = {
    "tell": (_WIDE, RELATIONS * _MESSAGE),
    "hear": (_MESSAGE, _WIDE),
    "think": (_WIDE, _WIDE),
}

# Each layer's numbers of inputs and outputs.
CHOICE_SHAPES = {
    "choice.crane": (CRANE_INPUTS, _WIDE),
    "choice.crane_to_job": (_WIDE, _WIDE),
    "choice.job": (JOB_INPUTS, _WIDE),
    **{f"choice.{name}_{n}": shape for n in range(_EXCHANGES) for name, shape in _EXCHANGE.items()},
    "choice.take": (_WIDE, 1),
    "choice.jobs_to_crane": (_WIDE, _WIDE),
    "choice.wait": (_WIDE, 1),
}
CROSSING_SHAPES = {
    "crossing.first": (CROSSING_INPUTS, _NARROW),
    "crossing.second": (_NARROW, _NARROW),
    "crossing.score": (_NARROW, 1),
}
SHAPES = CHOICE_SHAPES | CROSSING_SHAPES


def choice_scores(weights: Weights, inputs: Inputs) -> list[Any]:
    """The scores of taking each job, (turns, candidates), and of waiting, (turns, 1)."""

    def linear(name: str, values: Any) -> Any:
        return flat_layer(weights, f"choice.{name}", values)

    crane, jobs = positive(linear("crane", inputs.crane)), linear("job", inputs.jobs)
    jobs = positive(jobs + linear("crane_to_job", crane)[:, None])
    for number in range(_EXCHANGES):
        told = linear(f"tell_{number}", jobs).reshape(len(jobs), -1, _MESSAGE)
        heard = linear(f"hear_{number}", inputs.relations @ told)
        jobs = positive(linear(f"think_{number}", jobs) + heard)
    listed = (inputs.jobs[:, None, :, 0] @ jobs)[:, 0] / jobs.shape[1]
    crane = positive(crane + linear("jobs_to_crane", listed))
    return [linear("take", jobs)[..., 0], linear("wait", crane)]


def crossing_scores(weights: Weights, crossings: Any, part: str = "crossing") -> Any:
    """(turns, destinations): above zero where a crossing seems better than staying."""
    hidden = positive(flat_layer(weights, f"{part}.first", crossings))
    hidden = positive(flat_layer(weights, f"{part}.second", hidden))
    return flat_layer(weights, f"{part}.score", hidden)[..., 0]
