"""The networks of `agent-v1` and `guided`. The same code runs on numpy's arrays and on torch's."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from yard_agents.networks.job_inputs import SLOTS, Changes, Inputs
from yard_agents.networks.layers import Floats, Weights, layer

_LOAD_INPUTS = 19
_STATE_INPUTS = 7 + _LOAD_INPUTS
SHAPES = {  # each layer's inputs and outputs
    "context": (25 + _STATE_INPUTS, 96),
    "context_to_job": (96, 96),
    "job_in": (46, 96),
    "job_out": (96, 48),
    "row_own": (96, 128),
    "row_jobs": (48, 128),
    "change_in": (10, 128),
    "change_jobs": (48, 128),
    "change_hidden": (128, 64),
    "costs": (64, 4),
    "value_in": (_STATE_INPUTS, 64),
    "value_hidden": (64, 64),
    "value": (64, 1),
    "transfer_in": (_LOAD_INPUTS, 16),
    "transfer": (16, 1),
}


class RowStates(NamedTuple):
    """What the network makes of each row, before any change in its cranes."""

    row: Any  # (rows, width)
    slots: Any  # (rows, SLOTS, width) of the jobs in each part of the window


def _relu(values: Any) -> Any:
    return values.relu() if not isinstance(values, np.ndarray) else np.maximum(values, 0)


def summed_by_group(values: Floats, group: Any, groups: int) -> Floats:
    """Add up the lines of `values` by their `group`, which must be in rising order."""
    total, firsts = np.zeros((groups, values.shape[1])), np.flatnonzero(np.diff(group, prepend=-1))
    if len(firsts):
        total[group[firsts]] = np.add.reduceat(values, firsts)
    return total


def row_states(
    weights: Weights, inputs: Inputs, summed: Callable[..., Any] = summed_by_group
) -> RowStates:
    """Encode each row and each part of its window, once for all of the row's options.

    A row's wait is a sum over its jobs, so each is encoded in the light of its row, and added up.
    """
    context = _relu(layer(weights, "context", inputs.rows))
    of_row = layer(weights, "context_to_job", context)[inputs.slot_of // SLOTS]
    jobs = _relu(layer(weights, "job_out", _relu(layer(weights, "job_in", inputs.jobs) + of_row)))
    parts = summed(jobs, inputs.slot_of, len(context) * SLOTS).reshape(len(context), SLOTS, -1) / 8
    row = layer(weights, "row_own", context) + layer(weights, "row_jobs", parts.sum(1))
    return RowStates(row, parts)


def change_costs(weights: Weights, states: RowStates, changed: Changes) -> Any:
    """What each change costs its row against staying, as a multiple of the change's `scale`.

    A crane that joins a row helps only the jobs that come after it.
    """
    helped = (states.slots[changed.row] * changed.there[..., None]).sum(1)
    hidden = states.row[changed.row] + layer(weights, "change_jobs", helped)
    hidden = _relu(hidden + layer(weights, "change_in", changed.inputs))
    costs = layer(weights, "costs", _relu(layer(weights, "change_hidden", hidden)))
    return (costs * changed.inputs[:, :4]).sum(1)


def later_cost(weights: Weights, end_state: Any, moved: Any) -> Any:
    """The later waiting of rows in these `state_inputs`, in units, beyond `lookahead`'s charges.

    Only differences between one window's options mean anything. `moved` counts its transfers.
    """
    hidden = _relu(layer(weights, "value_hidden", _relu(layer(weights, "value_in", end_state))))
    each = layer(
        weights, "transfer", _relu(layer(weights, "transfer_in", end_state[:, -_LOAD_INPUTS:]))
    )
    return layer(weights, "value", hidden)[:, 0] + moved * each[:, 0]
