"""`yard import-log`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from yard_cli import options as o


@o.reads_files
def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE|FOLDER...", help="Moves: CSV, TSV or xlsx.")
    ],
    out: Annotated[Path, o.option("DIR", "For jobs.csv, scenario.toml and load.png.")],
    scenario: Annotated[str | None, o.option("NAME|FILE", "The yard, in place of guesses.")] = None,
    force: o.Force = False,
    column: o.Column = None,
    **reading: Any,
) -> None:
    """Turn a terminal's move history into a job log and a scenario."""
    from yard_env import import_log

    columns = o.columns_of(column)
    print(import_log(files, out, scenario=scenario, columns=columns, force=force, **reading))
    inputs = {"scenario": str(out / "scenario.toml"), "jobs": str(out / "jobs.csv")}
    print(f"Check {out / 'load.png'} and {inputs['scenario']}. Then:")
    print(f"  {o.command_line('benchmark', inputs)}")
