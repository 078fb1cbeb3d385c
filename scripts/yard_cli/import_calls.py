"""`yard import-calls`."""

from pathlib import Path
from typing import Annotated

import typer

from yard_cli import options as o


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Vessel calls: CSV, TSV or xlsx.")],
    start: Annotated[str, o.option("COLUMN", "When work on a call starts.")],
    end: Annotated[str, o.option("COLUMN", "When it ends.")],
    moves: Annotated[str, o.option("COLUMN[,COLUMN]", "Counts of moves, which are added up.")],
    out: Annotated[Path, o.option("FILE", "The job log to write, as CSV.")],
    scenario: o.Scenario = "paper",
    seed: Annotated[int, o.option("N", "Of the jobs' times and places.", min=0)] = 0,
    force: o.Force = False,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    time_unit: o.TimeUnit = None,
    encoding: o.Encoding = None,
    sheet: o.Sheet = None,
) -> None:
    """Turn a list of vessel calls into a job log, with modelled locations."""
    import numpy as np

    from yard_env import load_scenario
    from yard_env.files.table import Reading
    from yard_env.files.writing import csv_text, write_file
    from yard_env.workloads.calls import import_calls

    if out.is_dir() or (out.exists() and file.exists() and out.samefile(file)):
        raise o.fail(f"--out needs a new file, and {out} is a folder or the list of calls itself.")
    if out.exists() and not force:
        raise o.fail(f"{out} exists. Choose another --out, or add --force.")
    reading = Reading(date_order, decimal, time_unit, encoding, sheet)
    jobs = import_calls(
        file, (start, end), moves.split(","), load_scenario(scenario), seed, reading
    )
    arrivals = jobs.arrival.tolist()
    if jobs.dated:
        stamps = np.datetime_as_string(np.rint(jobs.arrival * 1_000).astype("datetime64[ms]"))
        arrivals = [stamp.replace("T", " ") for stamp in stamps.tolist()]
    rows = zip(arrivals, *(jobs.place + 1).tolist(), strict=True)
    write_file(out, csv_text([("arrival", "row", "block", "bay")]) + csv_text(rows))
    print(f"Wrote {len(arrivals):,} jobs from {jobs.calls:,} calls to {out}.")
