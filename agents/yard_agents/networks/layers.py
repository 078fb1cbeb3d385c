"""x"""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

Weights = Mapping[str, Any]


def layer(weights: Weights, name: str, values: Any) -> Any:
    return values @ weights[f"{name}.weight"] + weights[f"{name}.bias"]


Floats = NDArray[Any]


def torch_layer(weights: Weights, layer: str, values: Floats) -> Floats:
    return values @ weights[f"{layer}.weight"].T + weights[f"{layer}.bias"]
