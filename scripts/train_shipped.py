"""Train the shipped agent on all built-in scenarios, and put it in the package.

Run it as `python scripts/train_shipped.py runs/shipped`. A second run resumes the first.
"""

import argparse
from pathlib import Path

from yard_agents.agent import SHIPPED, Agent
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for checkpoints and logs")
    folder = parser.parse_args().folder
    scenarios = tuple(configure(*case) for case in CASES)
    run = Run(Recipe(scenarios, steps=1_200_000), folder)
    if (folder / "training.json").exists():
        run.resume()
    else:
        run.start({}, force=False)
    with workers(1) as pool:
        train([run], pool, lambda run: print(run.curve[-1], flush=True))
    Agent.read(folder).write(SHIPPED)


if __name__ == "__main__":
    main()
