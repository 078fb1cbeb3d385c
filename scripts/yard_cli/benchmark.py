"""`yard benchmark`."""

from typing import Annotated, Any

import typer

from yard_cli import options as o
from yard_cli.terminal import show_table

_POLICIES = (
    "Of eq, pro-jobs, lch, aw, scjf, ilch, random, marginal, greedy, lookahead, rolling, "
    "hindsight, agent, agent-v1, guided, dispatch-fcfs, dispatch-nearest, dispatch-earliest, "
    "dispatch-due, dispatch-beam, dispatch-agent, folders of `yard train` or of seeds, "
    "Stable-Baselines3's .zip, and module:callable. LABEL=POLICY names one."
)


@o.reads_files
def command(
    context: typer.Context,
    policies: Annotated[
        str, o.option("A,B", _POLICIES)
    ] = "eq,pro-jobs,lch,aw,random,marginal,agent",
    suite: Annotated[str | None, o.option("NAME", "Score them on a frozen suite: v1.")] = None,
    cranes: Annotated[str | None, o.option("N,N", "Fleets.  [default: the scenario's]")] = None,
    scenario: o.Scenario = "paper",
    days: Annotated[int | None, o.option("N", "[default: 30, or all of a log's]", min=1)] = None,
    seed: o.Seed = 0,
    reference: Annotated[
        str | None, o.option("POLICY", "To compare with.  [default: aw, else the first]")
    ] = None,
    wrapper: Annotated[
        list[str] | None, o.option("LABEL=MODULE:NAME", "Play that policy behind this wrapper.")
    ] = None,
    notice: o.Notice = None,
    out: o.Out = None,
    force: o.Force = False,
    resume: o.Resume = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    jobs: o.Jobs = None,
    column: o.Column = None,
    **reading: Any,
) -> None:
    """Compare policies on the same days."""
    from yard_baselines.study.design import design
    from yard_baselines.study.results import summary_table
    from yard_cli import studies

    options = studies.stored_options(context)
    fleets = None if options["cranes"] is None else o.whole_numbers(options["cranes"], "--cranes")
    wrappers: dict[str, list[str]] = {}
    for text in options["wrapper"] or ():
        label, _, name = text.rpartition("=")
        wrappers.setdefault(label.strip(), []).append(name.strip())
    if "" in wrappers:
        raise o.fail("--wrapper takes LABEL=MODULE:NAME, such as mine=my_wrappers:Scaled.")
    if options["suite"] is not None:
        return studies.score(context, options, wrappers)
    study = design(
        options["policies"],
        jobs=o.job_log(options, options["scenario"], fleets[0] if fleets else None),
        cranes=fleets,
        wrappers=wrappers,
        **{name: options[name] for name in ("scenario", "days", "seed", "reference", "notice")},
    )
    results = studies.run_with_progress(context, study, options)
    show_table(summary_table(results))
    studies.conclude(results, out)
