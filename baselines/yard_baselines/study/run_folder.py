"""A benchmark's folder: its settings, each day as it ends, and days.csv."""

import csv
import io
import json
import math
import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from yard_baselines.study.measures import OF_THE_QUAY, cells_with_a_quay, check_is_known
from yard_baselines.study.repeating import COPIED_FILES
from yard_baselines.study.results import Day, Failure, Results, columns_of
from yard_env import InputError
from yard_env.errors import warn
from yard_env.files.folders import (
    clear_results,
    earlier_results,
    read_versioned_json,
    refuse_replacing_inputs,
)
from yard_env.files.text import decode, read_bytes
from yard_env.files.writing import (
    Locked,
    append,
    csv_text,
    with_copies,
    write_file,
    write_json,
    write_table,
)
from yard_env.scenarios import caption, toml_text, validate
from yard_env.scenarios.settings import value_text

FORMAT = 3

FILES = ["run.json", "days.csv", "days.jsonl", "scenario.toml", "report.html", "table.md"]
FILES += ["table.tex", "paper.md", "paper-findings.csv"]
FILES += [f"paper-table-{number}.csv" for number in ("2", "3a", "3b", "4", "5a", "5b")]
FILES += [f"{figure}.svg" for figure in ("differences", "waits", "fleet", "rows")]
FILES += ["suite.json", "profile.svg", "tasks.md", "vary-*.svg"]
FILES = with_copies(FILES)
FILES += [f"tasks/*/{name}" for name in FILES]  # A suite has a folder for each task.
FILES += COPIED_FILES
_SAME_RUN = ("scenario", "job_log", "policies", "agents", "cranes", "seed", "days")


def read_settings(folder: Path) -> dict[str, Any]:
    """The content of run.json, with defaults for what an earlier release did not store."""
    settings = read_versioned_json(folder / "run.json", FORMAT, "a benchmark's folder")
    if settings.keys() >= {"suite", "policies", "refused", "version", "libraries", "options"}:
        return settings
    if (
        missing := {*_SAME_RUN, "version", "title", "reference", "command", "options"}
        - settings.keys()
    ):
        raise InputError(f"{folder / 'run.json'} is damaged: it lacks {min(missing)!r}.")
    # An earlier release stored fewer settings. Those that came later default to what it did.
    scenario = validate(settings["scenario"], str(folder))
    settings["scenario"] = scenario.model_dump(mode="json")
    is_old = "measures" not in settings
    if is_old and settings["title"].endswith(f"cenario {scenario.name}"):  # It names no changes.
        settings["title"] = settings["title"].removesuffix(scenario.name) + caption(scenario)
    if settings.get("reproduces_paper"):
        settings["options"].setdefault("scenario", "paper")
    return {
        "training_seeds": {},
        "code": {},
        "wrappers": {},
        "dispatching": [],
        "notice": None,
        "simulator": 1,
        "parameters": {},
        "measures": {},
    } | settings


def read(folder: Path) -> Results:
    """The settings and all the days that have ended."""
    results, path = Results(read_settings(folder)), folder / "days.jsonl"
    # What follows the last line end is a day that a crash cut short.
    for number, line in enumerate(decode(read_bytes(path))[0].split("\n")[:-1], 1):
        try:
            fields = json.loads(line)
            if "error" in fields:
                results.failures.append(Failure(**fields))
            else:
                results.days.append(Day(**{"weighted_wait": fields["mean_wait"]} | fields))
        except (ValueError, TypeError, KeyError):
            raise InputError(f"{path}, line {number} is damaged. Remove it and resume.") from None
    return results


def check_free(folder: Path, force: bool, inputs: list[Any]) -> None:
    """Refuse a folder with earlier results unless `force` is set, or one that holds the inputs."""
    refuse_replacing_inputs(earlier_results(folder, FILES, force, " or --resume"), inputs)


def start(folder: Path, results: Results, force: bool, inputs: list[Any]) -> None:
    """Clear the folder, and write the settings of a new benchmark."""
    check_free(folder, force, inputs)
    clear_results(folder, FILES, force)
    write(folder, results)
    write_file(folder / "scenario.toml", toml_text(validate(results.settings["scenario"], "")))
    write_json(folder / "run.json", {"format": FORMAT} | results.settings)


def read_to_resume(folder: Path, settings: dict[str, Any]) -> Results:
    """The folder's results, or an `InputError` unless its settings are these."""
    if "suite" in read_settings(folder):
        raise InputError(f"Cannot resume {folder} like this, as it holds a suite.")
    earlier = read(folder)
    stored = earlier.settings
    for key in (*_SAME_RUN, "wrappers", "dispatching", "notice", "parameters", "vary", "measures"):
        then, now = stored.get(key), settings.get(key)
        if key in ("vary", "measures"):  # The order of their names is that of the columns.
            then, now = (
                list((one or {}).items()) if key == "vary" else list(one or ())
                for one in (then, now)
            )
        if then != now:
            was = "" if key == "scenario" else f": it was {stored.get(key)}"
            raise InputError(f"Cannot resume {folder}, as its setting {key!r} differs{was}.")
    refuse_missing_measure(earlier.days, settings.get("measure"))
    return earlier


