"""Each job's kind and handling time. They belong to the job and the seed, and to nothing else."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env import limits
from yard_env.scenarios.model import Scenario
from yard_env.workloads.jobs import Jobs

SOURCES = ("vessel", "road")  # Kinds of these names are the ships' jobs and the road trucks'.


class Work(NamedTuple):
    """Each job's kind, as an index, and its handling time in seconds."""

    kind: NDArray[np.int64]
    expected: NDArray[np.float64]  # the handling time that planners know
    handling: NDArray[np.float64]  # the true one


def source_kinds(scenario: Scenario) -> list[int] | None:
    """The indices of the kinds `SOURCES`, if the scenario has just those, without shares."""
    names = list(scenario.kinds)
    unshared = all(kind.share is None for kind in scenario.all_kinds)
    return (
        [names.index(name) for name in SOURCES] if unshared and set(names) == set(SOURCES) else None
    )


def shares(scenario: Scenario) -> NDArray[np.float64]:
    """The share of the jobs that each kind gets. They add up to 1."""
    given = np.array([np.nan if kind.share is None else kind.share for kind in scenario.all_kinds])
    rest = max(0, 1 - np.nansum(given)) / max(1, np.isnan(given).sum())
    given = np.nan_to_num(given, nan=rest)
    return given / given.sum()


def draw_work(jobs: Jobs, scenario: Scenario, rng: np.random.Generator, day: int) -> Work | None:
    """Draw each job's kind and handling time, or give None if all jobs are alike.

    `rng` is not advanced, so kinds change no day's arrivals.
    """
    if not scenario.kinds and jobs.handling is None:
        return None
    count = len(jobs.arrival)
    own_rng = np.random.Generator(rng.bit_generator.jumped(2 + day % 2**32))  # type: ignore[attr-defined]
    normal, pick, kind = own_rng.standard_normal(count), own_rng.random(count), jobs.kind
    if kind is None:
        kind = shares(scenario).cumsum()[:-1].searchsorted(pick, "right")
    if jobs.handling is not None:
        return Work(kind, jobs.handling, jobs.handling)
    mean = np.array(scenario.mean_handling)[kind]
    variance = np.log1p(np.array([one.handling_cv for one in scenario.all_kinds]) ** 2)[kind]
    drawn = mean * np.exp(np.sqrt(variance) * normal - variance / 2)
    return Work(kind, mean, drawn.clip(*limits.HANDLING_SECONDS))
