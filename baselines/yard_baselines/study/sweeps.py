"""A sweep plays a benchmark in each *cell* of a grid, which has an axis for each varied setting."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from yard_env import InputError, Scenario, Workload, read_job_log
from yard_env.errors import warn
from yard_env.scenarios import ScenarioLike, configure
from yard_env.scenarios.settings import setting_of, settings_text, with_settings
from yard_env.workloads.job_log import JobLog

MAX_CELLS = 1_000
CRANES, REPLAN = "fleet.cranes", "planning.replan"
_READ_INTO_A_LOG = ("time.", "yard.", "kinds.", "quay.pause_minutes")  # A log depends on these.


class Cell(NamedTuple):
    """One point of the grid. A benchmark that varies nothing has one cell without values."""

    values: dict[str, Any]  # each varied setting's value, by its key
    fleets: list[Scenario]  # one for each number of cranes
    jobs: Workload | None


class LogReader(NamedTuple):
    """Stands for a job log that is read anew for each cell, with the user's reading options."""

    read: Callable[[Scenario], JobLog]
    options: dict[str, Any]  # those of the command that name the log, and say how to read it


def cells_of(
    scenario: ScenarioLike, vary: Mapping[str, Any] | None, cranes: Any, jobs: Any
) -> tuple[list[Cell], bool]:
    """All the cells, each of them checked, and whether replanning had to be held on in them.

    Some settings switch replanning on as soon as they leave zero. If that happened in only some of
    the cells, the sweep would show the effect of the switch, and not that of the setting.
    """
    axes = _axes(vary)
    if CRANES in axes and cranes is not None:
        raise InputError(f"Give the fleets either by --cranes or by varying {CRANES}, not both.")
    crane_counts = list(cranes) if isinstance(cranes, Iterable) else [cranes]
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    scenarios = [_fleets(scenario, values, crane_counts) for values in grid]  # a list for each cell
    holds_replan = REPLAN not in axes and len({one[0].replans for one in scenarios}) > 1
    if holds_replan:
        scenarios = [_fleets(scenario, values | {REPLAN: True}, crane_counts) for values in grid]
        warn(
            "In some cells Level 2 must plan again within a window, and no crane may leave early. "
            f"So that the cells compare, all of them have {REPLAN} = true."
        )
    cells: list[Cell] = []
    read_anew = any(key.startswith(_READ_INTO_A_LOG) for key in axes)
    read_anew |= len({one[0].has_quay for one in scenarios}) > 1
    if read_anew and isinstance(jobs, JobLog):
        raise InputError("These settings change how a log is read, so give its path as jobs.")
    for fleets in scenarios:
        values = {key: setting_of(fleets[0], key) for key in axes}
        if any(values == earlier.values for earlier in cells):
            raise InputError(f"The sweep has {settings_text(values)} twice.")
        workload = _workload(jobs, fleets[0]) if read_anew or not cells else cells[0].jobs
        cells.append(Cell(values, fleets, workload))
    return cells, holds_replan


def _axes(vary: Mapping[str, Any] | None) -> dict[str, list[Any]]:
    """The values of each varied setting, or an `InputError` if there are none or too many."""
    if not isinstance(vary, Mapping | None):
        raise InputError('vary takes a dict, such as {"fleet.cross_seconds": [450, 900]}.')
    for key, values in (vary or {}).items():
        is_a_list = hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0
        if not is_a_list or isinstance(values, str | bytes | Mapping) or not len(values):
            raise InputError(f"To vary {key}, give a list of its values; got {values!r}.")
    if (count := math.prod(map(len, (vary or {}).values()))) > MAX_CELLS:
        raise InputError(f"The sweep has {count:,} cells, and the limit is {MAX_CELLS:,}.")
    return {key: list(values) for key, values in (vary or {}).items()}


def _fleets(
    scenario: ScenarioLike, values: dict[str, Any], crane_counts: list[Any]
) -> list[Scenario]:
    """A cell's scenario with each number of cranes."""
    try:
        changed = with_settings(scenario, values) if values else scenario
        fleets = [configure(changed, cranes) for cranes in crane_counts]
    except InputError as error:
        if not values:
            raise
        raise InputError(f"With {settings_text(values)}: {error}") from None
    if not fleets or len({fleet.fleet.cranes for fleet in fleets}) < len(fleets):
        raise InputError("Give at least one number of cranes, and none twice.")
    return fleets


def _workload(jobs: Any, scenario: Scenario) -> Workload | None:
    if isinstance(jobs, LogReader):
        return jobs.read(scenario)
    return read_job_log(jobs, scenario) if isinstance(jobs, str | os.PathLike) else jobs
