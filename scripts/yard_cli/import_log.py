"""`yard import-log`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from yard_cli import options as o
from yard_cli.terminal import announce_compiling


@o.reads_files
def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE|FOLDER...", help="Moves: CSV, TSV or xlsx.")
    ],
    out: Annotated[Path, o.option("DIR", "For jobs.csv, scenario.toml and pictures.")],
    scenario: Annotated[str | None, o.option("NAME|FILE", "The yard, in place of guesses.")] = None,
    set: o.Set = None,
    force: o.Force = False,
    column: o.Column = None,
    **reading: Any,
) -> None:
    """Turn a terminal's move history into a job log, and a scenario that draws days like it."""
    from yard_baselines.commands import command_line
    from yard_env import import_log
    from yard_env.files.folders import refuse_replacing_inputs

    columns = o.columns_of(column)
    announce_compiling()
    refuse_replacing_inputs([out / "scenario.toml"], [scenario])
    changed = o.scenario_of({"scenario": scenario, "set": set})
    imported = import_log(files, out, scenario=changed, columns=columns, force=force, **reading)
    print(imported)
    inputs = {"scenario": str(out / "scenario.toml"), "jobs": str(out / "jobs.csv")}
    pictures = ["load.png", "days.png", *(["shift.png"] if imported.scenario.has_quay else [])]
    print(f"Check {', '.join(str(out / name) for name in pictures)} and {inputs['scenario']}.")
    print("Then train on drawn days, and compare policies on the real ones:")
    training = {"start": "agent-v2", "scenario": inputs["scenario"], "out": str(out / "agent")}
    if imported.scenario.has_quay:  # A shift is one day, and its ships' calls differ greatly.
        inputs |= {"days": "30", "measure": "quay_rate"}
    print(f"  {command_line('train', training)}")
    print(f"  {command_line('benchmark', inputs)}")
