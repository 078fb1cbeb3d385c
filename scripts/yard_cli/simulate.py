"""`yard simulate`."""

import json
from typing import Annotated, Any

import typer

from yard_cli import options as o
from yard_cli.terminal import announce_compiling, say


@o.reads_files
def command(
    context: typer.Context,
    policy: Annotated[str, o.option("POLICY", "Any that `yard benchmark` takes.")] = "aw",
    cranes: o.Cranes = None,
    scenario: o.Scenario = "paper",
    set: o.Set = None,
    seed: o.Seed = 0,
    wrapper: Annotated[list[str] | None, o.option("MODULE:NAME", "To play behind.")] = None,
    notice: o.Notice = None,
    out: o.Out = None,
    force: o.Force = False,
    animation: Annotated[bool, o.flag("--animation", "Also write animation.gif.")] = False,
    diagrams: Annotated[bool, o.flag("--diagrams", "Also draw each row against time.")] = False,
    hours: Annotated[str, o.option("FROM-TO", "What those two show.")] = "0-2",
    jobs: o.Jobs = None,
    column: o.Column = None,
    **reading: Any,
) -> None:
    """Play one day or a whole log, and save each job and each crane's track."""
    from yard_baselines.study.simulation import SimulationFailed, simulate

    options = o.chosen(context)
    changed = o.scenario_of(options)
    try:
        since, until = map(float, hours.split("-"))
    except ValueError:
        raise o.fail(f"--hours takes a stretch, such as 8-10.5; got {hours!r}.") from None
    announce_compiling()
    try:
        done = simulate(
            policy,
            scenario=changed,
            jobs=o.job_log(options, changed, cranes),
            cranes=cranes,
            seed=seed,
            wrappers=wrapper or (),
            notice=notice,
            out=out,
            force=force,
            animation=animation,
            diagrams=diagrams,
            hours=(since, until),
            notes=options,
        )
    except SimulationFailed as failed:
        say(str(failed))
        raise typer.Exit(1) from None
    print(json.dumps(done.summary, indent=2))
    if out:
        say(f"Saved in {out}.")
