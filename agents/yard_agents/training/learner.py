"""Gradient descent for the networks that are plain dicts of weights."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor
from torch.optim import AdamW, Optimizer

from yard_agents.training.checkpoints import Checkpoint
from yard_agents.training.recipe import START

Tensors = dict[str, Tensor]
Shapes = Mapping[str, tuple[int, int]]  # each layer's numbers of inputs and outputs
Record = TypeVar("Record", bound=tuple[Any, ...])


def joined(records: Iterable[Record], join: Callable[[Any], Any] = np.concatenate) -> Record:
    """Join named tuples of arrays into one, field by field."""
    records = list(records)
    return type(records[0])(*map(join, zip(*records, strict=True)))


def random_weights(shapes: Shapes, zeroed: tuple[str, ...] = ()) -> Tensors:
    """Draw the first weights of some layers. The layers in `zeroed` start with zeros."""
    weights = {}
    for name, (inputs, outputs) in shapes.items():
        gain = 0 if name in zeroed else 1 / math.sqrt(inputs)
        weights[f"{name}.weight"] = gain * torch.randn(inputs, outputs)
        weights[f"{name}.bias"] = torch.zeros(outputs)
    return weights


def descend(optimizer: Optimizer, losses: Iterable[Tensor], max_norm: float | None = None) -> float:
    """Take a gradient step on each loss in turn, and return their mean.

    The gradient of each group of weights is clipped to the length `max_norm`.
    """
    values = []
    for loss in losses:
        optimizer.zero_grad()
        loss.backward()
        if max_norm is not None:
            for group in optimizer.param_groups:
                torch.nn.utils.clip_grad_norm_(group["params"], max_norm)
        optimizer.step()
        values.append(loss.item())
    return float(np.mean(values))


class Learner:
    """A network's weights and their optimiser, as the last round left them in the checkpoint.

    Args:
        checkpoint: The training's checkpoint.
        first_weights: Gives the weights that the first round starts with. Those of an agent to go
            on from replace them, which leaves a new critic.
        rate_of: Gives a weight's learning rate by its name. Weights of one rate form a group.
        weight_decay: That of AdamW.
        max_norm: The length to which the gradient of each group is clipped.
    """

    def __init__(
        self,
        checkpoint: Checkpoint,
        first_weights: Callable[[], Tensors],
        rate_of: Callable[[str], float],
        weight_decay: float,
        max_norm: float = 1,
    ) -> None:
        stored = checkpoint.get("parameters")
        start = {name: one.clone() for name, one in checkpoint.get(START, {}).items()}
        self.weights: Tensors = stored["policy"] if stored else first_weights() | start
        groups: dict[float, list[Tensor]] = {}
        for name in sorted(self.weights):
            groups.setdefault(rate_of(name), []).append(self.weights[name].requires_grad_())
        parameters = [{"params": group} for group in groups.values()]
        self._optimizer = AdamW(parameters, weight_decay=weight_decay)
        if stored:
            self._optimizer.load_state_dict(stored["optimizer"])
        self._checkpoint, self._rates, self._max_norm = checkpoint, list(groups), max_norm
        self.scale_rates(1)

    def scale_rates(self, share: float) -> None:
        """Set each learning rate to a share of the one that `rate_of` gave."""
        for group, rate in zip(self._optimizer.param_groups, self._rates, strict=True):
            group["lr"] = rate * share

    def fit(
        self, loss_of: Callable[[Tensor], Tensor], samples: int, batch_size: int, epochs: int
    ) -> list[float]:
        """Minimise a loss over random batches of indices, and return its mean in each epoch."""
        shuffles = (torch.randperm(samples).split(batch_size) for _ in range(epochs))
        return [descend(self._optimizer, map(loss_of, one), self._max_norm) for one in shuffles]

    def arrays(self) -> dict[str, Any]:
        """The weights as numpy arrays, with which the agent plays."""
        return {name: tensor.detach().numpy() for name, tensor in self.weights.items()}

    def store(self, played: Shapes) -> Tensors:
        """Bring the checkpoint up to date, and return the weights of the layers that are played."""
        weights = {name: tensor.detach() for name, tensor in self.weights.items()}
        optimizer = self._optimizer.state_dict()
        self._checkpoint["parameters"] = {"policy": weights, "optimizer": optimizer}
        return {name: one for name, one in weights.items() if name.rpartition(".")[0] in played}
