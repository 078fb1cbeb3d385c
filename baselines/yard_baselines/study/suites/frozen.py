"""The frozen suites by name: their tasks, and the references that ship with the package."""

import json
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from yard_baselines.study.suites import v1, v2
from yard_baselines.study.suites.task import SuiteTask
from yard_env import InputError
from yard_env.errors import suggestion

# The paper's, but for ILCH: ours is a reconstruction, and far behind.
HEURISTICS = ["eq", "pro-jobs", "lch", "aw", "scjf"]
SUITES = {"v1": v1.tasks, "v2": v2.tasks}
LEVEL_1_ONLY = ("v1",)
# The references of `v1`'s tasks with drawn handling times, as the corrected simulator plays them.
CORRECTED = "v1-corrected"


class References(NamedTuple):
    """The waits that score 0 and 100 on each of a task's days, and the days' checksums.

    Waits are the weighted means.
    """

    heuristic: str  # the best of `HEURISTICS` over these days
    heuristic_waits: list[float]
    hindsight_waits: list[float]
    checksums: list[str]


def tasks(suite: str) -> list[SuiteTask]:
    """A suite's tasks, or an `InputError` if there is no such suite."""
    if not isinstance(suite, str) or suite not in SUITES:
        raise InputError(f"There is no suite {suite!r}. {suggestion(str(suite), SUITES)}")
    return SUITES[suite]()


def file_of(name: str) -> Path:
    """The file of a suite's references, or of the `CORRECTED` ones."""
    return Path(__file__).with_name(f"{name}.json")


@cache
def stored(name: str) -> dict[str, Any]:
    """The content of that file."""
    return json.loads(file_of(name).read_text(encoding="utf-8"))


def references(suite: str, task: str, simulator: int | None = None) -> References:
    """A task's references, as that revision of the simulator played them, or else the present."""
    corrected = stored(CORRECTED) if suite == "v1" and simulator != 1 else {}
    return References(**corrected.get(task, stored(suite)["tasks"][task]))
