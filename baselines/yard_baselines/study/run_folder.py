"""A benchmark's folder: its settings, each day as it ends, and days.csv."""

import json
from pathlib import Path
from typing import Any

from yard_baselines.study.results import Day, Failure, Results
from yard_env import InputError, Scenario
from yard_env.files.text import decode, read_bytes
from yard_env.files.writing import (
    append,
    claim,
    csv_text,
    read_stamped,
    write_file,
    write_json,
)
from yard_env.scenarios import toml_text, validate

FORMAT = 1

_COLUMNS = Day._fields[: Day._fields.index("transfers") + 1]
FILES = ["run.json", "days.csv", "days.jsonl", "scenario.toml", "report.html", "table.md"]
FILES += ["table.tex", "paper.md", "paper-findings.csv"]
FILES += [f"paper-table-{number}.csv" for number in ("2", "3a", "3b", "4", "5a", "5b")]
FILES += [f"{figure}.svg" for figure in ("differences", "waits", "fleet", "rows")]
_SAME_RUN = ("version", "scenario", "job_log", "policies", "agents", "cranes", "seed", "days")


def read_settings(folder: Path) -> dict[str, Any]:
    settings = read_stamped(folder / "run.json", FORMAT, "a benchmark's folder")
    if missing := {*_SAME_RUN, "title", "reference", "command", "options"} - settings.keys():
        raise InputError(f"{folder / 'run.json'} is damaged: it lacks {min(missing)!r}.")
    # An earlier release stored fewer settings. Those that came later default to what it did.
    settings["scenario"] = validate(settings["scenario"], str(folder)).model_dump(mode="json")
    if settings.get("reproduces_paper"):
        settings["options"].setdefault("scenario", "paper")
    return settings


def read(folder: Path) -> Results:
    results, path = Results(read_settings(folder)), folder / "days.jsonl"
    # What follows the last line end is a day that a crash cut short.
    for number, line in enumerate(decode(read_bytes(path))[0].split("\n")[:-1], 1):
        try:
            fields = json.loads(line)
            if "error" in fields:
                results.failures.append(Failure(**fields))
            else:
                results.days.append(Day(**fields))
        except (ValueError, TypeError):
            raise InputError(f"{path}, line {number} is damaged. Remove it and resume.") from None
    return results


def start(folder: Path, settings: dict[str, Any], scenario: Scenario, force: bool) -> Results:
    claim(folder, FILES, force, " or --resume")
    results = Results(settings)
    write(folder, results)
    write_file(folder / "scenario.toml", toml_text(scenario))
    write_json(folder / "run.json", {"format": FORMAT} | settings)
    return results


def resume(folder: Path, settings: dict[str, Any]) -> Results:
    """The days that are done. Those on which a policy failed are to be tried again."""
    earlier = read(folder)
    for key in _SAME_RUN:
        if earlier.settings[key] != settings[key]:
            was = "" if key == "scenario" else f": it was {earlier.settings[key]}"
            raise InputError(f"Cannot resume {folder}, as its setting {key!r} differs{was}.")
    results = Results(settings, earlier.days)
    write(folder, results)
    write_json(folder / "run.json", {"format": FORMAT} | settings)
    return results


def _lines(outcomes: list[Day | Failure]) -> tuple[str, str]:
    days = (outcome[: len(_COLUMNS)] for outcome in outcomes if isinstance(outcome, Day))
    return "".join(json.dumps(outcome._asdict()) + "\n" for outcome in outcomes), csv_text(days)


def add(folder: Path, outcomes: list[Day | Failure]) -> None:
    records, rows = _lines(outcomes)
    append(folder / "days.jsonl", records)
    append(folder / "days.csv", rows)


def write(folder: Path, results: Results) -> None:
    records, rows = _lines([*results.days, *results.failures])
    write_file(folder / "days.jsonl", records)
    write_file(folder / "days.csv", csv_text([_COLUMNS]) + rows)
