"""The networks of `agent-v1` and `guided`. The same code runs on numpy's arrays and on torch's."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from yard_agents.encoding import Floats, Inputs

Weights = Mapping[str, Any]

_OUTLOOK = 19
_LEAVING = 7 + _OUTLOOK
SHAPES = {  # each layer's inputs and outputs
    "context": (25 + _LEAVING, 96),
    "context_to_job": (96, 64),
    "job_in": (39, 64),
    "job_out": (64, 48),
    "row_own": (96, 128),
    "row_jobs": (48, 128),
    "row_hidden": (128, 96),
    "costs": (96, 5),
    "value_in": (_LEAVING, 64),
    "value_hidden": (64, 64),
    "value": (64, 1),
    "transfer_in": (_OUTLOOK, 16),
    "transfer": (16, 1),
}


def _layer(weights: Weights, name: str, values: Any) -> Any:
    return values @ weights[f"{name}.weight"] + weights[f"{name}.bias"]


def _relu(values: Any) -> Any:
    return values.relu() if not isinstance(values, np.ndarray) else np.maximum(values, 0)


def summed_by_row(values: Floats, row_of: Any, rows: int) -> Floats:
    total, firsts = np.zeros((rows, values.shape[1])), np.flatnonzero(np.diff(row_of, prepend=-1))
    if len(firsts):
        total[row_of[firsts]] = np.add.reduceat(values, firsts)
    return total


def option_costs(
    weights: Weights, inputs: Inputs, summed: Callable[..., Any] = summed_by_row
) -> Any:
    """(rows, changes): the cost of −2 to +2 cranes against staying, in a scale common to a yard.

    A row's wait is a sum over its jobs, so each is encoded in the light of its row, and added up.
    """
    context = _relu(_layer(weights, "context", inputs.rows))
    jobs = (
        _layer(weights, "job_in", inputs.jobs)
        + _layer(weights, "context_to_job", context)[inputs.row_of]
    )
    jobs = _relu(_layer(weights, "job_out", _relu(jobs)))
    pooled = summed(jobs, inputs.row_of, len(context)) / 16
    hidden = _relu(_layer(weights, "row_own", context) + _layer(weights, "row_jobs", pooled))
    costs = _layer(weights, "costs", _relu(_layer(weights, "row_hidden", hidden)))
    return costs - costs[:, 2:3]


def later_cost(weights: Weights, leaving: Any, moved: Any) -> Any:
    """(n,): the later waiting that a row is left with, in units, beyond `lookahead`'s charges.

    Only differences between one window's options mean anything. `moved` counts its transfers.
    """
    hidden = _relu(_layer(weights, "value_hidden", _relu(_layer(weights, "value_in", leaving))))
    each = _layer(
        weights, "transfer", _relu(_layer(weights, "transfer_in", leaving[:, -_OUTLOOK:]))
    )
    return _layer(weights, "value", hidden)[:, 0] + moved * each[:, 0]
