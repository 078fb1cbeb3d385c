"""`yard simulate`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yard_cli import options as o
from yard_cli.terminal import announce_compiling, say

if TYPE_CHECKING:
    from yard_env.schedule import Schedule

_FORMAT = 1
_FILES = ["jobs.csv", "tracks.csv", "summary.json", "simulation.json", "animation.gif"]
_FILES += ["row-[0-9][0-9][0-9].png"]


def command(
    context: typer.Context,
    policy: Annotated[str, o.option("POLICY", "Any that `yard benchmark` takes.")] = "aw",
    cranes: o.Cranes = None,
    scenario: o.Scenario = "paper",
    seed: o.Seed = 0,
    out: o.Out = None,
    force: o.Force = False,
    animation: Annotated[bool, o.flag("--animation", "Also write animation.gif.")] = False,
    diagrams: Annotated[bool, o.flag("--diagrams", "Also draw each row against time.")] = False,
    hours: Annotated[str, o.option("FROM-TO", "What those two show.")] = "0-2",
    jobs: o.Jobs = None,
    column: o.Column = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    time_unit: o.TimeUnit = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
) -> None:
    """Play one day or a whole log, and save each job and each crane's track."""
    from yard_baselines.study.benchmarking import check
    from yard_baselines.study.episodes import PolicyFailed, play
    from yard_baselines.study.results import Failure
    from yard_baselines.study.tasks import described, policy_in, repeatable
    from yard_cli.policies import resolve
    from yard_env import YardCraneEnv, __version__
    from yard_env.files.writing import claim, csv_text, refuse_earlier, write_file, write_json
    from yard_env.scenarios import configure
    from yard_env.schedule import Schedule

    if out:
        o.spare_inputs(refuse_earlier(out, _FILES, force), context.params)
    elif animation or diagrams:
        raise o.fail("--animation and --diagrams need --out.")
    options, span = o.chosen(context), _span(hours)
    name, scheme = resolve(policy)
    loaded = configure(scenario, cranes, scheme.sequencer)
    log = o.job_log(options, loaded)
    env = YardCraneEnv(
        scenario=loaded, jobs=log and log.whole(), render_mode="ansi" if out else None
    )
    announce_compiling()
    check(name, scheme, env)
    try:
        with repeatable(env, seed):
            summary = play(env, policy_in(env, scheme), seed).summary
    except PolicyFailed as failed:
        cause = described(failed.__cause__ or failed)
        say(str(Failure(name, loaded.fleet.cranes, seed, failed.window, cause)))
        raise typer.Exit(1) from None
    print(json.dumps(summary, indent=2))
    if out:
        schedule = Schedule(env._simulator)
        pictures = _pictures(schedule, span, animation, diagrams)
        claim(out, _FILES, force)
        write_file(out / "jobs.csv", csv_text(schedule.job_rows()))
        write_file(out / "tracks.csv", csv_text(schedule.track_rows()))
        write_json(out / "summary.json", summary)
        about = {"format": _FORMAT, "version": __version__, "options": options}
        write_json(out / "simulation.json", about | {"scenario": loaded.model_dump(mode="json")})
        for file, content in pictures.items():
            write_file(out / file, content)
        say(f"Saved in {Path(out)}.")


def _span(hours: str) -> tuple[float, float]:
    try:
        since, until = (3_600 * float(part) for part in hours.split("-"))
    except ValueError:
        since = until = math.nan
    if not since < until:
        raise o.fail(f"--hours takes a stretch of the episode, such as 8-10.5; got {hours!r}.")
    return since, until


def _pictures(
    schedule: "Schedule", span: tuple[float, float], animation: bool, diagrams: bool
) -> dict[str, bytes]:
    end = max(schedule.now, schedule.end.max(initial=0))
    since, until, pictures = span[0], min(span[1], end), {}
    if (animation or diagrams) and since >= until:
        raise o.fail(f"--hours starts after the episode, which lasts {end / 3_600:.1f} hours.")
    if animation:
        from yard_env.pictures.animation import animation as animated

        pictures["animation.gif"] = animated(schedule, since, until)
    if diagrams:
        from yard_env.pictures.diagram import diagram

        for row in range(schedule.scenario.yard.rows):
            pictures[f"row-{row + 1:03}.png"] = diagram(schedule, row, since, until)
    return pictures
