"""One episode in full: each job, each crane's track, and pictures."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from yard_baselines.loading.resolve import label_and_policy, resolve_policies
from yard_baselines.policies.naming import Variant
from yard_baselines.policies.scheme import SchemesBySeed
from yard_baselines.study.design import check_notice_is_used
from yard_baselines.study.episodes import PolicyFailed
from yard_baselines.study.measures import Simulation
from yard_baselines.study.results import Failure
from yard_baselines.study.schemes import checked_scheme, failure_text, play_scheme
from yard_env import InputError, Scenario, Workload, __version__, read_job_log
from yard_env.base.task import JobsLike
from yard_env.errors import whole_number
from yard_env.files import folders, writing
from yard_env.scenarios import ScenarioLike, configure
from yard_env.schedule import Schedule, with_header
from yard_env.workloads.job_log import JobLog

_FORMAT = 1
_FILES = writing.with_copies(
    ["jobs.csv", "tracks.csv", "breakdowns.csv", "summary.json", "simulation.json"]
)
_FILES += ["animation.gif", "row-[0-9][0-9][0-9].png"]


class SimulationFailed(RuntimeError):
    """The policy raised, or gave an action that the env refuses."""


def simulate(
    policy: Any = "aw",
    *,
    scenario: ScenarioLike = "paper",
    jobs: JobsLike = None,
    cranes: int | None = None,
    seed: int = 0,
    wrappers: Sequence[Any] = (),
    notice: float | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    animation: bool = False,
    diagrams: bool = False,
    hours: tuple[float, float] = (0, 2),
    notes: dict[str, Any] | None = None,
) -> Simulation:
    """Play one day, or the whole of a job log, as `yard simulate` does.

    Args:
        policy: One policy, in any form that `benchmark` takes.
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        seed: The episode is that of `reset(seed=seed)`.
        wrappers: The wrappers that the policy plays behind, innermost first.
        notice: That of `YardDispatch-v0`, in seconds, if the policy decides job by job.
        out: A folder for jobs.csv, tracks.csv, summary.json, simulation.json and any
            breakdowns.csv.
        force: Replace earlier results in `out`.
        animation: Also write animation.gif.
        diagrams: Also draw each row against time.
        hours: From when to when those pictures show the episode.
        notes: What to store in simulation.json as its `options`.

    Returns:
        The episode's summary and schedule.

    Raises:
        InputError: If an argument is bad, or `out` holds earlier results.
        SimulationFailed: If the policy raises, or gives an action that the env refuses.

    Examples:
        >>> day = simulate("aw", cranes=16)
        >>> len(day.schedule.jobs) == day.summary["jobs"]
        True
    """
    folder, seed = None if out is None else Path(out), whole_number(seed, "seed")
    if folder:
        inputs = [scenario, *(jobs.sources if isinstance(jobs, JobLog) else [jobs])]
        folders.refuse_replacing_inputs(folders.earlier_results(folder, _FILES, force), inputs)
    elif animation or diagrams:
        raise InputError("--animation and --diagrams need --out.")
    if not 0 <= hours[0] < hours[1]:
        raise InputError(f"--hours takes a stretch of the episode, such as 8-10.5; got {hours}.")
    name, policy = (
        label_and_policy(policy) if isinstance(policy, str | Variant) else ("policy", policy)
    )
    named = resolve_policies({name: policy}, {name: wrappers})
    loaded = configure(scenario, cranes)
    if isinstance(jobs, str | os.PathLike):
        jobs = read_job_log(jobs, loaded)
    played = jobs.whole() if isinstance(jobs, JobLog) else jobs
    done = play_in_full(named, loaded, played, seed, notice)[name]
    if folder:
        pictures = _pictures(done.schedule, hours, animation, diagrams)
        _save(folder, done, pictures, notes or {"policy": name, "seed": seed}, force)
    return done


def play_in_full(
    policies: dict[str, SchemesBySeed],
    scenario: Scenario,
    jobs: Workload | None,
    seed: int,
    notice: float | None,
) -> dict[str, Simulation]:
    """Check each policy, and then play the seed's episode with it in an env that keeps history."""
    schemes, done = {}, {}
    for label, by_seed in policies.items():
        scheme, *others = by_seed.values()
        if others:
            raise InputError(
                f"{label} holds several training seeds. Name one: {', '.join(by_seed)}."
            )
        # Jobs that cannot be played are bad input, and no failure of the policy.
        scheme.env(scenario, jobs).reset(seed=seed)
        schemes[label] = checked_scheme(label, scheme, scenario, jobs)
    check_notice_is_used(notice, schemes.values())
    for label, scheme in schemes.items():
        env = scheme.env(scenario, jobs, notice)
        try:
            summary = play_scheme(scheme, env, seed, skip_lulls=True).summary
        except PolicyFailed as failed:
            case = label, scenario.fleet.cranes, seed, failed.window, failure_text(failed, scheme)
            raise SimulationFailed(str(Failure(*case))) from failed.__cause__
        done[label] = Simulation(summary, env.schedule())
    return done


def _save(
    folder: Path, done: Simulation, pictures: dict[str, bytes], notes: dict[str, Any], force: bool
) -> None:
    """Write a simulation's files in place of any earlier ones."""
    tables = {"jobs.csv": done.schedule.jobs, "tracks.csv": done.schedule.tracks}
    if done.schedule.scenario.has_breakdowns:
        tables["breakdowns.csv"] = done.schedule.breakdowns
    folders.clear_results(folder, _FILES, force)
    for name, table in tables.items():
        writing.write_table(folder / name, writing.csv_text(with_header(table)))
    writing.write_json(folder / "summary.json", done.summary)
    about = {"format": _FORMAT, "version": __version__, "options": notes}
    about["windows"] = int(done.schedule.windows)
    usual = np.take(done.schedule.scenario.mean_handling, done.schedule.kind)
    about["own_handling"] = not np.allclose(done.schedule.handling, usual)  # for `yard check`
    scenario = done.schedule.scenario.model_dump(mode="json")
    writing.write_json(folder / "simulation.json", about | {"scenario": scenario})
    for name, content in pictures.items():
        writing.write_file(folder / name, content)


def _pictures(
    schedule: Schedule, hours: tuple[float, float], animation: bool, diagrams: bool
) -> dict[str, bytes]:
    """The content of each picture that was asked for, by file name."""
    end = max(schedule.now, schedule.end.max(initial=0))
    since, until, pictures = 3_600 * hours[0], min(3_600 * hours[1], end), {}
    if (animation or diagrams) and since >= until:
        raise InputError(f"--hours starts after the episode, which lasts {end / 3_600:.1f} hours.")
    if animation:
        from yard_env.pictures.animation import animation as animated

        pictures["animation.gif"] = animated(schedule, since, until)
    if diagrams:
        from yard_env.pictures.diagram import diagram

        for row in range(schedule.scenario.yard.rows):
            pictures[f"row-{row + 1:03}.png"] = diagram(schedule, row, since, until)
    return pictures
