"""Play the references of the suite `v1` again, and write them into the package.

Run it as `python scripts/build_suite.py runs/references`. A second run resumes the first. The files
must come out as they are, but for the version of numpy: the suite is frozen.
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
    corrected = json.loads(frozen.CORRECTED_FILE.read_text(encoding="utf-8"))
    for task in frozen.tasks("v1"):
        print(task.name, flush=True)
        played = references(task, folder / task.name)
        if task.name in corrected:  # v1.json keeps what the first simulator played.
            corrected[task.name], played = played._asdict(), frozen.references_for(task.name, 1)
        lines.append(f'"{task.name}": {json.dumps(played._asdict())}')
    write_file(frozen.CORRECTED_FILE, json.dumps(corrected) + "\n")
    tasks = ",\n".join(lines)
    write_file(frozen.FILE, f'{{"numpy": "{np.__version__}", "tasks": {{\n{tasks}\n}}}}\n')


if __name__ == "__main__":
    main()
