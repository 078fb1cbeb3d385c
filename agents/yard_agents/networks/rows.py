"""The network that all rows share: `agent`, and whatever `RowPolicy` has learned."""

from typing import Any

import numpy as np

from yard_agents.networks.layers import Floats, Weights, torch_layer
from yard_env.level1.observation import feature_columns, outlook_work, typical_size

# A row's features are the same in any yard up to here. Three lists by block follow, and then the
# outlook, if there is one.
FIXED_FEATURES = feature_columns(1)["jobs_by_block"].start  # type: ignore[union-attr]
CRANES_AT = feature_columns(1)["cranes"]


def input_count(outlook_windows: int) -> int:
    """The fixed features, a mean and a maximum of each list, and two numbers for each window."""
    return FIXED_FEATURES + 6 + 2 * outlook_windows


def outlook_windows_seen(weights: Weights) -> int:
    """How many windows of the outlook a network was trained with."""
    return (len(weights["scores.centre"]) - input_count(0)) // 2


def outlook_inputs(rows: Any, outlook: Any) -> list[Any]:
    """The outlook as cranes' worth of work, in all and for each crane, in numpy or in torch."""
    scaled = rows[..., CRANES_AT, None]
    cranes, work = typical_size("cranes") * scaled / (1 - scaled), outlook_work(outlook)
    return [work, (work / cranes.clip(0.5)).clip(0, 2)]


def row_scores(weights: Weights, rows: Floats, outlook: Floats) -> Floats:
    """The score of each change in each row's cranes. It is `RowNetwork` without torch.

    `rows` are (..., rows, features) without the `outlook`, and both are scaled as observed.
    """
    lists = rows[..., FIXED_FEATURES:].reshape(*rows.shape[:-1], 3, -1)
    inputs = [
        rows[..., :FIXED_FEATURES],
        lists.mean(-1),
        lists.max(-1),
        *outlook_inputs(rows, outlook),
    ]
    hidden = (np.concatenate(inputs, -1) - weights["scores.centre"]) / weights["scores.spread"]
    for layer in ("scores.first", "scores.second"):
        hidden = np.maximum(torch_layer(weights, layer, hidden), 0)
    yard = torch_layer(weights, "scores.yard", hidden.mean(-2, keepdims=True))
    hidden = np.maximum(torch_layer(weights, "scores.third", hidden) + yard, 0)
    return torch_layer(weights, "scores.head", hidden) * weights["scores.gain"]
