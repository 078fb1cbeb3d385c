"""`yard import-calls`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from yard_cli import options as o


@o.reads_files
def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Vessel calls: CSV, TSV or xlsx.")
    ],
    start: Annotated[str, o.option("COLUMN", "When work on a call starts.")],
    end: Annotated[str, o.option("COLUMN", "When it ends.")],
    moves: Annotated[str, o.option("COLUMN[,COLUMN]", "Counts of moves, which are added up.")],
    out: Annotated[Path, o.option("FILE", "The job log to write, as CSV.")],
    loads: Annotated[
        str | None, o.option("COLUMN[,COLUMN]", "Those of --moves that count loads, for a quay.")
    ] = None,
    scenario: o.Scenario = "paper",
    set: o.Set = None,
    seed: Annotated[int, o.option("N", "Of the jobs' times and places.", min=0)] = 0,
    kind: Annotated[str | None, o.option("NAME", "Of the jobs.  [default: vessel, if any]")] = None,
    force: o.Force = False,
    **reading: Any,
) -> None:
    """Turn a list of vessel calls into a job log, with modelled locations."""
    from yard_env import import_calls

    headers: dict[str, Any] = {
        "start": start,
        "end": end,
        "moves": moves,
        "loads": loads,
        "kind": kind,
    }
    changed = o.scenario_of({"scenario": scenario, "set": set})
    print(import_calls(files, out, scenario=changed, seed=seed, force=force, **headers, **reading))
