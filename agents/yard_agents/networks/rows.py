"""The network that all rows share: `agent`, and whatever `RowPolicy` has learned."""

import numpy as np

from yard_agents.networks.layers import Floats, Weights, torch_layer
from yard_env.level1.observation import feature_columns

# A row's features are the same in any yard up to here. Three lists by block follow.
FIXED_FEATURES = feature_columns(1)["jobs_by_block"].start  # type: ignore[union-attr]


def row_scores(weights: Weights, rows: Floats) -> Floats:
    """The score of each change in each row's cranes, from (..., rows, features).

    This is `row_policy.RowNetwork` without torch.
    """
    lists = rows[..., FIXED_FEATURES:].reshape(*rows.shape[:-1], 3, -1)
    inputs = np.concatenate([rows[..., :FIXED_FEATURES], lists.mean(-1), lists.max(-1)], -1)
    hidden = (inputs - weights["scores.centre"]) / weights["scores.spread"]
    for layer in ("scores.first", "scores.second"):
        hidden = np.maximum(torch_layer(weights, layer, hidden), 0)
    yard = torch_layer(weights, "scores.yard", hidden.mean(-2, keepdims=True))
    hidden = np.maximum(torch_layer(weights, "scores.third", hidden) + yard, 0)
    return torch_layer(weights, "scores.head", hidden) * weights["scores.gain"]
