"""`yard reproduce`."""

from typing import Annotated

import typer

from yard_cli import options as o
from yard_cli.terminal import say, show_table


def command(
    context: typer.Context,
    scenario: o.Scenario = "published",
    set: o.Set = None,
    days: Annotated[
        int | None, o.option("N", "[default: 300, or the paper's 30 in `paper`]", min=2)
    ] = None,
    seed: Annotated[
        int | None, o.option("N", "[default: 10000, or 0 in `paper`]", min=0, max=2**32 - 1)
    ] = None,
    out: o.Out = None,
    force: o.Force = False,
    resume: o.Resume = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Run the paper's experiment, and test its findings."""
    from yard_baselines.paper.experiment import experiment
    from yard_baselines.paper.findings import tally
    from yard_baselines.report import paper_tables
    from yard_cli import studies

    options = studies.stored_options(context)
    if "fleet.cranes" in o.by_key(options["set"], "--set"):
        raise o.fail("The paper's experiment has its own fleets, so it takes no fleet.cranes.")
    usual = {"days": 30, "seed": 0} if options["scenario"] == "paper" else {}
    days, seed = (
        usual.get(key) if options[key] is None else options[key] for key in ("days", "seed")
    )
    study = experiment(o.scenario_of(options), days, seed, out if resume else None)
    study.inputs.append(options["scenario"])
    results = studies.run_with_progress(context, study, options)
    for table in paper_tables(results).values():
        show_table(table)
    say(tally(results))
    studies.conclude(results, out)
