"""Checking a workload's episode before it reaches compiled code, which checks no bounds."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.errors import InputError, warn
from yard_env.scenarios.model import Scenario
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.work_lists import WorkLists


def checked_jobs(jobs: Jobs, scenario: Scenario) -> Jobs:
    """The jobs as arrays of the right types, or an `InputError` if they do not fit the scenario."""
    if not isinstance(jobs, Jobs):
        raise InputError(f"A workload's episode must be yard_env.Jobs, not {type(jobs).__name__}.")
    if jobs.forecast is not None:
        warn("A workload's forecast is not used. The scenario's [forecast] table makes it.")
    yard, most = scenario.yard, limits.MAX_SECONDS // scenario.time.window_seconds
    places = {"row": yard.rows, "block": yard.blocks_per_row, "bay": yard.bays_per_block}
    try:
        arrival = np.asarray(jobs.arrival, float)
        columns = {name: np.asarray(getattr(jobs, name)) for name in places}
    except (TypeError, ValueError):
        raise InputError("The jobs' arrival, row, block and bay must be numbers.") from None
    if not (isinstance(jobs.windows, Real) and jobs.windows % 1 == 0 and 1 <= jobs.windows <= most):
        raise InputError(
            f"An episode's windows must be a whole number, 1 to {most:,}; got {jobs.windows!r}."
        )
    if arrival.size > limits.MAX_JOBS:
        raise InputError(f"An episode has more jobs than the limit of {limits.MAX_JOBS:,}.")
    if arrival.ndim != 1 or any(column.shape != arrival.shape for column in columns.values()):
        raise InputError("The jobs' arrival, row, block and bay must be lists of one length.")
    if len(arrival):
        for name, column in columns.items():
            if column.dtype.kind not in "iu" or column.min() < 0 or column.max() >= places[name]:
                raise InputError(
                    f"Each job's {name} must be a whole number, 0 to {places[name] - 1}."
                )
        end = int(jobs.windows) * scenario.time.window_seconds
        if not (arrival[0] >= 0 and arrival[-1].round(3) < end and (np.diff(arrival) >= 0).all()):
            raise InputError(f"Arrivals must be in order, from 0 to under {end} seconds.")
    row, block, bay = (column.astype(np.int64, copy=False) for column in columns.values())
    _refuse_a_huge_plan(arrival, row, scenario)
    handling, kind = _handling(jobs.handling, arrival), _kinds(jobs.kind, arrival, scenario)
    lists = _work_lists(jobs.lists, len(arrival)) if scenario.has_quay else None
    return Jobs(arrival, row, block, bay, int(jobs.windows), None, handling, kind, lists)


def _work_lists(lists: WorkLists | None, count: int) -> WorkLists:
    if not isinstance(lists, WorkLists):
        raise InputError(
            "A scenario with a quay needs work lists, and these jobs have none. The lists "
            'come from workload.kind = "vessels", or from a log with the columns quay_crane and '
            "move that is read with this scenario."
        )
    if len(lists.quay_crane) != count:
        raise InputError(f"There are {count:,} jobs, and work lists for {len(lists.quay_crane):,}.")
    return lists


def _handling(given: Any, arrival: NDArray[np.float64]) -> NDArray[np.float64] | None:
    if given is None:
        return None
    seconds, (least, most) = np.asarray(given), limits.HANDLING_SECONDS
    numbers = seconds.shape == arrival.shape and seconds.dtype.kind in "iuf"
    if not (numbers and ((seconds >= least) & (seconds <= most)).all()):
        raise InputError(f"Each job's handling must be {least} to {most:,} seconds.")
    return seconds.astype(float)


def _kinds(
    given: Any, arrival: NDArray[np.float64], scenario: Scenario
) -> NDArray[np.int64] | None:
    if given is None:
        return None
    kind, names = np.asarray(given), list(scenario.kinds)
    if kind.dtype.kind in "UO":
        kind = np.array([names.index(one) if one in names else -1 for one in kind.ravel()], int)
    numbers = kind.shape == arrival.shape and (kind.dtype.kind in "iu" or not kind.size)
    if not (numbers and ((kind >= 0) & (kind < len(scenario.all_kinds))).all()):
        raise InputError(f"Each job's kind must be the name or the index of one of {names}.")
    return kind.astype(np.int64)


def _refuse_a_huge_plan(
    arrival: NDArray[np.float64], row: NDArray[np.int64], scenario: Scenario
) -> None:
    """Refuse jobs for which Level 2's tables would not fit into memory.

    It keeps a cost for each crane and each pair of places at which it can cut a row.
    """
    cranes = min(scenario.max_per_row, scenario.fleet.cranes)
    cuts = scenario.yard.length // scenario.fleet.safety_bays + 1
    if cranes * min(cuts, len(arrival)) ** 2 <= limits.MAX_PLAN:
        return
    cell = arrival // scenario.time.window_seconds * scenario.yard.rows + row
    jobs = np.unique(cell, return_counts=True)[1].max()
    if cranes * min(cuts, jobs) ** 2 > limits.MAX_PLAN:
        raise InputError(
            f"A row has {jobs:,} jobs in one window, room for {cuts:,} zones, and up to {cranes} "
            f"cranes. The limit for its cranes × (the lesser of jobs and zones)² is "
            f"{limits.MAX_PLAN:,}. Split the row, or shorten time.window_seconds."
        )
