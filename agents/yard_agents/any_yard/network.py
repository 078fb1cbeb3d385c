"""The policy's network and the critic's. All rows share them, so they fit a yard of any size."""

from typing import Any

from yard_agents.any_yard.inputs import INPUTS
from yard_agents.layers import Weights, linear, relu, sum_by_group
from yard_baselines.policies.level1.balanced import CHANGES

POLICY, CRITIC = "changes", "critic"  # The names of each network's weights begin with these.


def layer_shapes(
    network: str, width: int, outputs: int, inputs: int = INPUTS
) -> dict[str, tuple[int, int]]:
    """Each layer's numbers of inputs and outputs, for the policy's or the critic's network."""
    shapes = {"first": (inputs, width), "second": (width, width), "yard": (width, width)}
    shapes |= {"third": (width, width), "head": (width, outputs)}
    return {f"{network}.{name}": shape for name, shape in shapes.items()}


def policy_shapes(inputs: int = INPUTS) -> dict[str, tuple[int, int]]:
    """The policy's layers."""
    return layer_shapes(POLICY, 128, len(CHANGES) + 1, inputs)


SHAPES = policy_shapes()
FIRST_WEIGHT = f"{POLICY}.first.weight"  # It has a line for each input that the agent takes.


def row_outputs(weights: Weights, network: str, inputs: Any, yard_of: Any = None) -> Any:
    """Apply a network to (..., rows, INPUTS), and give (..., rows, outputs).

    Each row also gets the mean of all rows' hidden values, passed through one more layer. In
    training, yards of different sizes share one list of rows, and `yard_of` gives each row's yard.
    """
    hidden = relu(linear(weights, f"{network}.first", inputs))
    hidden = relu(linear(weights, f"{network}.second", hidden))
    if yard_of is None:
        of_yard = linear(weights, f"{network}.yard", hidden.mean(-2))[..., None, :]
    else:
        sizes = yard_of.bincount()
        means = sum_by_group(hidden, yard_of, len(sizes)) / sizes[:, None]
        of_yard = linear(weights, f"{network}.yard", means).index_select(0, yard_of)
    hidden = relu(linear(weights, f"{network}.third", hidden) + of_yard)
    return linear(weights, f"{network}.head", hidden)


def scores_and_distance_costs(outputs: Any) -> tuple[Any, Any]:
    """Split the policy's outputs into the two arguments of `best_changes`.

    A row scores each change in its cranes, but cannot know how far a crane would have to go. So it
    also has a cost for each crane that passes it. Between two rows, the mean of their costs counts.
    """
    rows = outputs.shape[-2]
    own, next_rows = abs(outputs[..., -1]), [min(row + 1, rows - 1) for row in range(rows)]
    return outputs[..., :-1], (own + own[..., next_rows]) / 2
