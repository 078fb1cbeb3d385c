"""`yard replay`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from yard_cli import options as o
from yard_cli.terminal import announce_compiling, say, show_table


@o.reads_files
def command(
    context: typer.Context,
    policies: Annotated[
        str, o.option("A,B", "One to four, of any that `yard benchmark` takes.")
    ] = "aw,agent-v2",
    cranes: o.Cranes = None,
    scenario: o.Scenario = "paper",
    set: o.Set = None,
    seed: o.Seed = 0,
    wrapper: o.Wrappers = None,
    notice: o.Notice = None,
    out: Annotated[Path, o.option("FILE.html", "The page to write.")] = Path("replay.html"),
    force: o.Force = False,
    jobs: o.Jobs = None,
    column: o.Column = None,
    **reading: Any,
) -> None:
    """Write a page that plays one day under several policies, on one clock."""
    from yard_baselines.loading.resolve import label_and_policy
    from yard_baselines.study.replaying import replay
    from yard_baselines.study.simulation import SimulationFailed
    from yard_baselines.tables import Table
    from yard_env.pictures.replay.data import quay_measures
    from yard_env.scenarios.settings import split_at_commas

    options = o.chosen(context)
    changed = o.scenario_of(options)
    only = None if len(split_at_commas(policies)) > 1 else label_and_policy(policies)[0]
    announce_compiling()
    try:
        shown = replay(
            policies,
            scenario=changed,
            jobs=o.job_log(options, changed, cranes),
            cranes=cranes,
            seed=seed,
            wrappers=o.wrappers_by_label(wrapper, only),
            notice=notice,
            out=out,
            force=force,
        )
    except SimulationFailed as failed:
        say(str(failed))
        raise typer.Exit(1) from None

    def waits(summary: dict[str, Any]) -> list[str]:
        return [f"{summary[name]:.2f}" for name in ("mean_wait", "weighted_wait")]

    rows = [
        [label, *waits(one), str(one["transfers"]), *quay_measures(one)]
        for label, one in shown.summaries.items()
    ]
    header = ["policy", "wait (s)", "weighted (s)", "transfers", "turnaround (h)", "quay moves/h"]
    show_table(Table(f"Seed {seed}", header[: len(rows[0])], rows, 1))
    say(f"Saved {out}. Open it in a browser.")
