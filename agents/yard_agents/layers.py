"""The pieces that the networks are made of. Each works on numpy arrays and on torch tensors.

So a network is written once. It is trained with torch, and played with numpy alone.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Weights = Mapping[str, Any]  # by names such as "head.weight" and "head.bias"


def linear(weights: Weights, name: str, values: Any) -> Any:
    """Apply a linear layer, whose weights are (inputs, outputs), to the last axis of `values`."""
    # One large matrix product is far quicker than a stack of small ones.
    outputs = values.reshape(-1, values.shape[-1]) @ weights[f"{name}.weight"]
    outputs += weights[f"{name}.bias"]
    return outputs.reshape(*values.shape[:-1], outputs.shape[-1])


def relu(values: Any) -> Any:
    """Set the negative values to zero, in place."""
    return np.maximum(values, 0, out=values) if isinstance(values, np.ndarray) else values.relu_()


def sum_by_group(values: Any, group: Any, groups: int) -> Any:
    """Add up the entries of `values` that have the same `group`. That must be in rising order."""
    if not isinstance(values, np.ndarray):
        return values.new_zeros((groups, *values.shape[1:])).index_add(0, group, values)
    total, firsts = np.zeros((groups, values.shape[1])), np.flatnonzero(np.diff(group, prepend=-1))
    if len(firsts):
        total[group[firsts]] = np.add.reduceat(values, firsts)
    return total


def as_columns(shape: tuple[int, ...], columns: list[Any]) -> Floats:
    """Put arrays of one shape, or single numbers, side by side along a new last axis."""
    inputs = np.empty((*shape, len(columns)))
    for index, column in enumerate(columns):
        inputs[..., index] = column
    return inputs
