"""A linear layer, in each of the two forms in which weights are stored."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Weights = Mapping[str, Any]


def layer(weights: Weights, name: str, values: Any) -> Any:
    """Apply a layer whose weights are (inputs, outputs), to numpy's arrays or to torch's."""
    return values @ weights[f"{name}.weight"] + weights[f"{name}.bias"]


def flat_layer(weights: Weights, name: str, values: Any) -> Any:
    """`layer` as one large matrix product, which is far quicker than one for each decision."""
    found = values.reshape(-1, values.shape[-1]) @ weights[f"{name}.weight"]
    found += weights[f"{name}.bias"]
    return found.reshape(*values.shape[:-1], found.shape[-1])


def positive(values: Any) -> Any:
    """ReLU, in place, by whichever library's quickest way."""
    return np.maximum(values, 0, out=values) if isinstance(values, np.ndarray) else values.relu_()


Floats = NDArray[Any]


def torch_layer(weights: Weights, layer: str, values: Floats) -> Floats:
    """Apply a layer whose weights are (outputs, inputs), as `torch.nn.Linear` stores them."""
    return values @ weights[f"{layer}.weight"].T + weights[f"{layer}.bias"]
