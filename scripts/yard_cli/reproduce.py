"""`yard reproduce`."""

from typing import Annotated

import typer

from yard_cli import options as o
from yard_cli.terminal import show_table


def command(
    context: typer.Context,
    days: Annotated[int, o.option("N", "Paired days; the paper has 30.", min=2)] = 30,
    seed: o.Seed = 0,
    out: o.Out = None,
    force: o.Force = False,
    resume: o.Resume = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Run the paper's experiment, and test its findings."""
    from yard_baselines.paper_tables import FLEETS, NAMES
    from yard_baselines.report import paper_tables
    from yard_cli import studies

    options = studies.stored_options(context)
    fixed = {"policies": ",".join(NAMES), "cranes": ",".join(map(str, FLEETS)), "scenario": "paper"}
    study = studies.planned(options | fixed | {"reference": "aw"}, travels=False)
    study.extras |= {"reproduces_paper": True, "title": "The paper's experiment"}
    results = studies.carried_out(context, study, options)
    for table in paper_tables(results).values():
        show_table(table)
    studies.conclude(results, out)
