"""A trained agent: its folder of safetensors and JSON, and the policy that it gives in an env.

Installed metadata names `in_folder`, `guided` and the `shipped` functions by this module's path.
"""

import hashlib
import os
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import safetensors.numpy

from yard_agents import algorithms
from yard_agents.layers import Floats
from yard_baselines.policies.envs import is_dispatch_env
from yard_baselines.policies.protocol import Policy
from yard_baselines.policies.scheme import DISPATCH, Scheme, Training
from yard_env import InputError, Scenario
from yard_env.errors import note_once
from yard_env.files.folders import read_versioned_json
from yard_env.files.text import read_bytes
from yard_env.files.writing import write_file, write_json
from yard_env.level1.observation import optional_features

FORMAT = 4  # of agent.json. An agent is written in the oldest format that can describe it.
SHIPPED = algorithms.SHIPPED_AGENTS["agent"]
SHIPPED_V1 = algorithms.SHIPPED_AGENTS["agent-v1"]
SHIPPED_V2 = algorithms.SHIPPED_AGENTS["agent-v2"]
SHIPPED_DISPATCH = algorithms.SHIPPED_AGENTS["dispatch-agent"]
SHIPPED_DISPATCH_V1 = algorithms.SHIPPED_AGENTS["dispatch-agent-v1"]


def layout(scenario: Scenario) -> dict[str, Any]:
    """The sizes of a scenario that Level 1's observation and action spaces depend on."""
    yard, outlook = scenario.yard, scenario.forecast.outlook_windows
    sizes = {"rows": yard.rows, "blocks": yard.blocks_per_row, "max_per_row": scenario.max_per_row}
    more = {"outlook_windows": outlook, "optional": list(optional_features(scenario))}
    return sizes | {name: value for name, value in more.items() if value}


@dataclass(frozen=True)
class Agent:
    """An agent's description and weights. Calling it with an env gives its policy there."""

    about: dict[str, Any]  # the content of agent.json
    weights: dict[str, Floats]  # by names such as "head.weight" and "head.bias"

    def __post_init__(self) -> None:
        for name, values in self.weights.items():
            if not np.isfinite(values).all():
                raise InputError(
                    f"The agent's weights {name!r} are not finite. Its training has diverged, or "
                    "its file is damaged."
                )

    @classmethod
    def read(cls, folder: Path) -> "Agent":
        """Read an agent's folder, or raise an `InputError` if it is damaged."""
        about = read_versioned_json(folder / "agent.json", FORMAT, "a folder of `yard train`")
        try:
            agent = cls(about, safetensors.numpy.load(read_bytes(folder / "agent.safetensors")))
        except safetensors.SafetensorError as error:
            raise InputError(f"{folder / 'agent.safetensors'} is damaged: {error}.") from None
        algorithm = algorithms.stored_in(about)
        if (
            algorithm is None
            or not {"env", "layout"} <= about.keys()
            or any(f"{layer}.weight" not in agent.weights for layer in algorithm.policy.LAYERS)
        ):
            raise InputError(f"{folder}: agent.json and agent.safetensors do not fit each other.")
        return agent

    def write(self, folder: Path) -> None:
        """Write agent.json and agent.safetensors."""
        write_file(folder / "agent.safetensors", safetensors.numpy.save(self.weights))
        oldest = 3 if "outlook_windows" in self.about["layout"] else self.algorithm.format
        oldest = 4 if "optional" in self.about["layout"] else oldest
        write_json(folder / "agent.json", {"format": oldest} | self.about)

    @property
    def algorithm(self) -> algorithms.Algorithm:
        """The algorithm that trained it."""
        if (algorithm := algorithms.stored_in(self.about)) is None:
            raise InputError(f"The agent's algorithm {self.about.get('algo')!r} is unknown.")
        return algorithm

    @cached_property
    def doubles(self) -> dict[str, Floats]:
        """The weights as 64-bit floats."""
        return {name: values.astype(float) for name, values in self.weights.items()}

    def digest(self) -> str:
        """A hash that identifies the weights."""
        parts = (self.weights[name].tobytes() for name in sorted(self.weights))
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]

    def __call__(self, env: Any) -> Policy:
        trained_on, needed = self.about["env"], self.algorithm.env_id
        if trained_on != needed:
            raise InputError(f"The agent was trained on {trained_on}, and this is {needed}.")
        return self.algorithm.policy(self, env)


class AgentPolicy:
    """The first base class of each policy that plays an agent. The second is its task's."""

    LAYERS: ClassVar[tuple[str, ...]]  # The agent must have weights for these.

    def __init__(self, agent: Agent, env: Any) -> None:
        super().__init__(env)  # type: ignore[call-arg]
        self._agent = agent

    def on(self, env: Any) -> Any:
        """The same agent's policy in another env."""
        return type(self)(self._agent, env)


def in_folder(folder: Path) -> Scheme:
    """Read a folder of `yard train` for a benchmark."""
    agent = Agent.read(folder)
    about = agent.about
    keys = "algo", "tuned", "steps", "scenarios", "random_yards", "job_log", "notice"
    log = about.get("job_log") and about["job_log"] | {"marks": about.get("training_day_marks")}
    settings = {key: about.get(key) for key in keys}
    settings |= {"start": about["start"]} if "start" in about else {}
    training = Training(agent.digest(), settings, about.get("seed"), log)
    task = DISPATCH if agent.algorithm.task == DISPATCH else None
    return Scheme(agent, training=training, side_by_side=True, task=task)


shipped = partial(in_folder, SHIPPED)
shipped_v1 = partial(in_folder, SHIPPED_V1)
shipped_v2 = partial(in_folder, SHIPPED_V2)
shipped_dispatch = partial(in_folder, SHIPPED_DISPATCH)
shipped_dispatch_v1 = partial(in_folder, SHIPPED_DISPATCH_V1)


def guided() -> Scheme:
    """Give a benchmark the planner `guided`, which uses the weights of `agent-v1`."""
    return replace(shipped_v1(), factory=partial(algorithms.GUIDED.policy, Agent.read(SHIPPED_V1)))


def load(env: Any, folder: str | os.PathLike[str] | None = None) -> Policy:
    """Load a trained agent. This needs no torch.

    Args:
        env: The env that it is to play.
        folder: The `out` of a training. By default the oldest shipped agent: `agent`, or for
            `YardDispatch-v0` `dispatch-agent`. `yard_baselines.make` gives the newer ones by name.

    Returns:
        A policy with Stable-Baselines3's `predict`.

    Raises:
        InputError: If the folder is damaged, or its agent cannot play this env.

    Examples:
        >>> import yard_env
        >>> env = yard_env.YardCraneEnv(cranes=20)
        >>> action, _ = load(env).predict(env.reset(seed=0)[0])
        >>> int(action.sum())
        20
    """
    if folder is None:
        oldest, newest = "agent", "agent-v2"
        if is_dispatch_env(env):
            oldest, newest = "dispatch-agent", "dispatch-agent-v1"
        note_once(
            f"Without a folder, this loads the older {oldest!r}. "
            f"yard_baselines.make({newest!r}, env) gives a better one."
        )
        folder = algorithms.SHIPPED_AGENTS[oldest]
    return Agent.read(Path(folder))(env)
