"""A trained agent: its folder of safetensors and JSON, and the policy that it gives in an env.

The functions at the end are entry points, which installed metadata names by this path.
"""

import hashlib
import os
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from yard_agents.networks import any_yard, choices, dispatch, jobs
from yard_agents.networks.layers import Floats
from yard_agents.networks.perceptron import LAYERS
from yard_agents.policies.dispatch import ChoiceAgent, DispatchAgent
from yard_agents.policies.jobs import AnyYardAgent, Guided, JobsAgent
from yard_agents.policies.rows import PerceptronAgent, RowAgent
from yard_baselines.policies.envs import is_dispatch_env
from yard_baselines.policies.protocol import Policy
from yard_baselines.policies.scheme import DISPATCH, Scheme, Training
from yard_env import InputError
from yard_env.files.folders import read_versioned_json
from yard_env.files.text import read_bytes
from yard_env.files.writing import write_file, write_json

FORMAT = 3  # of agent.json. An agent is written in the oldest format that can describe it.
JOBS_ALGORITHM, DISPATCH_ALGORITHM, DISPATCH_PPO = "v1", "imitation", "dispatch-ppo"
ANY_YARD_PPO = "any-yard-ppo"  # that of `agent-v2`, which `yard train` does not offer
DISPATCHERS = (DISPATCH_ALGORITHM, DISPATCH_PPO)
SHIPPED = Path(__file__).with_name("shipped")
SHIPPED_V1 = SHIPPED / "v1"
SHIPPED_V2 = SHIPPED / "v2"
SHIPPED_DISPATCH = SHIPPED / "dispatch"
SHIPPED_DISPATCH_V1 = SHIPPED / "dispatch-v1"


ROW_ALGORITHMS = ("ppo", "row-ppo")  # Both train the network that all rows share.
ALGORITHMS = (*ROW_ALGORITHMS, JOBS_ALGORITHM, *LAYERS)  # of Level 1


def env_id(algo: str) -> str:
    """The id of the env that an algorithm's agents play."""
    return "YardDispatch-v0" if algo in DISPATCHERS else "YardCrane-v0"


@dataclass(frozen=True)
class Agent:
    """An agent's description and weights. Calling it with an env gives its policy there."""

    about: dict[str, Any]  # agent.json
    weights: dict[str, Floats]  # the Stable-Baselines3 policy's state dict, or `networks`'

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
        own: dict[str, tuple[str, ...]] = dict.fromkeys(ROW_ALGORITHMS, ("scores.head",))
        own[JOBS_ALGORITHM], own[ANY_YARD_PPO] = tuple(jobs.SHAPES), tuple(any_yard.SHAPES)
        own[DISPATCH_ALGORITHM], own[DISPATCH_PPO] = tuple(dispatch.SHAPES), tuple(choices.SHAPES)
        layers = (LAYERS | own).get(str(about.get("algo")), ())
        known = bool(layers) and {"env", "layout"} <= about.keys()
        if not known or any(f"{layer}.weight" not in agent.weights for layer in layers):
            raise InputError(f"{folder}: agent.json and agent.safetensors do not fit each other.")
        return agent

    def write(self, folder: Path) -> None:
        """Write agent.json and agent.safetensors."""
        write_file(folder / "agent.safetensors", safetensors.numpy.save(self.weights))
        stamp = 2 if self.about["algo"] in (JOBS_ALGORITHM, DISPATCH_ALGORITHM) else 1
        stamp = (
            FORMAT
            if self.about.get("tuned")
            or self.about["algo"] in (DISPATCH_PPO, ANY_YARD_PPO)
            or "outlook_windows" in self.about["layout"]
            else stamp
        )
        write_json(folder / "agent.json", {"format": stamp} | self.about)

    @cached_property
    def doubles(self) -> dict[str, Floats]:
        """The weights as 64-bit floats."""
        return {name: values.astype(float) for name, values in self.weights.items()}

    def digest(self) -> str:
        """A hash that identifies the weights."""
        parts = (self.weights[name].tobytes() for name in sorted(self.weights))
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]

    def __call__(self, env: Any) -> Policy:
        algo = self.about["algo"]
        if self.about["env"] != env_id(algo):
            raise InputError(
                f"The agent was trained on {self.about['env']}, and this is {env_id(algo)}."
            )
        if algo == DISPATCH_ALGORITHM:
            return DispatchAgent(self.doubles, env)
        if algo == DISPATCH_PPO:
            return ChoiceAgent(self.weights, env)
        if algo == JOBS_ALGORITHM:
            return JobsAgent(self.doubles, env)
        if algo == ANY_YARD_PPO:
            return AnyYardAgent(self.doubles, env)
        if algo in ROW_ALGORITHMS:
            return RowAgent(self.weights, env)
        return PerceptronAgent(self.about, self.weights, env)


def in_folder(folder: Path) -> Scheme:
    """The entry point by which benchmarks read a folder of `yard train`."""
    agent = Agent.read(folder)
    about = agent.about
    keys = "algo", "tuned", "steps", "scenarios", "random_yards", "job_log", "notice"
    log = about.get("job_log") and about["job_log"] | {"marks": about.get("training_day_marks")}
    training = Training(
        agent.digest(), {key: about.get(key) for key in keys}, about.get("seed"), log
    )
    task = DISPATCH if about["algo"] in DISPATCHERS else None
    return Scheme(agent, training=training, side_by_side=True, task=task)


def shipped() -> Scheme:
    """The entry point of the name `agent`."""
    return in_folder(SHIPPED)


def shipped_v1() -> Scheme:
    """The entry point of the name `agent-v1`."""
    return in_folder(SHIPPED_V1)


def shipped_v2() -> Scheme:
    """The entry point of the name `agent-v2`."""
    return in_folder(SHIPPED_V2)


def shipped_dispatch() -> Scheme:
    """The entry point of the name `dispatch-agent`."""
    return in_folder(SHIPPED_DISPATCH)


def shipped_dispatch_v1() -> Scheme:
    """The entry point of the name `dispatch-agent-v1`."""
    return in_folder(SHIPPED_DISPATCH_V1)


def guided() -> Scheme:
    """The entry point of the name `guided`."""
    return replace(shipped_v1(), factory=partial(Guided, Agent.read(SHIPPED_V1).doubles))


def load(env: Any, folder: str | os.PathLike[str] | None = None) -> Policy:
    """Load a trained agent. This needs no torch.

    Args:
        env: The env that it is to play.
        folder: The `out` of a training. By default the shipped `agent`, or for `YardDispatch-v0`
            `dispatch-agent`.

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
    own = SHIPPED_DISPATCH if is_dispatch_env(env) else SHIPPED
    return Agent.read(own if folder is None else Path(folder))(env)
