"""A trained agent: its folder of safetensors and JSON, and its policy in plain numpy."""

import hashlib
import os
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray

from yard_agents.networks import dispatch as dispatching
from yard_agents.networks.jobs import SHAPES
from yard_agents.policies.jobs import Guided, JobsPolicy
from yard_baselines.policies.envs import is_dispatch_env, scenario_of
from yard_baselines.policies.level1.balanced import allowed_changes, best_changes
from yard_baselines.policies.level1.base import ObservingPolicy
from yard_baselines.policies.protocol import Policy
from yard_baselines.policies.scheme import DISPATCH, Scheme, Training
from yard_env import InputError, Rows, Scenario
from yard_env.files.folders import read_versioned_json
from yard_env.files.text import read_bytes
from yard_env.files.writing import write_file, write_json
from yard_env.level1.actions import ContinuousMoves, DiscreteMoves
from yard_env.level1.observation import by_row, feature_columns

FORMAT = 2  # Only agents of the next two need it, so the others are written as 1.
JOBS_ALGORITHM, DISPATCH_ALGORITHM = "v1", "imitation"
SHIPPED = Path(__file__).with_name("shipped")
SHIPPED_V1 = SHIPPED / "v1"
SHIPPED_DISPATCH = SHIPPED / "dispatch"

# A row's features are the same in any yard up to here. Three lists by block follow.
FIXED_FEATURES = feature_columns(1)["jobs_by_block"].start  # type: ignore[union-attr]

Floats = NDArray[Any]

# For each algorithm's multi-layer perceptron: the layers that lead to the action.
_LAYERS: dict[str, tuple[str, ...]] = {
    "stock-ppo": ("mlp_extractor.policy_net.0", "mlp_extractor.policy_net.2", "action_net"),
    "maskable-ppo": ("mlp_extractor.policy_net.0", "mlp_extractor.policy_net.2", "action_net"),
    "dqn": ("q_net.q_net.0", "q_net.q_net.2", "q_net.q_net.4"),
    "sac": ("actor.latent_pi.0", "actor.latent_pi.2", "actor.mu"),
}
ALGORITHMS = ("ppo", JOBS_ALGORITHM, *_LAYERS)  # of Level 1


def env_id(algo: str) -> str:
    return "YardDispatch-v0" if algo == DISPATCH_ALGORITHM else "YardCrane-v0"


def layout(scenario: Scenario) -> dict[str, int]:
    """All that the observation and action spaces depend on."""
    yard = scenario.yard
    return {"rows": yard.rows, "blocks": yard.blocks_per_row, "max_per_row": scenario.max_per_row}


@dataclass(frozen=True)
class Agent:
    """Calling it with an env gives its policy there."""

    about: dict[str, Any]  # agent.json
    weights: dict[str, Floats]  # the Stable-Baselines3 policy's state dict, or `networks`'

    @classmethod
    def read(cls, folder: Path) -> "Agent":
        about = read_versioned_json(folder / "agent.json", FORMAT, "a folder of `yard train`")
        try:
            agent = cls(about, safetensors.numpy.load(read_bytes(folder / "agent.safetensors")))
        except safetensors.SafetensorError as error:
            raise InputError(f"{folder / 'agent.safetensors'} is damaged: {error}.") from None
        own = {"ppo": ("scores.head",), JOBS_ALGORITHM: tuple(SHAPES)}
        own[DISPATCH_ALGORITHM] = tuple(dispatching.SHAPES)
        layers = (_LAYERS | own).get(str(about.get("algo")), ())
        known = bool(layers) and {"env", "layout"} <= about.keys()
        if not known or any(f"{layer}.weight" not in agent.weights for layer in layers):
            raise InputError(f"{folder}: agent.json and agent.safetensors do not fit each other.")
        return agent

    def write(self, folder: Path) -> None:
        write_file(folder / "agent.safetensors", safetensors.numpy.save(self.weights))
        stamp = FORMAT if self.about["algo"] in (JOBS_ALGORITHM, DISPATCH_ALGORITHM) else 1
        write_json(folder / "agent.json", {"format": stamp} | self.about)

    @cached_property
    def doubles(self) -> dict[str, Floats]:
        return {name: values.astype(float) for name, values in self.weights.items()}

    def digest(self) -> str:
        parts = (self.weights[name].tobytes() for name in sorted(self.weights))
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]

    def __call__(self, env: Any) -> Policy:
        scenario, about = scenario_of(env), self.about
        if about["env"] != (ours := env_id(about["algo"])):
            raise InputError(f"The agent was trained on {about['env']}, and this is {ours}.")
        if about["algo"] == DISPATCH_ALGORITHM:
            return dispatching.DispatchAgent(self.doubles, env)
        if about["algo"] == JOBS_ALGORITHM:
            return JobsPolicy(self.doubles, env)
        if about["algo"] != "ppo" and about["layout"] != layout(scenario):
            raise InputError(
                f"This {about['algo']} agent was trained on a yard with {about['layout']}, but "
                f"scenario {scenario.name} has {layout(scenario)}, so its observation differs."
            )
        return _AgentPolicy(self, env)


