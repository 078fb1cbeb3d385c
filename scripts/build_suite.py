"""Play a suite's references again, and write them into the package.

Run it as `python scripts/build_suite.py v2 runs/references`. The same command resumes it. The
files must come out as they are, but for the version of numpy: the suites are frozen.
"""

import argparse
import json
from pathlib import Path

import numpy as np

from yard_baselines.study.suites import frozen
from yard_baselines.study.suites.references import play_references
from yard_env.files.writing import write_file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=frozen.SUITES)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--workers", type=int)
    suite, folder, workers = vars(parser.parse_args()).values()
    corrected, lines = dict(frozen.stored(frozen.CORRECTED)) if suite == "v1" else {}, []
    for task in frozen.tasks(suite):
        print(task.name, flush=True)
        played = play_references(suite, task, folder / task.name, workers)
        if task.name in corrected:  # v1.json keeps what the first simulator played.
            corrected[task.name], played = played._asdict(), frozen.references(suite, task.name, 1)
        lines.append(f'"{task.name}": {json.dumps(played._asdict())}')
    if corrected:
        write_file(frozen.file_of(frozen.CORRECTED), json.dumps(corrected) + "\n")
    tasks = ",\n".join(lines)
    text = f'{{"numpy": "{np.__version__}", "tasks": {{\n{tasks}\n}}}}\n'
    write_file(frozen.file_of(suite), text)


if __name__ == "__main__":
    main()
