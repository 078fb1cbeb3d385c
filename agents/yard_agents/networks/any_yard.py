"""The network of `agent-v2`, in numpy or in torch. All rows share it, so it fits any yard."""

from collections.abc import Callable
from typing import Any

from yard_agents.networks.any_yard_inputs import INPUTS
from yard_agents.networks.layers import Weights, flat_layer, positive
from yard_baselines.policies.level1.balanced import CHANGES


def layer_shapes(part: str, width: int, outputs: int) -> dict[str, tuple[int, int]]:
    """Each layer's numbers of inputs and outputs, for a network of this form."""
    shapes = {"first": (INPUTS, width), "second": (width, width), "yard": (width, width)}
    shapes |= {"third": (width, width), "head": (width, outputs)}
    return {f"{part}.{name}": shape for name, shape in shapes.items()}


SHAPES = layer_shapes("changes", 128, len(CHANGES) + 1)


def row_outputs(
    weights: Weights, part: str, inputs: Any, with_yard: Callable[..., Any] | None = None
) -> Any:
    """(..., rows, outputs). For the part "changes", `scores_and_tolls` reads them.

    Of the other rows, a row sees a layer's figures for their mean. Where `inputs` are one list of
    several yards' rows, `with_yard(hidden, layer)` gives those figures for each row.
    """

    def linear(name: str, values: Any) -> Any:
        return flat_layer(weights, f"{part}.{name}", values)

    def of_the_mean(mean: Any) -> Any:
        return linear("yard", mean)

    hidden = positive(linear("second", positive(linear("first", inputs))))
    yard = (
        with_yard(hidden, of_the_mean) if with_yard else of_the_mean(hidden.mean(-2))[..., None, :]
    )
    return linear("head", positive(linear("third", hidden) + yard))


def scores_and_tolls(outputs: Any) -> tuple[Any, Any]:
    """The score of each change in a row's cranes, and a toll for passing on to the next row.

    A row alone cannot know how far its crane would have to go. The tolls make up for that.
    """
    rows = outputs.shape[-2]
    own, next_rows = abs(outputs[..., -1]), [min(row + 1, rows - 1) for row in range(rows)]
    return outputs[..., :-1], (own + own[..., next_rows]) / 2
