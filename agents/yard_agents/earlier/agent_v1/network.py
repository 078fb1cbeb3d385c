"""Two networks: one estimates the cost of each change, and one the value of a window's end."""

from functools import partial
from typing import Any, NamedTuple

from yard_agents.earlier.agent_v1.inputs import SLOTS, Changes, Inputs
from yard_agents.layers import Weights, linear, relu, sum_by_group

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


def row_states(weights: Weights, inputs: Inputs) -> RowStates:
    """Encode each row and each part of its window, once for all of the row's options.

    A row's wait is a sum over its jobs, so each is encoded in the light of its row, and added up.
    """
    layer = partial(linear, weights)
    context = relu(layer("context", inputs.rows))
    of_row = layer("context_to_job", context)[inputs.slot_of // SLOTS]
    jobs = relu(layer("job_out", relu(layer("job_in", inputs.jobs) + of_row)))
    slots = sum_by_group(jobs, inputs.slot_of, len(context) * SLOTS)
    slots = slots.reshape(len(context), SLOTS, -1) / 8
    return RowStates(layer("row_own", context) + layer("row_jobs", slots.sum(1)), slots)


def change_costs(weights: Weights, states: RowStates, changed: Changes) -> Any:
    """What each change costs its row against staying, as a multiple of the change's `scale`.

    A crane that joins a row helps only the jobs that come after it.
    """
    helped = (states.slots[changed.row] * changed.there[..., None]).sum(1)
    hidden = states.row[changed.row] + linear(weights, "change_jobs", helped)
    hidden = relu(hidden + linear(weights, "change_in", changed.inputs))
    costs = linear(weights, "costs", relu(linear(weights, "change_hidden", hidden)))
    return (costs * changed.inputs[:, :4]).sum(1)


def later_cost(weights: Weights, end_state: Any, moved: Any) -> Any:
    """Estimate rows' later waiting beyond `lookahead`'s charges, from their `state_inputs`.

    Only differences between one window's options mean anything. `moved` counts its transfers.
    """
    hidden = relu(linear(weights, "value_hidden", relu(linear(weights, "value_in", end_state))))
    hidden_load = relu(linear(weights, "transfer_in", end_state[:, -_LOAD_INPUTS:]))
    each = linear(weights, "transfer", hidden_load)
    return linear(weights, "value", hidden)[:, 0] + moved * each[:, 0]
