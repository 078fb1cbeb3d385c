"""An exact model of dispatching in CP-SAT, for cases of up to a few dozen jobs.

Take two stops in a row. If one crane makes both, the later starts no sooner than the earlier one's
end plus the drive. If two cranes do, let the excess be how far the two and those between them would
overlap with their safety distances. If it is positive, it takes the place of the drive.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import combinations, product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from yard_baselines.policies.catalogue import make
from yard_baselines.study.episodes import play
from yard_env import InputError, Scenario
from yard_env.base.task import JobsLike
from yard_env.dispatch import YardDispatchEnv
from yard_env.errors import warn
from yard_env.scenarios import ScenarioLike

MOST_JOBS = 200
_TICKS = 1_000  # in a second, and in a weight of 1


class Solution(NamedTuple):
    """The best schedule that `solve` has found.

    Attributes:
        wait: Its weighted mean wait, in seconds.
        bound: No schedule in which the cranes keep their rows waits less than this.
        optimal: Whether the schedule is proven to be the best.
        jobs: A record array with the columns of jobs.csv.
    """

    wait: float
    bound: float
    optimal: bool
    jobs: Any


def solve(
    *,
    scenario: ScenarioLike = "paper",
    jobs: JobsLike = None,
    cranes: int | None = None,
    seed: int = 0,
    seconds: float = 60,
) -> Solution:
    """Find the least weighted wait of a small episode, with all of it known beforehand.

    Cranes are solid, start where the envs start them, and keep their rows.

    Args:
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        seed: The episode is that of `reset(seed=seed)`.
        seconds: How long to build the model and search, before returning the best schedule and
            bound so far. That schedule is never worse than `dispatch-earliest`'s.

    Returns:
        The schedule, with its wait and a proven bound.

    Raises:
        InputError: If OR-Tools is missing, the scenario has a quay, the episode has no jobs or over
            200, or a row with jobs has no crane.
    """
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise InputError('solve needs OR-Tools. In the clone: pip install -e ".[exact]"') from None
    if not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"seconds must be above 0; got {seconds!r}.")
    env = YardDispatchEnv(scenario=scenario, jobs=jobs, cranes=cranes)
    if env.scenario.has_quay:
        raise InputError(
            "The exact model needs the trucks' arrivals beforehand, and with a quay they depend on "
            "the schedule."
        )
    env.reset(seed=seed)
    if not 0 < (count := len(env.schedule().arrival)) <= MOST_JOBS:
        raise InputError(f"The exact model takes 1 to {MOST_JOBS} jobs; this case has {count:,}.")
    play(env, make("dispatch-earliest", env), seed)  # Its schedule stands unless a better is found.
    deadline = time.monotonic() + seconds
    first, scenario, fleet = env.schedule(), env.scenario, env.scenario.fleet
    table, homes = first.jobs.copy(), first.tracks[np.unique(first.tracks.crane, True)[1]]
    if empty := set(table.row) - set(homes.row):
        raise InputError(f"Row {min(empty)} has jobs and no crane, and the model has no transfers.")
    if (
        scenario.yard.rows * fleet.min_per_row
        < fleet.cranes
        < scenario.yard.rows * scenario.max_per_row
        and scenario.yard.rows > 1
    ):
        warn("The exact model keeps each crane in its row. A schedule with transfers may beat it.")
    weights = np.array([kind.weight for kind in scenario.all_kinds])[first.kind]
    by_the_rule = Solution(float(np.average(table.wait, weights=weights)), 0.0, False, table)
    model = cp_model.CpModel()
    try:
        starts, serves = _add_jobs(model, table, homes, scenario, deadline)
    except TimeoutError:
        return by_the_rule
    whole, arrivals = _ticks(weights), _ticks(table.arrival)
    model.minimize(
        sum(w * (start - a) for w, start, a in zip(whole, starts, arrivals, strict=True))
    )
    solver = cp_model.CpSolver()
    status = _search(solver, model, deadline)
    bound = max(0, solver.best_objective_bound) / sum(whole) / _TICKS
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        table = table.copy()
        table.start = [solver.value(start) / _TICKS for start in starts]
        table.crane = [next(c for c in own if solver.value(own[c])) for own in serves]
        table.wait = (table.start - table.arrival).round(3)
    found = float(np.average(table.wait, weights=weights))
    if status == cp_model.OPTIMAL:
        return Solution(found, found, True, table)
    if found < by_the_rule.wait:
        return Solution(found, bound, False, table)
    return by_the_rule._replace(bound=bound)


def _search(solver: Any, model: Any, deadline: float) -> Any:
    """Solve the model until the deadline, and return the solver's status.

    CP-SAT's own handling of Ctrl-C would leave the process without Python's. So it searches in a
    thread, while this one waits and can be interrupted.
    """
    solver.parameters.max_time_in_seconds = max(0, deadline - time.monotonic())
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 8, False
    with ThreadPoolExecutor(1) as thread:
        search = thread.submit(solver.solve, model)
        try:
            return search.result()
        finally:
            while not search.done():  # A search that has yet to begin would miss a single request.
                solver.stop_search()
                wait([search], timeout=0.05)


def _ticks(values: Any) -> list[int]:
    """Seconds or weights as the model's whole numbers."""
    return np.rint(np.multiply(values, _TICKS)).astype(int).tolist()


def _add_jobs(
    model: Any, table: Any, homes: Any, scenario: Scenario, deadline: float
) -> tuple[list[Any], list[dict[int, Any]]]:
    """Add the jobs and their constraints to the model. `homes` are the cranes' first positions.

    Returns each job's start, and for each crane of its row whether that serves it. Past the
    `deadline`, a reading of `time.monotonic`, it raises `TimeoutError`.
    """
    bay = round(scenario.fleet.seconds_per_bay * _TICKS)
    safety, place = scenario.fleet.safety_bays * bay, (table.position * bay).tolist()
    arrival, handling = _ticks(table.arrival), _ticks(table.handling)
    home = dict(zip(homes.crane.tolist(), _ticks(homes.position * bay / _TICKS), strict=True))
    widest = (scenario.yard.length + 2 * scenario.yard.pitch) * bay + len(home) * safety
    latest = max(arrival) + sum(handling) + len(table) * widest  # of one job after another
    starts, serves = [], []
    for job, row in enumerate(table.row):
        starts.append(model.new_int_var(arrival[job], latest, ""))
        own = {crane: model.new_bool_var("") for crane in homes.crane[homes.row == row].tolist()}
        model.add_exactly_one(own.values())
        # The others stand far enough apart to give way as fast as the crane comes.
        model.add(starts[job] >= sum(abs(place[job] - home[c]) * own[c] for c in own))
        serves.append(own)
    for one, other in combinations(range(len(table)), 2):
        if table.row[one] != table.row[other]:
            continue
        if time.monotonic() > deadline:
            raise TimeoutError
        goes_first = model.new_bool_var("")
        for mine, theirs in product(serves[one], repeat=2):  # They are numbered from left to right.
            apart, offset = theirs - mine, place[one] - place[other]
            gap = (offset + safety * apart) * (1 if apart > 0 else -1) if apart else abs(offset)
            if gap > 0 or not apart:
                both = serves[one][mine], serves[other][theirs]
                for a, b, order in ((one, other, goes_first), (other, one, ~goes_first)):
                    model.add(starts[b] >= starts[a] + handling[a] + gap).only_enforce_if(
                        *both, order
                    )
    return starts, serves
