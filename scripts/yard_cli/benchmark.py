"""`yard benchmark`."""

from typing import Annotated, Any

import typer

from yard_cli import options as o
from yard_cli.terminal import show_table

_POLICIES = (
    "Built-in names, such as aw, rolling, agent-v2, dispatch-beam and dispatch-agent-v1; folders "
    "of `yard train` or of seeds; Stable-Baselines3's .zip; and module:callable. LABEL=POLICY "
    "names one. The others built in are eq, pro-jobs, lch, scjf, ilch, random, marginal, greedy, "
    "lookahead, guided, hindsight, agent, agent-v1, dispatch-fcfs, dispatch-nearest, "
    "dispatch-earliest, dispatch-due and dispatch-agent."
)


@o.reads_files
def command(
    context: typer.Context,
    policies: Annotated[
        str, o.option("A,B", _POLICIES)
    ] = "eq,pro-jobs,lch,aw,random,marginal,agent",
    suite: Annotated[
        str | None, o.option("NAME", "Score them on a frozen suite: v1 or v2.")
    ] = None,
    cranes: Annotated[str | None, o.option("N,N", "Fleets.  [default: the scenario's]")] = None,
    scenario: o.Scenario = "paper",
    days: Annotated[int | None, o.option("N", "[default: 30, or all of a log's]", min=1)] = None,
    seed: o.Seed = 0,
    reference: Annotated[
        str | None, o.option("POLICY", "To compare with.  [default: aw, else the first]")
    ] = None,
    wrapper: o.Wrappers = None,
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
    from yard_env.errors import note

    options = studies.stored_options(context)
    fleets = None if options["cranes"] is None else o.whole_numbers(options["cranes"], "--cranes")
    wrappers = o.wrappers_by_label(options["wrapper"])
    if not resume and not o.was_typed(context, "policies"):
        note("The default policies include the older `agent`. `agent-v2` is the better choice.")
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
