"""The networks of `agent-v1` and `guided`. The same code runs on numpy's arrays and on torch's."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from yard_agents.networks.job_inputs import SLOTS, Changed, Floats, Inputs

Weights = Mapping[str, Any]

_OUTLOOK = 19
_LEAVING = 7 + _OUTLOOK
SHAPES = {  # each layer's inputs and outputs
    "context": (25 + _LEAVING, 96),
    "context_to_job": (96, 96),
    "job_in": (46, 96),
    "job_out": (96, 48),
    "row_own": (96, 128),
    "row_jobs": (48, 128),
    "change_in": (10, 128),
    "change_jobs": (48, 128),
    "change_hidden": (128, 64),
    "costs": (64, 4),
    "value_in": (_LEAVING, 64),
    "value_hidden": (64, 64),
    "value": (64, 1),
    "transfer_in": (_OUTLOOK, 16),
    "transfer": (16, 1),
}


def layer(weights: Weights, name: str, values: Any) -> Any:
    return values @ weights[f"{name}.weight"] + weights[f"{name}.bias"]


def _relu(values: Any) -> Any:
    return values.relu() if not isinstance(values, np.ndarray) else np.maximum(values, 0)


def summed_by_group(values: Floats, group: Any, groups: int) -> Floats:
    total, firsts = np.zeros((groups, values.shape[1])), np.flatnonzero(np.diff(group, prepend=-1))
    if len(firsts):
        total[group[firsts]] = np.add.reduceat(values, firsts)
    return total


def row_states(
    weights: Weights, inputs: Inputs, summed: Callable[..., Any] = summed_by_group
) -> tuple[Any, Any]:
    """What all of a row's options share: a state of the row, and one of each part of the window.

    A row's wait is a sum over its jobs, so each is encoded in the light of its row, and added up.
    """
    context = _relu(layer(weights, "context", inputs.rows))
    of_row = layer(weights, "context_to_job", context)[inputs.slot_of // SLOTS]
    jobs = _relu(layer(weights, "job_out", _relu(layer(weights, "job_in", inputs.jobs) + of_row)))
    parts = summed(jobs, inputs.slot_of, len(context) * SLOTS).reshape(len(context), SLOTS, -1) / 8
    return layer(weights, "row_own", context) + layer(weights, "row_jobs", parts.sum(1)), parts


def change_costs(weights: Weights, states: tuple[Any, Any], changed: Changed) -> Any:
    """(n,): what each change costs its row against staying, in its own scale.

    A crane that joins a row helps only the jobs that come after it.
    """
    helped = (states[1][changed.row] * changed.there[..., None]).sum(1)
    hidden = states[0][changed.row] + layer(weights, "change_jobs", helped)
    hidden = _relu(hidden + layer(weights, "change_in", changed.inputs))
    costs = layer(weights, "costs", _relu(layer(weights, "change_hidden", hidden)))
    return (costs * changed.inputs[:, :4]).sum(1)


def later_cost(weights: Weights, leaving: Any, moved: Any) -> Any:
    """(n,): the later waiting that a row is left with, in units, beyond `lookahead`'s charges.

    Only differences between one window's options mean anything. `moved` counts its transfers.
    """
    hidden = _relu(layer(weights, "value_hidden", _relu(layer(weights, "value_in", leaving))))
    each = layer(weights, "transfer", _relu(layer(weights, "transfer_in", leaving[:, -_OUTLOOK:])))
    return layer(weights, "value", hidden)[:, 0] + moved * each[:, 0]
