"""The agent that a training goes on from: a shipped one, or one in a folder of `yard train`."""

import os
from dataclasses import dataclass
from pathlib import Path

from yard_agents.agent import Agent
from yard_agents.algorithms import SHIPPED_AGENTS
from yard_env import InputError
from yard_env.errors import suggestion


@dataclass(frozen=True)
class Start:
    """An agent, and where it was found."""

    agent: Agent
    name: str  # a shipped agent's, or the last part of the folder's path
    source: str  # what finds it again from any working directory

    def about(self) -> dict[str, str]:
        """What agent.json records of the start."""
        return {"agent": self.name, "digest": self.agent.digest()}


def read_start(start: str | os.PathLike[str]) -> Start:
    """Read the agent that `--start` names. A shipped agent's name goes before a folder's."""
    if not isinstance(start, str | os.PathLike):
        raise InputError(f"start takes a shipped agent's name or a folder's path, not {start!r}.")
    if isinstance(start, str) and start in SHIPPED_AGENTS:
        return Start(Agent.read(SHIPPED_AGENTS[start]), start, start)
    folder = Path(start).expanduser().resolve()
    if (folder / "agent.json").is_file():
        return Start(Agent.read(folder), folder.name, str(folder))
    if seeds := sorted(path.parent.name for path in folder.glob("seed-*/agent.json")):
        raise InputError(
            f"{start} holds several training seeds. Start from one, such as "
            f"{Path(start, seeds[0])}."
        )
    raise InputError(
        f"--start {start} is neither a shipped agent nor a folder of `yard train`. "
        f"{suggestion(os.fspath(start), SHIPPED_AGENTS)}"
    )


def check_start_survives(start: Start, out: Path) -> None:
    """Raise an `InputError` if training into `out` could replace the agent that it starts from."""
    source = Path(start.source)
    in_a_seed_folder = source.name.startswith("seed-") and source.parent == out.resolve()
    if source == out.resolve() or in_a_seed_folder:
        raise InputError(f"--out {out} holds the agent to start from. Choose another --out.")
