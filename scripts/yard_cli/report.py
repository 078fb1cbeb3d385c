"""`yard report`."""

from pathlib import Path
from typing import Annotated

import typer

from yard_cli import options as o
from yard_cli.terminal import say, show_table


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A benchmark's --out.")],
    measure: Annotated[
        str | None, o.option("NAME", "Compare by this column of days.csv from now on.")
    ] = None,
) -> None:
    """Rebuild a report, its table and its figures from saved results."""
    from yard_baselines import Results, load
    from yard_baselines.report import write_report
    from yard_baselines.report.suite import write_suite
    from yard_baselines.study import run_folder
    from yard_baselines.study.comparing import summary_table
    from yard_cli.studies import show_scores

    if isinstance(results := load(folder), Results):
        if measure is not None:
            run_folder.change_measure(folder, results, measure)
        run_folder.refresh_days(folder, results)
        write_report(folder, results)
        show_table(summary_table(results))
    elif measure is not None:
        raise o.fail("A suite has its own score, so it takes no --measure.")
    else:
        write_suite(folder, results)
        show_scores(results)
    say(f"Saved {folder / 'report.html'}.")
