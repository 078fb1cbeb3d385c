"""Train a shipped agent again, and put it in the package.

Run it as `python scripts/train_shipped.py agent-v2 runs/shipped`. It saves after every round, and
the same command resumes it.
"""

import argparse
from functools import partial
from pathlib import Path

from yard_agents import algorithms
from yard_agents.agent import Agent
from yard_agents.training.progress import Training, train_all
from yard_agents.training.recipe import Recipe
from yard_baselines.study.workers import workers
from yard_env import Scenario
from yard_env.scenarios import configure


def yards(names: str) -> tuple[Scenario, ...]:
    """The scenarios of a text such as "paper:16 sparse", where a number is the fleet."""
    cases = (name.partition(":") for name in names.split())
    return tuple(configure(name, int(cranes) if cranes else None) for name, _, cranes in cases)


def recipes() -> dict[str, Recipe]:
    """Each agent's recipe. Where it learns in random yards, the named ones are for validation."""
    first = "paper:16 sparse paper:20 noisy paper:24"
    in_random_yards = partial(Recipe, random_yards=True)
    return {
        "agent": Recipe(yards(f"{first} large paper:18 vessels"), algorithms.IMITATION, 1_200_000),
        "agent-v1": in_random_yards(yards("paper:16 paper:24"), algorithms.V1, 480_000),
        "agent-v2": in_random_yards(
            yards("paper short-notice quarter-hour runs"), algorithms.ANY_YARD, 3_500_000
        ),
        "dispatch-agent": Recipe(
            yards(f"{first} paper:18 vessels terminal"), algorithms.DISPATCH_IMITATION, 720_000
        ),
        "dispatch-agent-v1": in_random_yards(
            yards("paper:16 paper:24 runs sparse"), algorithms.DISPATCH_PPO, 7_800_000
        ),
    }


def main() -> None:
    agents, parser = recipes(), argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=agents)
    parser.add_argument("folder", type=Path, help="for checkpoints and logs")
    options = parser.parse_args()
    training = Training(agents[options.name], options.folder)
    if (training.folder / "training.json").exists():
        training.resume()
    else:
        training.start({}, force=False)
    with workers(1) as pool:
        train_all([training], pool, lambda _: print(training.curve[-1], flush=True))
    Agent.read(training.folder).write(algorithms.SHIPPED_AGENTS[options.name])


if __name__ == "__main__":
    main()
