"""The one loop by which every student learns from its teacher's samples.

A student differs from the others in its samples and its loss alone. In each round it gathers
samples, and `fit` passes over them a few times.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.optim import AdamW, Optimizer

from yard_agents.training.checkpoints import Checkpoint

Tensors = dict[str, Tensor]


def fit(
    optimizer: Optimizer,
    batches: Callable[[], Iterable[Any]],
    loss_of: Callable[[Any], Tensor],
    epochs: int,
    max_norm: float | None = None,
    decay: float = 1.0,
) -> list[float]:
    """Minimise a loss, and return its mean in each epoch.

    Args:
        optimizer: Holds the student's weights and their learning rates.
        batches: Gives one epoch's batches, newly shuffled.
        loss_of: The loss of a batch.
        epochs: How many times to pass over the samples.
        max_norm: The length to which the gradient of each group of weights is clipped.
        decay: What the learning rates are multiplied by after each epoch.
    """
    means = []
    for _ in range(epochs):
        losses = [_descend(optimizer, loss_of(batch), max_norm) for batch in batches()]
        means.append(float(np.mean(losses)))
        for group in optimizer.param_groups:
            group["lr"] *= decay
    return means


def _descend(optimizer: Optimizer, loss: Tensor, max_norm: float | None) -> float:
    optimizer.zero_grad()
    loss.backward()
    if max_norm is not None:
        for group in optimizer.param_groups:
            torch.nn.utils.clip_grad_norm_(group["params"], max_norm)
    optimizer.step()
    return loss.item()


def shuffled(count: int, batch_size: int) -> tuple[Tensor, ...]:
    """The indices of `count` samples, in random batches."""
    return torch.randperm(count).split(batch_size)


def random_weights(shapes: Mapping[str, tuple[int, int]], zeroed: tuple[str, ...] = ()) -> Tensors:
    """First weights for layers of these inputs and outputs. Those in `zeroed` give zero."""
    weights = {}
    for name, (inputs, outputs) in shapes.items():
        gain = 0 if name in zeroed else 1 / math.sqrt(inputs)
        weights[f"{name}.weight"] = gain * torch.randn(inputs, outputs)
        weights[f"{name}.bias"] = torch.zeros(outputs)
    return weights


class Student:
    """A network of plain weights and its optimiser, as the last round left them in a checkpoint.

    Args:
        state: The checkpoint.
        first_weights: Gives the weights of the first round.
        rate_of: A weight's learning rate, by its name. Weights of one rate form a group.
        weight_decay: AdamW's.
    """

    def __init__(
        self,
        state: Checkpoint,
        first_weights: Callable[[], Tensors],
        rate_of: Callable[[str], float],
        weight_decay: float,
    ) -> None:
        stored = state.get("parameters")
        self.weights: Tensors = stored["policy"] if stored else first_weights()
        groups: dict[float, list[Tensor]] = {}
        for name in sorted(self.weights):
            groups.setdefault(rate_of(name), []).append(self.weights[name].requires_grad_())
        self.optimizer = AdamW(
            [{"params": one} for one in groups.values()], weight_decay=weight_decay
        )
        if stored:
            self.optimizer.load_state_dict(stored["optimizer"])
        for group, rate in zip(self.optimizer.param_groups, groups, strict=True):
            group["lr"] = rate

    def arrays(self) -> dict[str, Any]:
        """The weights for numpy, in which the student plays."""
        return {name: tensor.detach().numpy() for name, tensor in self.weights.items()}

    def store(self, state: Checkpoint) -> Tensors:
        """Put the weights and the optimiser into the checkpoint, and return the weights."""
        weights = {name: tensor.detach() for name, tensor in self.weights.items()}
        state["parameters"] = {"policy": weights, "optimizer": self.optimizer.state_dict()}
        return weights
