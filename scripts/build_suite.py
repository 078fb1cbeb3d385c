"""Play the references of the suite `v1` again, and write them into the package.

Run it as `python scripts/build_suite.py runs/references`. A second run resumes the first. The file
must come out as it is, but for its version of numpy: the suite is frozen.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from yard_baselines import benchmark
from yard_baselines.study.results import mean
from yard_baselines.study.suites import frozen
from yard_env.files.writing import write_file


def references(task: frozen.SuiteTask, folder: Path) -> frozen.References:
    cranes, policies = task.scenario.fleet.cranes, [*frozen.HEURISTICS, "hindsight"]
    days: dict[str, Any] = {"seed": task.seeds.start, "days": len(task.seeds)}
    results = benchmark(policies, scenario=task.scenario, out=folder, resume=True, **days)
    best = min(frozen.HEURISTICS, key=lambda name: mean(results, name, cranes, "weighted_wait"))
    zero, hundred = (results.values(name, cranes, "weighted_wait") for name in (best, "hindsight"))
    checksums = [day.detail["checksum"] for day in results.days if day.policy == best]
    return frozen.References(best, list(zero.values()), list(hundred.values()), checksums)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, lines = parser.parse_args().folder, []
    for task in frozen.tasks("v1"):
        print(task.name, flush=True)
        lines.append(f'"{task.name}": {json.dumps(references(task, folder / task.name)._asdict())}')
    tasks = ",\n".join(lines)
    write_file(frozen.FILE, f'{{"numpy": "{np.__version__}", "tasks": {{\n{tasks}\n}}}}\n')


if __name__ == "__main__":
    main()
