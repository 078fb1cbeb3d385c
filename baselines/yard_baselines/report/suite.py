"""The files that present a suite's scores."""

from pathlib import Path

from yard_baselines.report.figures import profile
from yard_baselines.report.pages import page
from yard_baselines.report.worst_days import worst_days_of_suite
from yard_baselines.study import run_folder
from yard_baselines.study.results import Results
from yard_baselines.study.suites.scores import SuiteResults, remarks, score_table
from yard_baselines.study.suites.tables import decision_table, group_table, task_table
from yard_env.files.writing import write_file, write_json


def write_suite(folder: Path, results: SuiteResults) -> None:
    """Write suite.json, days.csv, report.html and its parts."""
    table, tasks, settings = score_table(results), task_table(results), results.settings
    groups, manners = group_table(results), decision_table(results)
    write_json(folder / "suite.json", results.scores)
    run_folder.refresh_days(folder, Results(settings, results.days))
    write_file(folder / "table.md", table.markdown())
    write_file(folder / "table.tex", table.latex())
    write_file(folder / "tasks.md", tasks.markdown() + "\n" + groups.markdown())
    write_file(folder / "profile.svg", drawn := profile(results))
    text = page(
        "suite.html",
        title=f"Suite {settings['suite']}",
        settings=settings,
        table=table,
        tasks=tasks,
        groups=groups,
        manners=manners,
        profile=drawn,
        remarks=remarks(results),
        worst_days=worst_days_of_suite(results, folder),
    )
    write_file(folder / "report.html", text)
