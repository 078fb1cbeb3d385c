"""A Stable-Baselines3 policy for Level 1: one small network, shared by all rows.

Saved models name this path.
"""

from functools import partial
from itertools import chain, count, islice, pairwise
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box, MultiDiscrete
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor
from torch import Tensor, nn

from yard_agents.stock.network import FIXED_FEATURES, input_count, row_inputs
from yard_agents.training.distribution import FORBIDDEN, Allocations
from yard_baselines.policies.level1.balanced import CHANGES
from yard_env import InputError
from yard_env.level1.observation import (
    feature_columns,
    optional_count_of,
    outlook_windows_of,
    typical_size,
)

__all__ = ["RowPolicy"]

_WIDTHS = {"pi": [96, 96, 96], "vf": [64, 64, 64]}
_STAYING_BIAS = 1.0  # At first, each crane that a row gives or takes lowers its score by this.
_COUNTS = ("cranes", "can_give", "can_take")
_COUNT_COLUMNS = np.array([feature_columns(1)[name] for name in _COUNTS])
_TYPICAL_COUNTS = np.array([typical_size(name) for name in _COUNTS])[:, None, None]


class RowNetwork(nn.Module):
    """Maps (batch, rows, features) to (batch, rows, outputs), for any number of rows and blocks.

    The last hidden layer also gets the mean of all rows' hidden values, which is how a row learns
    of the others.

    Args:
        outputs: How many numbers it gives for each row.
        widths: The size of each hidden layer.
        gain: What the outputs are multiplied by.
        outlook_windows: How many windows of the outlook end a row's features.
        activation: The class of the hidden layers' activation function.
        extracted: How many features of the whole yard `forward` is given besides.
        optional: How many optional features, such as a quay's, come before the outlook.
    """

    centre: Tensor
    spread: Tensor
    gain: Tensor

    def __init__(
        self,
        outputs: int,
        widths: list[int],
        gain: float,
        outlook_windows: int,
        activation: type[nn.Module] = nn.ReLU,
        extracted: int = 0,
        optional: int = 0,
    ) -> None:
        super().__init__()
        self._sizes, inputs = (outlook_windows, optional), input_count(outlook_windows, optional)
        self.register_buffer("optional", torch.tensor([float(optional)]) if optional else None)
        self.register_buffer("centre", torch.zeros(inputs))
        self.register_buffer("spread", torch.ones(inputs))
        self.register_buffer("gain", torch.tensor([gain]))
        self.activation, sizes = activation(), [inputs + extracted, *widths]
        # The names are those of stored weights, in which the last hidden layer is the third.
        names = chain(("first", "second"), map("further_{}".format, count(1)))
        self._row_layers = list(islice(names, max(0, len(widths) - 1)))
        for name, (before, after) in zip(self._row_layers, pairwise(sizes), strict=False):
            self.add_module(name, nn.Linear(before, after))
        self.third = nn.Linear(sizes[-2], sizes[-1]) if widths else None
        self.yard = nn.Linear(sizes[-2], sizes[-1]) if widths else None
        self.head = nn.Linear(sizes[-1], outputs)

    def standardise(self, samples: list[Tensor]) -> None:
        """Centre and scale the inputs by these batches of (batch, rows, features)."""
        batches = (row_inputs(rows, *self._sizes, torch) for rows in samples)
        inputs = torch.cat([batch.flatten(0, 1) for batch in batches])
        self.centre[:], self.spread[:] = inputs.mean(0), inputs.std(0, correction=0) + 0.05

    def forward(self, rows: Tensor, extracted: Tensor | None = None) -> Tensor:
        hidden = (row_inputs(rows, *self._sizes, torch) - self.centre) / self.spread
        if extracted is not None:
            hidden = torch.cat([hidden, extracted[:, None].expand(-1, rows.shape[1], -1)], -1)
        for name in self._row_layers:
            hidden = self.activation(getattr(self, name)(hidden))
        if self.third is not None and self.yard is not None:
            hidden = self.activation(self.third(hidden) + self.yard(hidden.mean(-2, keepdim=True)))
        return self.head(hidden) * self.gain


