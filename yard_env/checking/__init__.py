"""Judging a schedule from any solver. None of this uses the simulator, so it can judge that too.

`reading` takes the schedule in. `sequences` checks the jobs. The cranes' distance is checked by
`motion` if there are tracks, and else by `reaches`. `quay` checks the loop of the ships' trucks,
and `breakdowns` that a broken crane stands.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from yard_env.checking import motion, reaches, reading, sequences
from yard_env.checking.breakdowns import breakdown_violations
from yard_env.checking.facts import SLACK, ServedJobs, Violation, lanes, transfer_seconds
from yard_env.errors import warn
from yard_env.files.folders import read_versioned_json
from yard_env.files.memory import Source, TableInMemory, is_table
from yard_env.files.paths import files_in
from yard_env.files.reading import Reading
from yard_env.files.text import read_bytes
from yard_env.scenarios import ScenarioLike, configure, load_scenario, validate
from yard_env.scenarios.model import Scenario
from yard_env.workloads.jobs import OwnHandlingTable

_NO_BREAKDOWNS = b"crane,start,end"  # the whole file of a day on which no crane failed


class Verdict(NamedTuple):
    """Whether a schedule is feasible.

    Attributes:
        violations: What is wrong, in order of time. It is empty if the schedule is feasible.
        summary: The schedule's measures, as in an env's summary; None if there are violations.
        scenario: The scenario that it was judged by.
    """

    violations: list[Violation]
    summary: dict[str, Any] | None
    scenario: Scenario


def check(
    jobs: Any,
    tracks: Any = None,
    *,
    breakdowns: Any = None,
    scenario: ScenarioLike | None = None,
    cranes: int | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> Verdict:
    """Judge whether a schedule could be carried out, without using the simulator.

    Args:
        jobs: A jobs.csv, which is a job log with `crane` and `start`, or a schedule's `jobs`.
            A record array or a data frame gets the checks of a file with the same content.
            A folder of `yard simulate` gives both its jobs and its tracks.
        tracks: A tracks.csv, or a schedule's `tracks`. Without them, every violation is real, but a
            schedule that passes may yet be infeasible.
        breakdowns: A breakdowns.csv, or a schedule's `breakdowns`. In a scenario with breakdowns,
            it is by default the file of that name beside the jobs.
        scenario: The yard. By default that of a simulation.json beside the file, else `paper`.
        cranes: The number of cranes, in place of the scenario's.
        columns: The file's header for each field, as for `read_job_log`.
        **options: The reading options of `read_job_log`.

    Returns:
        The violations, or the summary if there are none.

    Raises:
        InputError: If a file or a table cannot be read as a schedule.

    Examples:
        >>> import yard_baselines
        >>> day = yard_baselines.simulate("aw").schedule
        >>> check(day.jobs, day.tracks).violations
        []
    """
    how, found, origin = Reading.of(options), list[Violation](), 0.0
    if isinstance(jobs, str | os.PathLike) and Path(jobs, "simulation.json").is_file():
        tracks = Path(jobs, "tracks.csv") if tracks is None else tracks
        jobs = Path(jobs, "jobs.csv")
    sources = _sources(jobs, "The table of jobs")
    stored = _simulation_beside(sources[0])
    yard = configure(_scenario_for(stored, scenario), cranes)
    if stored.get("own_handling") or isinstance(jobs, OwnHandlingTable):
        columns = {"handling": "handling", **(columns or {})}
    if yard.has_breakdowns:  # A broken crane is an obstacle, so all cranes are solid.
        yard = load_scenario(yard, planning={"interference": "solid"})
    if is_table(jobs) and not len(jobs):
        served = reading.no_jobs()
    else:
        served, found, origin = reading.read_jobs(sources, yard, columns or {}, how)
    found += [*sequences.job_violations(served, yard), *sequences.crane_violations(served, yard)]
    more, stays = {}, None
    if tracks is not None:
        points = reading.read_tracks(_sources(tracks, "The table of tracks"), yard, how, origin)
        stays = motion.stays_of(points)
        found += motion.track_violations(served, stays, yard)
        more["transfers"] = len(stays) - len({stay.crane for stay in stays})
    elif yard.planning.interference == "solid":
        found += reaches.distance_violations(served, yard)
    stood = _breakdowns(breakdowns, sources[0], yard, how, origin)
    found += breakdown_violations(stood, served, stays, yard.fleet.cranes)
    if found:
        return Verdict(sorted(found, key=lambda one: one.time), None, yard)
    _warn_of_a_head_start(served, yard)
    return Verdict([], _summary(served, yard, stored.get("windows")) | more, yard)


def _sources(given: Any, name: str) -> Sequence[Source]:
    """The files that were named, or else the table in memory, which messages call `name`."""
    return [TableInMemory(given, name)] if is_table(given) else files_in(given)


def _breakdowns(given: Any, jobs: Source, scenario: Scenario, how: Reading, origin: float) -> Any:
    """The lines of the breakdowns that were given, or that lie beside the jobs."""
    if given is None and scenario.has_breakdowns:
        if isinstance(jobs, Path) and (beside := jobs.with_name("breakdowns.csv")).is_file():
            given = beside
        else:
            warn("The scenario has breakdowns, but none were given, so they are not checked.")
    if given is None or (is_table(given) and not len(given)):
        return np.zeros((0, 3))
    sources = _sources(given, "The table of breakdowns")
    if all(isinstance(one, Path) and read_bytes(one).strip() == _NO_BREAKDOWNS for one in sources):
        return np.zeros((0, 3))
    return reading.read_breakdowns(sources, how, origin)


def _simulation_beside(source: Source) -> dict[str, Any]:
    """The content of the simulation.json beside a file, or nothing if there is none."""
    if isinstance(source, Path) and (beside := source.with_name("simulation.json")).is_file():
        return read_versioned_json(beside, 1, "a folder of `yard simulate`")
    return {}


def _scenario_for(stored: dict[str, Any], named: ScenarioLike | None) -> Scenario:
    """The scenario to judge by: the named one, or else that of a `stored` simulation.

    If both are the same yard, the simulation still gives the fleet.
    """
    yard = load_scenario(named or "paper")
    if "scenario" not in stored:
        return yard
    played = validate(stored["scenario"], "simulation.json")
    if named is None:
        return played
    same = played.fleet.model_copy(update={"cranes": yard.fleet.cranes}) == yard.fleet
    return configure(yard, played.fleet.cranes) if same and played.yard == yard.yard else yard


def _warn_of_a_head_start(jobs: ServedJobs, scenario: Scenario) -> None:
    """Warn if a crane could not reach its first job from where the envs start it.

    Cranes may begin anywhere, but such a schedule cannot be compared with ours.
    """
    yard, fleet, ends = scenario.yard, scenario.fleet, lanes(scenario)[[0, -1]]
    counts = [len(part) for part in np.array_split(range(fleet.cranes), yard.rows)]
    homes = [(row, (n + 0.5) / count) for row, count in enumerate(counts, 1) for n in range(count)]
    for own in jobs.by_crane():
        row, share = homes[own.crane[0] - 1]
        needs = abs(np.interp(share, (0, 1), ends) - own.position[0]) * fleet.seconds_per_bay
        if row != own.row[0]:
            needs += transfer_seconds(scenario, row - own.row[0]) - fleet.early_departure_seconds
        if own.start[0] < needs - 2 * SLACK:
            warn(
                f"Crane {own.crane[0]} could not reach {own.name[0]} from where the envs start it."
            )
            return


def _summary(jobs: ServedJobs, scenario: Scenario, windows: int | None) -> dict[str, Any]:
    """The measures of a feasible schedule, under the keys of an env's summary.

    Unless the episode's `windows` are known, they are taken to end with the last arrival's.
    """
    waits = np.maximum(0, jobs.start - jobs.arrival) if len(jobs.start) else np.zeros(1)
    window, kinds = scenario.time.window_seconds, scenario.all_kinds
    weights = np.array([kind.weight for kind in kinds])[jobs.kind] if len(jobs.start) else None
    due = np.array([np.inf if kind.due_seconds is None else kind.due_seconds for kind in kinds])
    windows = windows or jobs.arrival.max(initial=0) // window + 1
    return {
        "jobs": len(jobs.start),
        "mean_wait": float(waits.mean()),
        "p90_wait": float(np.quantile(waits, 0.9)),
        "overflow": float((jobs.start // window > jobs.arrival // window).sum() / windows),
        "weighted_wait": float(np.average(waits, weights=weights)),
        "lateness": float(np.maximum(0, jobs.end - jobs.arrival - due[jobs.kind]).sum()),
    }