class _AgentPolicy(ObservingPolicy):
    """Always takes the most likely action, and gives it as an allocation for the plain env."""

    def __init__(self, agent: Agent, env: Any) -> None:
        super().__init__(env)
        self._agent, self._algo, self._weights = agent, agent.about["algo"], agent.weights

    def on(self, env: Any) -> Policy:
        return self._agent(env)

    def decide(self, observation: Floats, rows: Rows, scenario: Scenario) -> NDArray[np.int64]:
        seen = np.asarray(observation, np.float32)
        if self._algo == "ppo":
            scores = row_scores(self._weights, by_row(seen, scenario)).astype(np.float64)
            return rows.cranes + best_changes(np.where(allowed_changes(rows), scores, -np.inf))
        # One line at a time, since a matrix product may round otherwise in a batch of another size.
        output = self._perceptron(seen[..., None, :])[..., 0, :]
        if self._algo == "stock-ppo":
            return output.reshape(*rows.cranes.shape, -1).argmax(-1)
        if self._algo == "sac":
            return ContinuousMoves(scenario).allocation(np.tanh(output), seen)
        moves = DiscreteMoves(scenario)
        allowed = moves.masks(seen) if self._algo == "maskable-ppo" else True
        return moves.allocation(np.where(allowed, output, -np.inf).argmax(-1), seen)

    def _perceptron(self, values: Floats) -> Floats:
        *hidden, last = _LAYERS[self._algo]
        for layer in hidden:
            values = _linear(self._weights, layer, values)
            values = np.tanh(values) if self._algo.endswith("ppo") else np.maximum(values, 0)
        return _linear(self._weights, last, values)


def _linear(weights: dict[str, Floats], layer: str, values: Floats) -> Floats:
    return values @ weights[f"{layer}.weight"].T + weights[f"{layer}.bias"]


def row_scores(weights: dict[str, Floats], rows: Floats) -> Floats:
    """`row_policy.RowNetwork` without torch."""
    lists = rows[..., FIXED_FEATURES:].reshape(*rows.shape[:-1], 3, -1)
    inputs = np.concatenate([rows[..., :FIXED_FEATURES], lists.mean(-1), lists.max(-1)], -1)
    hidden = (inputs - weights["scores.centre"]) / weights["scores.spread"]
    for layer in ("scores.first", "scores.second"):
        hidden = np.maximum(_linear(weights, layer, hidden), 0)
    yard = _linear(weights, "scores.yard", hidden.mean(-2, keepdims=True))
    hidden = np.maximum(_linear(weights, "scores.third", hidden) + yard, 0)
    return _linear(weights, "scores.head", hidden) * weights["scores.gain"]


def in_folder(folder: Path) -> Scheme:
    """The entry point by which benchmarks read a folder of `yard train`."""
    agent = Agent.read(folder)
    about = agent.about
    recipe = [about.get(key) for key in ("algo", "steps", "scenarios", "job_log", "notice")]
    training = Training(agent.digest(), recipe, about.get("seed"), about.get("job_log"))
    if about["algo"] == DISPATCH_ALGORITHM:
        return Scheme(agent, training=training, task=DISPATCH)
    return Scheme(agent, training=training, side_by_side=True)


def shipped() -> Scheme:
    """The entry point of the name `agent`."""
    return in_folder(SHIPPED)


def shipped_v1() -> Scheme:
    """The entry point of the name `agent-v1`."""
    return in_folder(SHIPPED_V1)


def shipped_dispatch() -> Scheme:
    """The entry point of the name `dispatch-agent`."""
    return in_folder(SHIPPED_DISPATCH)


def guided() -> Scheme:
    """The entry point of the name `guided`."""
    return replace(shipped_v1(), factory=partial(Guided, Agent.read(SHIPPED_V1).doubles))


def load(env: Any, folder: str | os.PathLike[str] | None = None) -> Policy:
    """The policy of a `yard train` folder in `env`, or by default `agent` or `dispatch-agent`."""
    own = SHIPPED_DISPATCH if is_dispatch_env(env) else SHIPPED
    return Agent.read(own if folder is None else Path(folder))(env)
