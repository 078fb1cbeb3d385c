"""Fitting the inputs of a trained `RowPolicy` to a scenario that shows more, or other things."""

from collections.abc import Sequence

import torch

from yard_agents.stock.network import input_count, outlook_windows_seen
from yard_agents.training.learner import Tensors
from yard_env import Scenario
from yard_env.level1.observation import optional_features

_USUAL_SPREAD = 0.3  # of a new input, since all of them lie between 0 and about 2


def _input_names(outlook_windows: int, optional: Sequence[str]) -> list[str]:
    """A name for each input, in the order of `row_inputs`."""
    names = [f"fixed {number}" for number in range(input_count(0))]
    names += [f"{kind} {n}" for kind in ("work", "load") for n in range(outlook_windows)]
    return [*names, *optional]


def with_inputs_of(scenario: Scenario, weights: Tensors, known: Sequence[str]) -> Tensors:
    """Give weights that take the scenario's inputs, and act there as the given ones do.

    `known` names the optional features that the weights were trained with. A new input gets weights
    of zero. One that the scenario lacks would always be zero, so its effect joins the bias.
    """
    optional = optional_features(scenario)
    old = _input_names(outlook_windows_seen(weights), known)
    new = _input_names(scenario.forecast.outlook_windows, optional)
    lost = [index for index, name in enumerate(old) if name not in new]
    columns = [old.index(name) if name in old else len(old) for name in new]
    adapted = {name: one for name, one in weights.items() if not name.endswith(".optional")}
    for network in ("scores", "values"):
        first, centre = weights[f"{network}.first.weight"], weights[f"{network}.centre"]
        at_zero = -centre / weights[f"{network}.spread"]
        bias = weights[f"{network}.first.bias"] + first[:, lost] @ at_zero[lost]
        adapted[f"{network}.first.bias"] = bias
        for part, of_a_new_input in (("first.weight", 0), ("centre", 0), ("spread", _USUAL_SPREAD)):
            name = f"{network}.{part}"
            padded = torch.nn.functional.pad(weights[name], (0, 1), value=of_a_new_input)
            adapted[name] = padded[..., columns].contiguous()
        if optional:
            adapted[f"{network}.optional"] = torch.tensor([float(len(optional))])
    return adapted
