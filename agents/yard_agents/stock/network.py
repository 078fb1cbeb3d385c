"""The network that all rows share, in numpy. `RowPolicy` trains the same network in torch."""

from typing import Any

import numpy as np

from yard_agents.layers import Floats, Weights, relu
from yard_env.level1.observation import feature_columns, outlook_work, typical_size

# A row's observation begins with so many features in any yard. Three lists with a number for each
# block follow, then any optional features, and then the outlook, if there is one.
FIXED_FEATURES = feature_columns(1)["jobs_by_block"].start  # type: ignore[union-attr]
_CRANES_COLUMN = feature_columns(1)["cranes"]


def torch_linear(weights: Weights, name: str, values: Floats) -> Floats:
    """Apply a linear layer whose weights are (outputs, inputs), as torch stores them."""
    return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]


def input_count(outlook_windows: int, optional: int = 0) -> int:
    """Count the features, each list's mean and maximum, and two inputs for each window."""
    return FIXED_FEATURES + 6 + 2 * outlook_windows + optional


def optional_seen(weights: Weights) -> int:
    """How many optional features a network was trained with."""
    return int(weights["scores.optional"][0]) if "scores.optional" in weights else 0


def outlook_windows_seen(weights: Weights) -> int:
    """How many windows of the outlook a network was trained with."""
    return (len(weights["scores.centre"]) - input_count(0, optional_seen(weights))) // 2


def row_inputs(rows: Any, outlook_windows: int, optional: int, library: Any = np) -> Any:
    """Turn (..., rows, features) into inputs whose number does not depend on the blocks.

    Each list by block gives its mean and its maximum. Each window of the outlook gives the number
    of cranes that it would keep busy, in all and per crane. `library` is numpy or torch.
    """
    outlook_at = rows.shape[-1] - outlook_windows
    lists = rows[..., FIXED_FEATURES : outlook_at - optional].reshape(*rows.shape[:-1], 3, -1)
    parts = [rows[..., :FIXED_FEATURES], lists.mean(-1), library.amax(lists, -1)]
    if outlook_windows:
        scaled = rows[..., _CRANES_COLUMN, None]
        cranes = typical_size("cranes") * scaled / (1 - scaled)
        work = outlook_work(rows[..., outlook_at:])
        parts += [work, (work / cranes.clip(0.5)).clip(0, 2)]
    if optional:
        parts.append(rows[..., outlook_at - optional : outlook_at])
    return library.concatenate(parts, -1)


def row_scores(weights: Weights, rows: Floats) -> Floats:
    """Score each change in each row's cranes, from the observed (..., rows, features)."""
    inputs = row_inputs(rows, outlook_windows_seen(weights), optional_seen(weights))
    hidden = (inputs - weights["scores.centre"]) / weights["scores.spread"]
    for name in ("scores.first", "scores.second"):
        hidden = relu(torch_linear(weights, name, hidden))
    yard = torch_linear(weights, "scores.yard", hidden.mean(-2, keepdims=True))
    hidden = relu(torch_linear(weights, "scores.third", hidden) + yard)
    return torch_linear(weights, "scores.head", hidden) * weights["scores.gain"]
