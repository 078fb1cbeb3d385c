"""`yard check`."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer

from yard_cli import options as o
from yard_cli.terminal import say

_SHOWN = 5  # violations of each rule
_BREAKDOWNS = "When cranes were broken.  [default: a breakdowns.csv beside the jobs]"
_SCENARIO = "[default: that of a simulation.json beside the jobs, else paper]"


@o.reads_files
def command(
    jobs: Annotated[
        Path,
        typer.Argument(
            metavar="JOBS.csv", help="A log with crane and start, or a folder of yard simulate."
        ),
    ],
    tracks: Annotated[Path | None, o.option("FILE", "The cranes' tracks.")] = None,
    breakdowns: Annotated[Path | None, o.option("FILE", _BREAKDOWNS)] = None,
    scenario: Annotated[str | None, o.option("NAME|FILE", _SCENARIO)] = None,
    set: o.Set = None,
    cranes: o.Cranes = None,
    column: o.Column = None,
    **reading: Any,
) -> None:
    """Judge a schedule from any solver. Exits with 0 if it is feasible, and with 1 if not."""
    from yard_baselines.tables import printable
    from yard_env import check
    from yard_env.scenarios import caption

    columns = o.columns_of(column)
    changed = o.scenario_of({"scenario": scenario, "set": set, "cranes": cranes})
    verdict = check(
        jobs,
        tracks,
        breakdowns=breakdowns,
        scenario=changed,
        cranes=cranes,
        columns=columns,
        **reading,
    )
    yard = f"in scenario {caption(verdict.scenario)} with {verdict.scenario.fleet.cranes} cranes"
    by_rule = defaultdict(list)
    for violation in verdict.violations:
        by_rule[violation.rule].append(violation)
    for rule, violations in by_rule.items():
        for violation in violations[:_SHOWN]:
            print(printable(str(violation)))
        if len(violations) > _SHOWN:
            print(f"{rule}: {len(violations) - _SHOWN:,} more, {len(violations):,} in all.")
    if verdict.violations:
        say(f"Not feasible {yard}: {len(verdict.violations):,} violation(s).")
        raise typer.Exit(1)
    print(json.dumps(verdict.summary, indent=2))
    has_tracks = "transfers" in (verdict.summary or ())  # A folder brings its own.
    say(f"Feasible {yard}{'' if has_tracks else ', as far as the jobs can show without --tracks'}.")
    if verdict.scenario.planning.interference != "solid":
        say("Only zones keep this scenario's cranes apart, so their distance is not checked.")
