"""`yard benchmark`."""

from typing import Annotated, Any

import typer

from yard_cli import options as o
from yard_cli.terminal import show_table

_POLICIES = (
    "Built-in names, such as aw, rolling, agent-v2, dispatch-beam and dispatch-agent-v1; folders "
    "of `yard train` or of seeds; Stable-Baselines3's .zip; and module:callable. LABEL=POLICY "
    "names one, and POLICY(NAME=VALUE) sets its parameters. The others built in are eq, pro-jobs, "
    "lch, scjf, ilch, random, marginal, greedy, lookahead, guided, hindsight, agent, agent-v1, "
    "dispatch-fcfs, dispatch-nearest, dispatch-earliest, dispatch-due and dispatch-agent."
)
_MEASURES = (
    "Compare by mean_wait, weighted_wait, p90_wait, p95_wait, max_wait, overflow, transfers, "
    "lateness, gantry_seconds, return, with a quay turnaround, quay_rate or quay_idle, or your own "
    "[NAME=]module:function. If there are several, the first counts, and all get a column.  "
    "[default: turnaround with a quay, and else the mean or the weighted wait]"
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
    set: o.Set = None,
    vary: Annotated[
        list[str] | None,
        o.option("KEY=A,B", "Sweep a setting over these values. Several settings make a grid."),
    ] = None,
    measure: Annotated[list[str] | None, o.option("NAME", _MEASURES)] = None,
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
    from yard_baselines.study.comparing import summary_table
    from yard_baselines.study.design import design
    from yard_baselines.study.measures import check_is_known, name_and_function
    from yard_cli import studies
    from yard_env.errors import note

    options = studies.stored_options(context)
    fleets = None if options["cranes"] is None else o.whole_numbers(options["cranes"], "--cranes")
    wrappers = o.wrappers_by_label(options["wrapper"])
    if not resume and not o.was_typed(context, "policies"):
        note("The default policies include the older `agent`. `agent-v2` is the better choice.")
    if options["suite"] is not None:
        return studies.score(context, options, wrappers)
    measures = [name_and_function(text) for text in options["measure"] or ()]
    own = {name: function for name, function in measures if function}
    if len(own) < sum(function is not None for _, function in measures):
        raise o.fail("Two of your measures have one name. Write NAME=module:function.")
    for name, _ in measures[1:]:
        check_is_known(name, [*own, "wait"])
    study = design(
        options["policies"],
        scenario=o.scenario_of(options),
        jobs=_log_reader(options),
        cranes=fleets,
        wrappers=wrappers,
        vary=_varied(options),
        measures=own,
        measure=measures[0][0] if measures else None,
        **{name: options[name] for name in ("days", "seed", "reference", "notice")},
    )
    study.inputs.append(options["scenario"])
    results = studies.run_with_progress(context, study, options)
    show_table(summary_table(results))
    studies.conclude(results, out)


def _varied(options: o.Options) -> dict[str, list[Any]]:
    """The values of each setting that `--vary` names."""
    from yard_env.scenarios.settings import split_at_commas, value_from_text

    texts = o.by_key(options["vary"], "--vary")
    for key in texts.keys() & o.by_key(options["set"], "--set"):
        raise o.fail(f"{key} is both set and varied. Leave one out.")
    return {key: list(map(value_from_text, split_at_commas(text))) for key, text in texts.items()}


def _log_reader(options: o.Options) -> Any:
    """What reads the log of `--jobs` for each cell's scenario, or None if there is no log."""
    from yard_baselines.study.sweeps import LogReader

    if options["jobs"] is None:
        return o.job_log(options, "paper", None)  # It refuses any options for reading one.
    own = {name: options[name] for name in ("jobs", "column", *o.READING)}
    return LogReader(lambda scenario: o.job_log(options, scenario, None), own)  # type: ignore[arg-type,return-value]