class RowPolicy(ActorCriticPolicy):
    """For `PPO(RowPolicy, env)` on `YardCrane-v0`, with its default observation unchanged.

    It scores each row's change in cranes, from −2 to +2, and only ever takes feasible actions. It
    starts by mostly staying, and standardises its inputs by the batch of its first update.

    Args:
        observation_space: That of the env.
        action_space: That of the env.
        lr_schedule: The learning rate, as Stable-Baselines3 passes it.
        net_arch: The sizes of the hidden layers, as a list or as a dict with "pi" and "vf". By
            default there are three, of 96 units for the policy and of 64 for the value.
        activation_fn: The class of their activation function. By default `nn.ReLU`.
        ortho_init: Initialise them orthogonally.
        *args: Further arguments of Stable-Baselines3's `ActorCriticPolicy`.
        **kwargs: Likewise. Each row also gets the features of a `features_extractor_class`.
    """

    def __init__(
        self,
        observation_space: Any,
        action_space: Any,
        lr_schedule: Any,
        net_arch: list[int] | dict[str, list[int]] | None = None,
        activation_fn: type[nn.Module] = nn.ReLU,
        ortho_init: bool = False,
        *args: Any,
        **kwargs: Any,
    ) -> None:
        widths = _WIDTHS if net_arch is None else net_arch
        spaces = observation_space, action_space
        super().__init__(*spaces, lr_schedule, widths, activation_fn, ortho_init, *args, **kwargs)

    def load_state_dict(self, state_dict: Any, *args: Any, **kwargs: Any) -> Any:
        """Take stored weights.

        Releases up to 0.3.0 built the default networks whatever the arguments said. Their weights
        get those networks again.

        Args:
            state_dict: The weights.
            *args: Further arguments of torch's `load_state_dict`.
            **kwargs: Likewise.

        Returns:
            What torch's `load_state_dict` does.
        """
        if self.customised is not None and "customised" not in state_dict:
            device, self.net_arch, self.activation_fn = self.device, _WIDTHS, nn.ReLU
            self._build_networks(self.optimizer.defaults["lr"], extracts=False)
            self.to(device)
        return super().load_state_dict(state_dict, *args, **kwargs)

    def _build(self, lr_schedule: Any) -> None:
        actions, observations = self.action_space, self.observation_space
        if not (isinstance(actions, MultiDiscrete) and isinstance(observations, Box)) or (
            observations.shape[-1] <= len(actions) * FIXED_FEATURES
        ):
            raise InputError(
                'RowPolicy needs YardCrane-v0, with its own actions and observation="rows".'
            )
        extracts = not isinstance(self.features_extractor, FlattenExtractor)
        self._build_networks(lr_schedule(1), extracts)

    def _build_networks(self, learning_rate: float, extracts: bool) -> None:
        """Make both networks and the optimiser. `extracts` gives them the extractor's features."""
        rows = len(self.action_space.nvec)  # type: ignore[attr-defined]
        windows = outlook_windows_of(self.observation_space, rows)  # type: ignore[arg-type]
        widths = self.net_arch
        if not isinstance(widths, dict):
            widths = {"pi": widths, "vf": widths}
        optional = optional_count_of(self.observation_space, rows)  # type: ignore[arg-type]
        shared = windows, self.activation_fn, self.features_dim if extracts else 0, optional
        self.scores = RowNetwork(len(CHANGES), widths.get("pi", []), 8.0, *shared)
        self.values = RowNetwork(1, widths.get("vf", []), 0.1, *shared)
        if self.ortho_init:
            for network in (self.scores, self.values):
                network.apply(partial(self.init_weights, gain=2**0.5))
        self._start()
        self._extracts = extracts
        is_default = widths == _WIDTHS and self.activation_fn is nn.ReLU and not extracts
        self.register_buffer("customised", None if is_default else torch.ones(1))
        self.optimizer = self.optimizer_class(
            self.parameters(),
            lr=learning_rate,  # type: ignore[call-arg]
            **self.optimizer_kwargs,
        )

    def _extracted(self, obs: Any, extractor: Any) -> Tensor | None:
        """The features of a user's extractor, or None if there is none."""
        return extractor(obs.float()) if self._extracts else None

    def _start(self) -> None:
        """Begin with a policy that ignores its inputs and leans towards staying.

        Cranes that are sent about at random swamp their rows, and then no action matters.
        """
        for network in (self.scores, self.values):
            network.gain.fill_(1)
            nn.init.zeros_(network.head.weight)
            nn.init.zeros_(network.head.bias)
        self.scores.head.bias.data -= _STAYING_BIAS * torch.as_tensor(CHANGES).abs()

    def _by_row(self, obs: Any) -> Tensor:
        return obs.float().unflatten(1, (len(self.action_space.nvec), -1))  # type: ignore[attr-defined]

    def get_distribution(self, obs: Any) -> Any:
        """Give the probability of each feasible allocation.

        Args:
            obs: (batch, rows × features) observations.

        Returns:
            A distribution with `log_prob` and `get_actions`.
        """
        rows = self._by_row(obs)
        if self.training and not self.scores.head.weight.any():
            # Until the first update nothing depends on the inputs, so their scale may still change.
            self.scores.standardise([rows])
            self.values.standardise([rows])
        scores = self.scores(rows, self._extracted(obs, self.pi_features_extractor))
        return self._allocations(rows, scores.cpu())

    @staticmethod
    def _allocations(rows: Tensor, scores: Tensor) -> Allocations:
        """The distribution that the scores give, among the changes that each row allows."""
        scaled = np.moveaxis(rows.detach().cpu().numpy()[..., _COUNT_COLUMNS], -1, 0).astype(float)
        cranes, can_give, can_take = (_TYPICAL_COUNTS * scaled / (1 - scaled)).round().astype(int)
        forbidden = (-can_give[..., None] > CHANGES) | (can_take[..., None] < CHANGES)
        scores = scores.masked_fill(torch.from_numpy(forbidden), FORBIDDEN)
        return Allocations(scores, torch.from_numpy(cranes))

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        """Act, as in a rollout.

        Args:
            obs: (batch, rows × features) observations.
            deterministic: Take the most likely allocations, rather than draw them.

        Returns:
            The allocations, (batch, rows); the values, (batch, 1); and the allocations' log
            probabilities.
        """
        distribution = self.get_distribution(obs)
        actions = distribution.get_actions(deterministic)
        return actions, self.predict_values(obs), distribution.log_prob(actions)

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, None]:
        """Judge earlier actions, as in an update.

        Args:
            obs: (batch, rows × features) observations.
            actions: (batch, rows) allocations.

        Returns:
            The values, the actions' log probabilities, and None for the entropy, which PPO then
            estimates.
        """
        log_prob = self.get_distribution(obs).log_prob(actions)
        return self.predict_values(obs), log_prob, None

    def predict_values(self, obs: Any) -> Tensor:
        """Estimate the return, as a sum over the rows.

        Args:
            obs: (batch, rows × features) observations.

        Returns:
            (batch, 1) values.
        """
        extracted = self._extracted(obs, self.vf_features_extractor)
        return self.values(self._by_row(obs), extracted).sum(1)

    def _predict(self, observation: Any, deterministic: bool = False) -> Tensor:
        return self.get_distribution(observation).get_actions(deterministic)
