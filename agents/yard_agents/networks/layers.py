"""A linear layer, in each of the two forms in which weights are stored."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

Weights = Mapping[str, Any]


def layer(weights: Weights, name: str, values: Any) -> Any:
    """Apply a layer whose weights are (inputs, outputs), to numpy's arrays or to torch's."""
    return values @ weights[f"{name}.weight"] + weights[f"{name}.bias"]


Floats = NDArray[Any]


def torch_layer(weights: Weights, layer: str, values: Floats) -> Floats:
    """Apply a layer whose weights are (outputs, inputs), as `torch.nn.Linear` stores them."""
    return values @ weights[f"{layer}.weight"].T + weights[f"{layer}.bias"]
