"""Train a shipped agent again, and put it in the package.

Run it as `python scripts/train_shipped.py agent-v2 runs/shipped`. It saves after every round, and a
second run resumes the first.
"""

import argparse
from pathlib import Path

from yard_agents import agent
from yard_agents.training.recipe import Recipe
from yard_agents.training.runs import Run, train
from yard_baselines.study.workers import workers
from yard_env import Scenario
from yard_env.scenarios import configure


def yards(names: str) -> tuple[Scenario, ...]:
    """The scenarios of a text such as "paper:16 sparse", where a number is the fleet."""
    cases = (name.partition(":") for name in names.split())
    return tuple(configure(name, int(cranes) if cranes else None) for name, _, cranes in cases)


def recipes() -> dict[str, tuple[Recipe, Path]]:
    """Each agent's recipe and its home. Where the yards are random, those named validate."""
    first = "paper:16 sparse paper:20 noisy paper:24"
    return {
        "agent": (Recipe(yards(f"{first} large paper:18 vessels"), steps=1_200_000), agent.SHIPPED),
        "agent-v1": (
            Recipe(yards("paper:16 paper:24"), agent.JOBS_ALGORITHM, 480_000, random_yards=True),
            agent.SHIPPED_V1,
        ),
        "agent-v2": (
            Recipe(
                yards("paper short-notice quarter-hour runs"),
                agent.ANY_YARD_PPO,
                3_500_000,
                random_yards=True,
            ),
            agent.SHIPPED_V2,
        ),
        "dispatch-agent": (
            Recipe(yards(f"{first} paper:18 vessels terminal"), agent.DISPATCH_ALGORITHM, 720_000),
            agent.SHIPPED_DISPATCH,
        ),
        "dispatch-agent-v1": (
            Recipe(
                yards("paper:16 paper:24 runs sparse"),
                agent.DISPATCH_PPO,
                7_800_000,
                random_yards=True,
            ),
            agent.SHIPPED_DISPATCH_V1,
        ),
    }


def main() -> None:
    agents, parser = recipes(), argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=agents)
    parser.add_argument("folder", type=Path, help="for checkpoints and logs")
    options = parser.parse_args()
    recipe, home = agents[options.name]
    run = Run(recipe, options.folder)
    if (run.folder / "training.json").exists():
        run.resume()
    else:
        run.start({}, force=False)
    with workers(1) as pool:
        train([run], pool, lambda run: print(run.curve[-1], flush=True))
    agent.Agent.read(run.folder).write(home)


if __name__ == "__main__":
    main()
