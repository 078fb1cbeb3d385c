"""One day under several policies, as a page that plays it."""

import html
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from yard_baselines.loading.resolve import Policies, resolve_policies
from yard_baselines.study.simulation import play_in_full
from yard_env import InputError, read_job_log
from yard_env.base.task import JobsLike
from yard_env.errors import whole_number
from yard_env.files import folders, writing
from yard_env.pictures.replay import replay_page
from yard_env.pictures.replay.data import COLOURS
from yard_env.scenarios import ScenarioLike, caption, configure
from yard_env.workloads.job_log import JobLog


@dataclass(repr=False)
class Replay:
    """A replay. As the last value of a notebook's cell, it shows itself there.

    Attributes:
        html: The whole page, which needs no other file.
        summaries: Each policy's measures as in `info["summary"]`, by its label.
    """

    html: str
    summaries: dict[str, dict[str, Any]]

    def __repr__(self) -> str:
        return f"<Replay of {', '.join(self.summaries)}>"

    def _repr_html_(self) -> str:
        return (
            f'<iframe srcdoc="{html.escape(self.html)}" sandbox="allow-scripts" title="Replay" '
            'style="width: 100%; height: 52rem; border: 0"></iframe>'
        )


def replay(
    policies: Policies = "aw",
    *,
    scenario: ScenarioLike = "paper",
    jobs: JobsLike = None,
    cranes: int | None = None,
    seed: int = 0,
    wrappers: Mapping[str, Any] | None = None,
    notice: float | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Replay:
    """Play one day under each policy, and make a page that shows them on one clock.

    Args:
        policies: One to four policies of either task, in any form that `benchmark` takes.
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        jobs: A job log's path or a `Workload`, in place of the scenario's generator.
        cranes: The number of cranes, in place of the scenario's.
        seed: The day is a benchmark's of this seed. With a job log, it picks the day.
        wrappers: For a label, the wrappers that its policy plays behind, innermost first.
        notice: That of `YardDispatch-v0`, in seconds, for the policies that decide job by job.
        out: An HTML file to write the page to.
        force: Replace `out` if it exists.

    Returns:
        The page, and each policy's summary.

    Raises:
        InputError: If an argument is bad, or `out` exists.
        SimulationFailed: If a policy raises, or gives an action that the env refuses.

    Examples:
        >>> shown = replay(["eq", "aw"], cranes=16)
        >>> shown.summaries["eq"]["transfers"]
        0
    """
    file, seed = None if out is None else _free_file(Path(out), force), whole_number(seed, "seed")
    named, loaded = resolve_policies(policies, wrappers), configure(scenario, cranes)
    if not 1 <= len(named) <= len(COLOURS):
        raise InputError(f"A replay shows one to {len(COLOURS)} policies, not {len(named)}.")
    if isinstance(jobs, str | os.PathLike):
        jobs = read_job_log(jobs, loaded)
    day = f"seed {seed}"
    if isinstance(jobs, JobLog):
        day = f"day {seed % len(jobs.days) + 1} of the log ({day})"
        folders.refuse_replacing_inputs([file] if file and file.exists() else [], [*jobs.sources])
    elif jobs is not None:
        day += f" of the workload {type(jobs).__name__}"
    done = play_in_full(named, loaded, jobs, seed, notice)
    if len({one.schedule.checksum for one in done.values()}) > 1:
        raise InputError("The policies met different jobs. A workload must draw from its `rng`.")
    title = f"Scenario {caption(loaded)} with {loaded.fleet.cranes} cranes, {day}"
    summaries = {label: one.summary for label, one in done.items()}
    page = replay_page({label: one.schedule for label, one in done.items()}, title, summaries)
    if file:
        writing.write_file(file, page)
    return Replay(page, summaries)


def _free_file(file: Path, force: bool) -> Path:
    """The file for a page, or an `InputError` if writing it would lose anything."""
    if file.suffix.lower() not in (".html", ".htm") or file.is_dir():
        raise InputError(f"A replay is one file whose name ends in .html, which {file} is not.")
    if file.exists() and not force:
        raise InputError(f"{file} exists. Add --force to replace it.")
    return file
