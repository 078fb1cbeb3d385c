"""From a terminal's move history to a job log and a scenario that the commands take as they are."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from yard_env.errors import InputError
from yard_env.files import folders, writing
from yard_env.files.account import Account
from yard_env.files.paths import Paths, files_in
from yard_env.files.reading import Reading
from yard_env.files.times import format_times
from yard_env.importing.guesses import Guess, block_names, fleet_guesses, kind_guesses, yard_guesses
from yard_env.scenarios import ScenarioLike, load_scenario
from yard_env.scenarios.model import Scenario
from yard_env.workloads.job_log import job_places
from yard_env.workloads.log_lines import LogLines, read_lines
from yard_env.workloads.places import whole_numbers

_FILES = [*writing.with_copies(["jobs.csv", "left-out.csv"]), "scenario.toml", "load.png"]
COMPLETIONS = (
    "Each time is taken for the truck's arrival. Most logs give the time at which a move was "
    "completed. Such times are already spaced by the cranes that served them, so the simulated "
    "waits are likely too low, and are not the terminal's. Use them to compare policies."
)


class Imported(NamedTuple):
    """What `import_log` has written. `print` gives what `yard import-log` says.

    Attributes:
        scenario: The scenario, with the guesses filled in.
        jobs: The path of jobs.csv.
        account: What became of each line.
        guesses: Each guessed setting, with its reason.
        period: The first job's time and the last's.
    """

    scenario: Scenario
    jobs: Path
    account: Account
    guesses: list[Guess]
    period: list[Any]

    def __str__(self) -> str:
        lines = [str(self.account), f"The jobs run from {self.period[0]} to {self.period[1]}."]
        for _, key, value, reason in self.guesses:
            if key == "block_names":
                value = " / ".join(" ".join(row) for row in value)
                value = value[:300] + " ..." * (len(value) > 300)
            lines.append(f"Guess: {key} = {value} ({reason})")
        return "\n".join([*lines, COMPLETIONS])


def import_log(
    paths: Paths,
    out: str | os.PathLike[str],
    *,
    scenario: ScenarioLike | None = None,
    columns: Mapping[str, str] | None = None,
    force: bool = False,
    **options: Any,
) -> Imported:
    """Turn a terminal's history of moves into a job log and a scenario.

    Args:
        paths: A CSV, TSV or xlsx file, a folder of them, or a list of either.
        out: The folder for jobs.csv, scenario.toml, load.png and left-out.csv.
        scenario: The yard. By default the yard and the fleet are guessed from the log.
        columns: The files' header for each field, as for `read_job_log`.
        force: Replace earlier results in `out`.
        **options: The reading options of `read_job_log`.

    Returns:
        The scenario, the path of the jobs, and an account of the lines and the guesses.

    Raises:
        InputError: If a file is bad or ambiguous, or `out` holds earlier results.
    """
    from yard_env.pictures.load import load_picture

    folder = Path(out)
    files = files_in(paths, but=folder)
    folders.refuse_replacing_inputs(
        folders.earlier_results(folder, _FILES, force), [*files, scenario]
    )
    given = None if scenario is None else load_scenario(scenario)
    lines = read_lines(files, columns or {}, Reading.of(options))
    lines, guesses = yard_guesses(lines) if given is None else _block_names_for(lines, given)
    guesses += kind_guesses(lines) if given is None or not given.kinds else []
    loaded = _scenario_with(given, guesses, folder.resolve().name or "imported")
    place, extra_columns = job_places(lines, loaded)
    arrival = lines.arrivals(loaded.time.window_seconds)
    if given is None:
        work = extra_columns.get("handling", np.full(len(arrival), loaded.fleet.handling_seconds))
        guesses += fleet_guesses(loaded, arrival, work)
        loaded = _scenario_with(given, guesses, loaded.name)
    seconds, kind = lines.times.seconds[lines.table.kept], lines.times.kind
    picture = load_picture(seconds, kind, place[0], loaded.yard)
    tables = {
        "jobs.csv": _job_rows(lines, loaded, place, extra_columns),
        "left-out.csv": [("file", "line", "outcome", "reason"), *lines.table.account.lines()],
    }
    folders.clear_results(folder, _FILES, force)
    for name, rows in tables.items():
        writing.write_table(folder / name, writing.csv_text(rows))
    writing.write_file(folder / "scenario.toml", _commented_toml(loaded, guesses))
    writing.write_file(folder / "load.png", picture)
    period = format_times(np.array([seconds.min(), seconds.max()]), kind)
    return Imported(loaded, folder / "jobs.csv", lines.table.account, guesses, period)


def _block_names_for(lines: LogLines, scenario: Scenario) -> tuple[LogLines, list[Guess]]:
    """Guess block names for a user's scenario, if the log has names and the scenario none."""
    yard, blocks = scenario.yard, lines.fields["block"]
    counted = not np.isnan(whole_numbers(blocks)[lines.table.kept]).all()
    if yard.block_names or (counted and "row" in lines.fields):
        return lines, []
    lines, names, reason = block_names(lines)
    if names is None or (len(names), len(names[0])) != (yard.rows, yard.blocks_per_row):
        shape = f"{len(names)} rows of {len(names[0])}" if names else "another yard"
        raise InputError(
            f"The log's block names suggest {shape}, and scenario {scenario.name} has {yard.rows} "
            f"rows of {yard.blocks_per_row}. List the names in its yard.block_names."
        )
    return lines, [Guess("yard", "block_names", names, reason)]


