"""Print each policy's gap to the exact optimum on small cases, for docs/solvers.md.

Run it as `python scripts/gaps.py`. It needs the `exact` extra.
"""

import argparse
from itertools import count, islice
from typing import Any

import numpy as np

from yard_baselines import simulate, solve
from yard_baselines.policies.catalogue import names
from yard_baselines.tables import Table
from yard_env import YardCraneEnv, load_scenario

POLICIES = ["eq", *(name for name in names() if name.startswith("dispatch-"))]


def cases(cranes: int, number: int) -> list[dict[str, Any]]:
    """One window in a row of three blocks, on the first seeds that give it 10 to 20 jobs."""
    scenario = load_scenario(
        yard={"rows": 1, "blocks_per_row": 3},
        fleet={"cranes": cranes},
        time={"windows": 1},
        workload={"interarrival_seconds": (90, 180)},
    )
    env = YardCraneEnv(scenario=scenario)

    def fits(seed: int) -> bool:
        env.reset(seed=seed)
        return 10 <= len(env.schedule().arrival) <= 20

    return [{"scenario": scenario, "seed": seed} for seed in islice(filter(fits, count()), number)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=30)
    number, columns = parser.parse_args().cases, []
    for cranes in (2, 3):
        solved = [(case, solve(**case)) for case in cases(cranes, number)]
        chosen = [case for case, best in solved if best.optimal]
        least = np.mean([best.wait for _, best in solved if best.optimal])
        waits = (
            [simulate(name, **case).summary["mean_wait"] for case in chosen] for name in POLICIES
        )
        gaps = [f"+{100 * (np.mean(own) / least - 1):.0f}%" for own in waits]
        columns.append([f"{len(chosen)} of {number}", f"{least:.1f} s", *gaps])
    rows = list(zip(["solved within a minute", "their optimum", *POLICIES], *columns, strict=True))
    print(Table("Gaps", ["mean wait", "2 cranes", "3 cranes"], rows, labels=1).markdown())


if __name__ == "__main__":
    main()
