"""A Stable-Baselines3 policy for Level 1: one small network, shared by all rows.

Saved models name this path.
"""

from typing import Any

import torch
from gymnasium.spaces import Box, MultiDiscrete
from stable_baselines3.common.policies import ActorCriticPolicy
from torch import Tensor, nn

from yard_agents.networks.rows import FIXED_FEATURES, input_count, outlook_inputs
from yard_agents.training.reinforcement.distribution import FORBIDDEN, Allocations, BalancedChanges
from yard_baselines.policies.level1.balanced import CHANGES
from yard_env import InputError
from yard_env.level1.observation import feature_columns, outlook_windows_of, typical_size

__all__ = ["RowPolicy"]

_RELUCTANCE = 1.0  # what each crane that a row gives or takes lowers its first scores by


class RowNetwork(nn.Module):
    """From (batch, rows, features) to (batch, rows, outputs), for any number of rows and blocks.

    Of each list by block it takes the mean and the maximum. Of the other rows it sees their mean.
    """

    centre: Tensor
    spread: Tensor
    gain: Tensor

    def __init__(self, outputs: int, width: int, gain: float, outlook_windows: int) -> None:
        super().__init__()
        self._outlook_windows, inputs = outlook_windows, input_count(outlook_windows)
        self.register_buffer("centre", torch.zeros(inputs))
        self.register_buffer("spread", torch.ones(inputs))
        self.register_buffer("gain", torch.tensor([gain]))
        self.first, self.second = nn.Linear(inputs, width), nn.Linear(width, width)
        self.third, self.yard = nn.Linear(width, width), nn.Linear(width, width)
        self.head = nn.Linear(width, outputs)

    def inputs(self, rows: Tensor) -> Tensor:
        """A row's fixed features, the mean and maximum of each list by block, and its outlook."""
        outlook_at = rows.shape[-1] - self._outlook_windows
        lists = rows[..., FIXED_FEATURES:outlook_at].unflatten(-1, (3, -1))
        outlook = outlook_inputs(rows, rows[..., outlook_at:])
        return torch.cat([rows[..., :FIXED_FEATURES], lists.mean(-1), lists.amax(-1), *outlook], -1)

    def standardise(self, samples: list[Tensor]) -> None:
        """Centre and scale the inputs by these batches of (batch, rows, features)."""
        inputs = torch.cat([self.inputs(rows).flatten(0, 1) for rows in samples])
        self.centre[:], self.spread[:] = inputs.mean(0), inputs.std(0, correction=0) + 0.05

    def forward(self, rows: Tensor) -> Tensor:
        hidden = self.first((self.inputs(rows) - self.centre) / self.spread).relu()
        hidden = self.second(hidden).relu()
        hidden = (self.third(hidden) + self.yard(hidden.mean(-2, keepdim=True))).relu()
        return self.head(hidden) * self.gain


def _count(rows: Tensor, feature: str) -> Tensor:
    """One of the rows' counts, decoded from its scaled value."""
    scaled = rows[..., feature_columns(1)[feature]].double()
    return (typical_size(feature) * scaled / (1 - scaled)).round().long()


class RowPolicy(ActorCriticPolicy):
    """For `PPO(RowPolicy, env)` on `YardCrane-v0`, with its default observation unchanged.

    It scores each row's change in cranes, from −2 to +2, and only ever takes feasible actions. It
    starts by mostly staying, and standardises its inputs by the batch of its first update. Its
    arguments are those of Stable-Baselines3's `ActorCriticPolicy`.
    """

    def _build(self, lr_schedule: Any) -> None:
        actions, observations = self.action_space, self.observation_space
        if not (isinstance(actions, MultiDiscrete) and isinstance(observations, Box)) or (
            observations.shape[-1] <= len(actions) * FIXED_FEATURES
        ):
            raise InputError(
                'RowPolicy needs YardCrane-v0, with its own actions and observation="rows".'
            )
        windows = outlook_windows_of(observations, len(actions))
        self.scores = RowNetwork(len(CHANGES), 96, 8.0, windows)
        self.values = RowNetwork(1, 64, 0.1, windows)
        self._start()
        self.optimizer = self.optimizer_class(
            self.parameters(),
            lr=lr_schedule(1),  # type: ignore[call-arg]
            **self.optimizer_kwargs,
        )

    def _start(self) -> None:
        """Begin with a policy that ignores its inputs and leans towards staying.

        Cranes that are sent about at random swamp their rows, and then no action matters.
        """
        for network in (self.scores, self.values):
            network.gain.fill_(1)
            nn.init.zeros_(network.head.weight)
            nn.init.zeros_(network.head.bias)
        self.scores.head.bias.data -= _RELUCTANCE * torch.as_tensor(CHANGES).abs()

    def _by_row(self, obs: Any) -> Tensor:
        return obs.float().unflatten(1, (len(self.action_space.nvec), -1))  # type: ignore[attr-defined]

    def get_distribution(self, obs: Any) -> Any:
        """Give the probability of each feasible allocation.

        Args:
            obs: (batch, rows × features) observations.

        Returns:
            A distribution with `log_prob` and `get_actions`.
        """
        rows, changes = self._by_row(obs), torch.as_tensor(CHANGES, device=obs.device)
        if self.training and not self.scores.head.weight.any():
            # Until the first update nothing depends on the inputs, so their scale may still change.
            self.scores.standardise([rows])
            self.values.standardise([rows])
        allowed = (-_count(rows, "can_give")[..., None] <= changes) & (
            changes <= _count(rows, "can_take")[..., None]
        )
        scores = self.scores(rows).masked_fill(~allowed, FORBIDDEN)
        return Allocations(BalancedChanges(scores.cpu()), _count(rows, "cranes").cpu())

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        """Act, as in a rollout.

        Args:
            obs: (batch, rows × features) observations.
            deterministic: Take the most likely allocations, rather than draw them.

        Returns:
            The allocations, (batch, rows); the values, (batch, 1); and the allocations' log
            probabilities.
        """
        choices = self.get_distribution(obs)
        actions = choices.get_actions(deterministic)
        return actions, self.predict_values(obs), choices.log_prob(actions)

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
        return self.values(self._by_row(obs)).sum(1)

    def _predict(self, observation: Any, deterministic: bool = False) -> Tensor:
        return self.forward(observation, deterministic)[0]
