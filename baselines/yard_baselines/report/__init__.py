"""The files that present a benchmark: one HTML page, its table and its figures."""

from itertools import product
from pathlib import Path

import numpy as np

from yard_baselines.paper.findings import findings_table, tally
from yard_baselines.paper.tables import side_by_side
from yard_baselines.report.figures import figures, omissions
from yard_baselines.report.pages import page
from yard_baselines.report.worst_days import worst_days
from yard_baselines.study.results import Results, mean, summary_table
from yard_baselines.tables import Table
from yard_env.errors import warn
from yard_env.files.folders import clear_results
from yard_env.files.writing import write_file, write_table


def paper_tables(results: Results) -> dict[str, Table]:
    """The tables that `yard reproduce` adds, by file name. Other benchmarks have none."""
    if not results.settings.get("reproduces_paper"):
        return {}
    tables = {f"paper-table-{number}": table for number, table in side_by_side(results).items()}
    return tables | {"paper-findings": findings_table(results)}


def _effort_table(results: Results) -> Table:
    rows = [
        [
            str(cranes),
            policy,
            f"{mean(results, policy, cranes, 'p90_wait'):.1f}",
            f"{mean(results, policy, cranes, 'gantry_seconds') / 3_600:.1f}".replace("nan", "–"),
            f"{1_000 * mean(results, policy, cranes, 'decision_seconds'):.2f}",
            f"{sum(results.values(policy, cranes, 'unfinished_searches').values()):,.0f} of "
            f"{sum(results.values(policy, cranes, 'searches').values()):,.0f}",
        ]
        for cranes in results.settings["cranes"]
        for policy in results.settings["policies"]
        if results.values(policy, cranes)
    ]
    header = [
        "cranes",
        "policy",
        "p90 of single waits (s)",
        "gantry (h a day)",
        "decision (ms)",
        "searches cut short",
    ]
    return Table("Long waits, travel and computing effort", header, rows)


def _kinds_table(results: Results) -> Table:
    rows, kinds = [], results.settings["scenario"]["kinds"]
    for cranes, policy in product(results.settings["cranes"], results.settings["policies"]):
        days = [d.detail["kinds"] for d in results.days if (d.policy, d.cranes) == (policy, cranes)]
        for (name, kind), (jobs, wait, late) in zip(
            kinds.items(), np.sum(days, 0) if days else (), strict=False
        ):
            measures = [f"{wait / jobs:.1f}", f"{100 * late / jobs:.1f}"] if jobs else ["–", "–"]
            rows.append(
                [
                    str(cranes),
                    policy,
                    name,
                    f"{kind['weight']:g}",
                    f"{jobs / len(days):.0f}",
                    *measures,
                ]
            )
    header = ["cranes", "policy", "kind", "weight", "jobs a day", "wait (s)", "late (%)"]
    return Table("Waits by kind, over all jobs of all days", header, rows, labels=3)


def write_report(folder: Path, results: Results) -> None:
    """Write report.html, and its tables and figures as files of their own."""
    table, paper = summary_table(results), paper_tables(results)
    write_file(folder / "table.md", table.markdown())
    write_file(folder / "table.tex", table.latex())
    if paper:
        write_file(folder / "paper.md", "\n".join(one.markdown() for one in paper.values()))
    for name, one in paper.items():
        write_table(folder / f"{name}.csv", one.csv())
    drawn = figures(results) if results.days else []
    for figure in drawn:
        write_file(folder / f"{figure.name}.svg", figure.svg)
    if all(figure.name != "rows" for figure in drawn):  # An earlier report's may be false.
        clear_results(folder, ["rows.svg"], force=True)
    for note in (notes := omissions(results)):
        warn(note)
    text = page(
        "page.html",
        title=results.settings["title"],
        settings=results.settings,
        failures=results.failures,
        table=table,
        figures=drawn,
        omissions=notes,
        verdicts=paper.pop("paper-findings", None),
        paper=list(paper.values()),
        tally=paper and tally(results),
        by_kind=results.settings["scenario"].get("kinds") and _kinds_table(results),
        worst_days=worst_days(results, folder),
        more=[_effort_table(results)],
    )
    write_file(folder / "report.html", text)
