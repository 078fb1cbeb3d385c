"""Train a shipped agent again, and put it in the package.

Run it as `python scripts/train_shipped.py agent-v1 runs/shipped`. It saves after every round, and a
second run resumes the first.
"""

import argparse
from pathlib import Path

from yard_agents.agent import (
    DISPATCH_ALGORITHM,
    JOBS_ALGORITHM,
    SHIPPED,
    SHIPPED_DISPATCH,
    SHIPPED_V1,
    Agent,
)
from yard_agents.training.recipe import Recipe
from yard_agents.training.runs import Run, train
from yard_baselines.study.workers import workers
from yard_env.scenarios import configure

CASES = [
    ("paper", 16),
    ("sparse", None),
    ("paper", 20),
    ("noisy", None),
    ("paper", 24),
    ("large", None),
    ("paper", 18),
    ("vessels", None),
]


def main() -> None:
    first = Recipe(tuple(configure(*case) for case in CASES), steps=1_200_000)
    validation = (configure("paper", 16), configure("paper", 24))
    second = Recipe(validation, JOBS_ALGORITHM, 480_000, random_yards=True)
    agents = {"agent": (first, SHIPPED), "agent-v1": (second, SHIPPED_V1)}
    yards = tuple(configure(*case) for case in CASES if case[0] != "large")
    third = Recipe((*yards, configure("terminal", None)), DISPATCH_ALGORITHM, 720_000)
    agents["dispatch-agent"] = third, SHIPPED_DISPATCH
    parser = argparse.ArgumentParser(description=__doc__)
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
    Agent.read(run.folder).write(home)


if __name__ == "__main__":
    main()
