"""What both tasks' `job_view` shows: each known job and each crane, with masks."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.errors import InputError
from yard_env.scenarios.model import Scenario
from yard_env.sim.job_lists import LIST_LENGTHS, LISTED_CRANE, LISTED_JOB
from yard_env.sim.simulator import Simulator
from yard_env.sim.state import TICKS, Records

JobView = dict[str, NDArray[Any]]
Numbers = NDArray[np.float64]


class KnownJobs(NamedTuple):
    """Each known job that no crane has, by arrival, and each crane, from left to right.

    Times are seconds from the decision, and positions are bay lengths. The jobs' fields are
    (..., rows, jobs), and the cranes' (..., rows, cranes). What a mask leaves out is zero.

    Attributes:
        mask: Which places hold a job.
        arrival: When it is forecast to arrive; negative for the backlog.
        position: Where it is in its row.
        weight: What a second of its waiting counts for.
        handling: How long it is expected to take.
        allowed: The time from its arrival until it is due; negative if it never is.
        crane_mask: Which places hold a crane.
        crane_free: When it comes free.
        crane_position: Where it does.
    """

    mask: NDArray[np.bool_]
    arrival: Numbers
    position: Numbers
    weight: Numbers
    handling: Numbers
    allowed: Numbers
    crane_mask: NDArray[np.bool_]
    crane_free: Numbers
    crane_position: Numbers


def job_slots(scenario: Scenario) -> int:
    """How many jobs of a row the observation can show. It does not depend on the fleet."""
    return max(32, 8 * scenario.max_per_row)


def _typical(scenario: Scenario) -> Numbers:
    """The typical size of each of a job's numbers. A crane's two numbers use the first two."""
    window, handling = scenario.time.window_seconds, scenario.fleet.handling_seconds
    return np.array([window, scenario.yard.length, 1, handling, window], float)


def jobs_and_cranes(simulator: Simulator, list_known: Callable[..., None]) -> JobView:
    """Each yard's jobs, cranes and masks, scaled. `list_known` is the task's compiled listing."""
    scenario, rules, shape = simulator.scenario, simulator.rules, simulator.state.rows.shape
    jobs = np.zeros((*shape, job_slots(scenario)), LISTED_JOB)
    cranes = np.zeros((*shape, rules.max_per_row), LISTED_CRANE)
    lengths = np.zeros(shape, LIST_LENGTHS)
    list_known(jobs, cranes, lengths)
    units = [TICKS, rules.bay, simulator.weighted_second / TICKS, TICKS, TICKS]
    typical = _typical(scenario) * units

    def scaled(records: Records) -> Numbers:
        values = records[..., None].view(np.int64)
        return values / (np.abs(values) + typical[: values.shape[-1]])

    found = {
        "crane_mask": np.arange(rules.max_per_row) < lengths["cranes"][..., None],
        "cranes": scaled(cranes),
        "jobs": scaled(jobs),
        "mask": np.arange(job_slots(scenario)) < lengths["jobs"][..., None],
    }
    return {key: value.astype(np.float32) for key, value in found.items()}


def decode_jobs(observation: Mapping[str, Any], scenario: Scenario) -> KnownJobs:
    """Read the jobs and cranes of the observation "jobs" by name. `decode` reads its rows.

    Args:
        observation: One observation or a batch, from an env made with `observation="jobs"`; or
            the `job_view` of an env of either task.
        scenario: The env's scenario.

    Returns:
        The jobs and cranes, in seconds and bay lengths.

    Raises:
        InputError: If it is another kind of observation.
    """
    if not isinstance(observation, Mapping) or not {"jobs", "cranes"} <= observation.keys():
        raise InputError('decode_jobs needs an env that was made with observation="jobs".')

    def columns(key: str) -> Numbers:
        scaled = np.asarray(observation[key], float)
        values = (
            scaled
            * _typical(scenario)[: scaled.shape[-1]]
            / np.maximum(1 - np.abs(scaled), 2.0**-25)
        )
        return np.moveaxis(values, -1, 0)

    mask, crane_mask = (np.asarray(observation[key]) > 0 for key in ("mask", "crane_mask"))
    return KnownJobs._make([mask, *columns("jobs"), crane_mask, *columns("cranes")])