def _scenario_with(given: Scenario | None, guesses: list[Guess], name: str) -> Scenario:
    """The user's scenario, or else a new one of this name, with the guesses filled in."""
    changes: dict[str, dict[str, Any]] = {}
    for table, key, value, _ in guesses:
        changes.setdefault(table, {})[key] = value
    if given is None:
        changes.setdefault("fleet", {}).setdefault("cranes", changes["yard"]["rows"])
    return load_scenario(given or {"name": name}, **changes)


def _job_rows(
    lines: LogLines, scenario: Scenario, place: Any, extra_columns: dict[str, Any]
) -> list[Any]:
    """The lines of jobs.csv.

    Named blocks get no row, so that the jobs follow if a user rearranges the names.
    """
    yard, table, (row, block, _) = scenario.yard, lines.table, place
    seconds, (file, line) = lines.times.seconds[table.kept], table.line_refs[table.kept].T
    columns: dict[str, Any] = {"arrival": format_times(seconds, lines.times.kind)}
    if yard.block_names:
        columns["block"] = np.array(yard.block_names, object)[row, block]
    else:
        columns |= {"row": row + 1, "block": block + 1}
    columns["bay"] = whole_numbers(lines.fields["bay"])[table.kept].astype(int)
    columns |= extra_columns
    if "kind" in extra_columns:
        columns["kind"] = np.array(list(scenario.kinds), object)[extra_columns["kind"]]
    columns |= {
        "file": np.array([path.name for path in table.account.files], object)[file],
        "line": line,
    }
    order = seconds.argsort(kind="stable")
    ordered = (np.array(column, object)[order].tolist() for column in columns.values())
    return [("job", *columns), *zip(range(1, len(order) + 1), *ordered, strict=True)]


def _commented_toml(scenario: Scenario, guesses: list[Guess]) -> str:
    """The text of scenario.toml, with the reason above each guess."""
    reasons = {(guess.table, guess.key): guess.reason for guess in guesses}
    stated = scenario.model_dump(exclude_defaults=True, exclude={"name"})
    for table, key, value, _ in guesses:
        stated.setdefault(table, {})[key] = value
    lines = [
        "# Written by `yard import-log`. Check each line marked GUESS against your terminal.",
        "# All else is as in `yard scenarios paper`: handling time, speeds, safety distance.",
        tomli_w.dumps({"name": scenario.name}),
    ]
    for table, values in stated.items():
        if not any(one == table for one, _ in reasons):
            lines.append(tomli_w.dumps({table: values}))
            continue
        lines.append(f"[{table}]")
        for key, value in values.items():
            if reason := reasons.get((table, key)):
                lines.append(f"# GUESS: {' '.join(reason.split())}")
            lines.append(_setting(key, value))
        lines.append("")
    return "\n".join(lines)


def _setting(key: str, value: Any) -> str:
    """One setting as TOML. Block names get a line for each row, so that they look like the yard."""
    text = tomli_w.dumps({key: value}).rstrip()
    if isinstance(value, dict):  # A kind goes on one line, within its table.
        name, *settings = text.splitlines()
        return f"{name[1:-1]} = {{ {', '.join(settings)} }}"
    if key == "block_names":
        return (
            text.replace("[\n        ", "[").replace(",\n        ", ", ").replace(",\n    ]", "]")
        )
    return text