def has_uncorrected_days(earlier: Results, settings: dict[str, Any]) -> bool:
    """Whether an earlier simulator played finished days that the present one plays otherwise."""
    drawn = validate(settings["scenario"], "").draws_handling
    return drawn and bool(earlier.days) and earlier.settings["simulator"] != settings["simulator"]


def resume(folder: Path, earlier: Results, settings: dict[str, Any]) -> Results:
    """Go on from the `earlier` results' finished days. Failed days are to be tried again."""
    stored = earlier.settings
    if stored["version"] != settings["version"]:
        warn(f"Release {stored['version']} played the days that {folder} has so far.")
    changed = [name for name, one in stored["code"].items() if settings["code"].get(name) != one]
    for name in changed:
        warn(f"The files of {name} have changed. Its earlier days stay; --force plays all anew.")
    kept = {key: settings[key] or stored[key] for key in ("command", "options")}
    played = {day.policy for day in earlier.days}
    kept["changed_files"] = sorted(
        {*stored.get("changed_files", ()), *played.intersection(changed)}
    )
    if has_uncorrected_days(earlier, settings):
        kept["simulator"] = stored["simulator"]
        warn(
            f"The days in {folder} were played before drawn handling times were corrected, so new "
            "days do not compare with them exactly. --force plays all anew."
        )
    results = Results(settings | kept, earlier.days)
    write_json(folder / "run.json", {"format": FORMAT} | results.settings)
    write(folder, results)
    return results


def change_measure(folder: Path, results: Results, measure: str) -> None:
    """Make another of the stored measures the one by which the results are compared."""
    if measure != "wait":  # That stands for the mean or the weighted one, as usual.
        has_quay = all(cells_with_a_quay(results.settings))
        check_is_known(measure, results.settings["measures"], has_quay)
        refuse_missing_measure(results.days, measure)
    changes: dict[str, Any] = {"measure": measure}
    options, command = results.settings["options"], results.settings["command"] or ""
    if command.startswith("yard benchmark"):  # Of a command's measures, the first counts.
        rest = re.sub(r" --measure \w+(?= |$)", "", command.removeprefix("yard benchmark"))
        changes["command"] = f"yard benchmark --measure {shlex.quote(measure)}{rest}"
    if "policies" in options:
        own = [one for one in options.get("measure") or () if ":" in one]
        changes["options"] = options | {"measure": [measure, *own]}
    results.settings |= changes
    stored = read_versioned_json(folder / "run.json", FORMAT, "a benchmark's folder")
    write_json(folder / "run.json", stored | changes)


def refuse_missing_measure(days: Sequence[Day], measure: str | None) -> None:
    """Raise an `InputError` if some days were played before a measure was recorded."""
    if (
        measure
        and measure not in (*OF_THE_QUAY, "wait")
        and any(math.isnan(day.value(measure)) for day in days)
    ):
        raise InputError(
            f"An earlier release played these days, and did not record {measure}. Play them anew."
        )


def _records(outcomes: Sequence[Day | Failure]) -> str:
    """Outcomes as lines of days.jsonl. A day without ships leaves out the quay's measures."""
    records = (
        {k: v for k, v in one._asdict().items() if not (k in OF_THE_QUAY and math.isnan(v))}
        for one in outcomes
    )
    return "".join(json.dumps(record) + "\n" for record in records)


def _rows(outcomes: Sequence[Day | Failure], columns: list[str]) -> str:
    """Days as lines of days.csv. A varied setting that is no number is written as in a command."""
    days = ([one.value(name) for name in columns] for one in outcomes if isinstance(one, Day))
    plain = int, float, str
    return csv_text([v if isinstance(v, plain) else value_text(v) for v in day] for day in days)


def write_copies(folder: Path, copies: dict[str, bytes]) -> None:
    """Write the copies of the user's policy files, by their paths within the folder."""
    for name, content in copies.items():
        write_file(folder / name, content)


def add(folder: Path, outcomes: list[Day | Failure], settings: dict[str, Any]) -> None:
    """Append the outcomes that have just come in."""
    append(folder / "days.jsonl", _records(outcomes))
    with suppress(Locked):  # `write` makes up for it.
        append(folder / "days.csv", _rows(outcomes, columns_of(settings)))


def write(folder: Path, results: Results) -> None:
    """Write days.jsonl and days.csv anew."""
    write_file(folder / "days.jsonl", _records([*results.days, *results.failures]))
    write_days(folder, results)


def days_in_the_csv(folder: Path) -> int:
    """How many days the folder's days.csv has, or 0 if it cannot be read."""
    try:
        rows = csv.reader(io.StringIO(decode(read_bytes(folder / "days.csv"))[0]))
        return max(0, sum(any(row) for row in rows) - 1)
    except (InputError, csv.Error):
        return 0


def refresh_days(folder: Path, results: Results) -> None:
    """Write days.csv anew, unless it has more days than the results. Then it is the only record."""
    if days_in_the_csv(folder) <= len(results.days):
        write_days(folder, results)


def write_days(folder: Path, results: Results) -> None:
    """Write days.csv anew."""
    columns = columns_of(results.settings)
    write_table(folder / "days.csv", csv_text([columns]) + _rows(results.days, columns))
