"""The files that present a benchmark: one HTML page, its table and its figures."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from yard_baselines.paper.findings import findings_table, tally
from yard_baselines.paper.tables import side_by_side
from yard_baselines.report.figures import figures, omissions
from yard_baselines.report.pages import page
from yard_baselines.report.sweep_figures import sweep_figures
from yard_baselines.report.worst_days import worst_days
from yard_baselines.study.comparing import cases, mean, measure_of, pairs_table, summary_table
from yard_baselines.study.results import Results
from yard_baselines.tables import Table
from yard_env.errors import warn
from yard_env.files.folders import clear_results
from yard_env.files.writing import write_file, write_table
from yard_env.scenarios.settings import value_text


def paper_tables(results: Results) -> dict[str, Table]:
    """The tables that `yard reproduce` adds, by file name. Other benchmarks have none."""
    if not results.settings.get("reproduces_paper"):
        return {}
    tables = {f"paper-table-{number}": table for number, table in side_by_side(results).items()}
    return tables | {"paper-findings": findings_table(results)}


def _by_case(results: Results, title: str, header: list[str], lines: Any, labels: int) -> Table:
    """A table with the `lines(results, policy, cranes)` of each policy, in each cell and fleet."""
    keys = list(results.settings.get("vary", ()))
    rows = [
        [*map(value_text, values.values()), str(cranes), policy, *line]
        for values, cranes, cell in cases(results)
        for policy in results.settings["policies"]
        if cell.values(policy, cranes)
        for line in lines(cell, policy, cranes)
    ]
    return Table(title, [*keys, "cranes", "policy", *header], rows, len(keys) + 2 + labels)


def _effort_table(results: Results) -> Table:
    def lines(cell: Results, policy: str, cranes: int) -> Iterator[list[str]]:
        unfinished, searches = (
            sum(cell.values(policy, cranes, name).values())
            for name in ("unfinished_searches", "searches")
        )
        yield [
            f"{mean(cell, policy, cranes, 'p90_wait'):.1f}",
            f"{mean(cell, policy, cranes, 'gantry_seconds') / 3_600:.1f}".replace("nan", "–"),
            f"{1_000 * mean(cell, policy, cranes, 'decision_seconds'):.2f}",
            f"{unfinished:,.0f} of {searches:,.0f}",
        ]

    header = ["p90 of single waits (s)", "gantry (h a day)", "decision (ms)", "searches cut short"]
    return _by_case(results, "Long waits, travel and computing effort", header, lines, labels=0)


def _kinds_table(results: Results) -> Table:
    def lines(cell: Results, policy: str, cranes: int) -> Iterator[list[str]]:
        days = [d.detail["kinds"] for d in cell.days if (d.policy, d.cranes) == (policy, cranes)]
        kinds = cell.settings["scenario"]["kinds"].items()
        for (name, kind), (jobs, wait, late) in zip(kinds, np.sum(days, 0), strict=False):
            measures = [f"{wait / jobs:.1f}", f"{100 * late / jobs:.1f}"] if jobs else ["–", "–"]
            yield [name, f"{kind.get('weight', 1):g}", f"{jobs / len(days):.0f}", *measures]

    header = ["kind", "weight", "jobs a day", "wait (s)", "late (%)"]
    return _by_case(results, "Waits by kind, over all jobs of all days", header, lines, labels=1)


def write_report(folder: Path, results: Results) -> None:
    """Write report.html, and its tables and figures as files of their own."""
    table, paper = summary_table(results), paper_tables(results)
    write_file(folder / "table.md", table.markdown())
    write_file(folder / "table.tex", table.latex())
    if paper:
        write_file(folder / "paper.md", "\n".join(one.markdown() for one in paper.values()))
    for name, one in paper.items():
        write_table(folder / f"{name}.csv", one.csv())
    is_sweep = "vary" in results.settings
    drawn = (sweep_figures if is_sweep else figures)(results) if results.days else []
    for figure in drawn:
        write_file(folder / f"{figure.name}.svg", figure.svg)
    if all(figure.name != "rows" for figure in drawn):  # An earlier report's may be false.
        clear_results(folder, ["rows.svg"], force=True)
    for note in (notes := [] if is_sweep else omissions(results)):
        warn(note)
    text = page(
        "page.html",
        title=results.settings["title"],
        settings=results.settings,
        failures=results.failures,
        table=table,
        measure=measure_of(results),
        figures=drawn,
        omissions=notes,
        verdicts=paper.pop("paper-findings", None),
        paper=list(paper.values()),
        tally=paper and tally(results),
        by_kind=results.settings["scenario"].get("kinds") and _kinds_table(results),
        worst_days=worst_days(results, folder),
        more=[one for one in (pairs_table(results), _effort_table(results)) if one.rows],
    )
    write_file(folder / "report.html", text)
