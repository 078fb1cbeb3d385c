"""From a terminal's move history to a job log and a scenario that the commands take as they are."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from yard_env.errors import InputError
from yard_env.files import folders, writing
from yard_env.files.account import Account
from yard_env.files.paths import Paths, files_in
from yard_env.files.reading import Reading
from yard_env.files.times import format_times
from yard_env.importing.cranes import crane_counts
from yard_env.importing.day_statistics import day_statistics, side_by_side
from yard_env.importing.fitting import drawn_like, fitted_runs
from yard_env.importing.guesses import (
    Fitted,
    Guess,
    fleet_guesses,
    kind_guesses,
    refuse_unreadable,
    yard_guesses,
)
from yard_env.importing.layout import block_names
from yard_env.importing.scenario_file import commented_toml
from yard_env.importing.shift.importing import WHAT_IT_SHOWS, import_shift, with_real_distances
from yard_env.importing.shift.reading import named_fields
from yard_env.importing.trial import play_a_day
from yard_env.scenarios import ScenarioLike, load_scenario
from yard_env.scenarios.model import Scenario
from yard_env.workloads.job_log import JobLog, job_places, log_of
from yard_env.workloads.jobs import Jobs
from yard_env.workloads.log_lines import CRANE, LogLines, read_lines
from yard_env.workloads.places import whole_numbers
from yard_env.workloads.vessels import VesselWorkload

_FILES = [
    *writing.with_copies(["jobs.csv", "left-out.csv"]),
    "scenario.toml",
    "load.png",
    "days.png",
    "shift.png",
]
_UNFITTED_SEED = 1_000  # draws days that the fit has not seen
_OWN_GENERATOR = (
    'Your scenario keeps its generator. To draw these days, set workload.kind = "runs".'
)
COMPLETIONS = (
    "Each time is taken for the truck's arrival. Most logs give the time at which a move was "
    "completed. Such times are already spaced by the cranes that served them, so the simulated "
    "waits are likely too low, and are not the terminal's. Use them to compare policies."
)


class _Written(NamedTuple):
    scenario: Scenario
    jobs: Path
    account: Account
    guesses: list[Guess]
    period: list[Any]


class Imported(_Written):
    """What `import_log` has written. `print` gives what `yard import-log` says.

    Its `findings` are the texts on the log's cranes, on real and drawn days, and on the day that
    was played.

    Attributes:
        scenario: The scenario, with the guessed and the fitted settings filled in.
        jobs: The path of jobs.csv.
        account: What became of each line.
        guesses: Each guessed or fitted setting, with its reason.
        period: The first job's time and the last's.
    """

    findings: tuple[str, ...] = ()  # It is no field, so that the tuple still unpacks into five.
    caveat = COMPLETIONS

    def __str__(self) -> str:
        lines = [str(self.account), f"The jobs run from {self.period[0]} to {self.period[1]}."]
        for guess in self.guesses:
            label = "Fitted" if isinstance(guess, Fitted) else "Guess"
            lines.append(f"{label}: {guess.key} = {_briefly(guess)} ({guess.reason})")
        return "\n".join([*lines, *self.findings, self.caveat])


def _briefly(guess: Guess) -> str:
    """A setting's value, cut down to fit a line."""
    if guess.key == "block_names":
        text = " / ".join(" ".join(row) for row in guess.value)
        return text if len(text) <= 300 else f"{text[:300]} ..."
    if guess.key in ("jobs_per_hour", "block_shares"):
        values = guess.value.values() if isinstance(guess.value, dict) else guess.value
        return f"{min(values):g} to {max(values):g}"
    return str(guess.value)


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

    With the log as its `jobs`, the scenario replays the history. Without, it draws new days by
    settings that are fitted to it. The busiest day is played once, and a warning says if the yard
    is swamped or no crane can move.

    If the log names its quay cranes, the scenario gets a fitted quay and the jobs become work
    lists. The busiest day is then played as a closed loop, and is compared with what really
    happened.

    Args:
        paths: A CSV, TSV or xlsx file, a folder of them, or a list of either.
        out: The folder for jobs.csv, scenario.toml, left-out.csv, load.png and days.png, and with
            quay cranes for shift.png.
        scenario: The yard. By default the yard and the fleet are guessed from the log.
        columns: The files' header for each field, as for `read_job_log`. "crane" names the
            machine that made each move, which shows the blocks that share a row. "quay_crane" and
            "quay_time" make work lists, which "truck", "ship" and "move" add to.
        force: Replace earlier results in `out`.
        **options: The reading options of `read_job_log`.

    Returns:
        The scenario, the path of the jobs, and an account of the lines and the guesses.

    Raises:
        InputError: If a file is bad or ambiguous, or `out` holds earlier results.
    """
    from yard_env.pictures.days import days_picture
    from yard_env.pictures.load import load_picture

    folder = Path(out)
    files = files_in(paths, but=folder)
    folders.refuse_replacing_inputs(
        folders.earlier_results(folder, _FILES, force), [*files, scenario]
    )
    given = None if scenario is None else load_scenario(scenario)
    shift_fields = named_fields(columns or {})
    if given and given.has_quay and not shift_fields:
        raise InputError(
            f"Scenario {given.name} has a quay, so name the columns quay_crane and quay_time."
        )
    lines = read_lines(files, columns or {}, Reading.of(options), shift_fields)
    lines, guesses = _yard_for(lines, given, has_quay=bool(shift_fields))
    loaded = _scenario_with(given, guesses, folder.resolve().name or "imported")
    place, extra_columns = job_places(lines, loaded)
    log = log_of(lines, loaded, place, extra_columns)
    fleet = fleet_guesses(loaded, log.whole().day(0)) if given is None else None
    seconds, kind = lines.times.seconds[lines.table.kept], lines.times.kind
    pictures = {"load.png": load_picture(seconds, kind, place[0], loaded.yard)}
    if shift_fields:
        shift = import_shift(lines, loaded, place, extra_columns, fleet)
        guesses += shift.guesses
        loaded, findings = _scenario_with(given, guesses, loaded.name), shift.findings
        drawn = _drawn_with_ships(log, loaded)
        seconds, pictures["shift.png"] = seconds + shift.times, shift.picture
        seconds -= min(0, seconds.min()) if kind != "date" else 0  # A lift may come before time 0.
        extra_columns = extra_columns | shift.columns
    else:
        guesses += (fleet or []) + _generator_for(given) + fitted_runs(log.days, loaded)
        loaded = _scenario_with(given, guesses, loaded.name)
        drawn = drawn_like(log.days, loaded, seed=_UNFITTED_SEED)
        findings = [
            *_on_the_cranes(lines),
            side_by_side(day_statistics(log.days, loaded), day_statistics(drawn, loaded)),
            *([] if loaded.workload.kind == "runs" else [_OWN_GENERATOR]),
            play_a_day(loaded, log),
        ]
    pictures["days.png"] = days_picture(log.days, drawn, loaded)
    tables = {
        "jobs.csv": _job_rows(lines, seconds, loaded, place, extra_columns),
        "left-out.csv": [("file", "line", "outcome", "reason"), *lines.table.account.lines()],
    }
    folders.clear_results(folder, _FILES, force)
    for name, rows in tables.items():
        writing.write_table(folder / name, writing.csv_text(rows))
    writing.write_file(folder / "scenario.toml", commented_toml(loaded, guesses))
    for name, picture in pictures.items():
        writing.write_file(folder / name, picture)

    period = format_times(np.array([seconds.min(), seconds.max()]), kind)
    imported = Imported(loaded, folder / "jobs.csv", lines.table.account, guesses, period)
    imported.findings = tuple(findings)
    imported.caveat = WHAT_IT_SHOWS if shift_fields else COMPLETIONS
    return imported


def _drawn_with_ships(log: JobLog, scenario: Scenario) -> list[Jobs]:
    """A few days of the generator `vessels`, each as long as the log's longest."""
    time = {"windows": max(day.windows for day in log.days)}
    workload, rng = (
        VesselWorkload(load_scenario(scenario, time=time)),
        np.random.default_rng(_UNFITTED_SEED),
    )
    return [workload.episode(rng, day) for day in range(10)]


def _yard_for(
    lines: LogLines, given: Scenario | None, has_quay: bool
) -> tuple[LogLines, list[Guess]]:
    """Guess what the user's scenario, if there is one, does not say of the yard and the kinds."""
    if given is None:
        refuse_unreadable(lines)
        lines, guesses = yard_guesses(lines)
        guesses = with_real_distances(lines, guesses) if has_quay else guesses
    else:
        if lines.table.reading.drop_unreadable:  # Otherwise, an error about the yard says more.
            refuse_unreadable(lines, given)
        lines, guesses = _block_names_for(lines, given)
    return lines, guesses + (kind_guesses(lines) if given is None or not given.kinds else [])


def _generator_for(given: Scenario | None) -> list[Guess]:
    """The choice of the fitted generator, unless the user's scenario has set up another."""
    if given and given.workload.kind != "runs" and given.workload != Scenario().workload:
        return []
    return [Fitted("workload", "kind", "runs", "draws days like the log's, without --jobs")]


def _on_the_cranes(lines: LogLines) -> list[str]:
    """A sentence on the log's own cranes, if it names them."""
    if CRANE not in lines.fields:
        return []
    count, at_once = crane_counts(lines)
    return [f"The log has {count:,} cranes, of which up to {at_once:,} work within one hour."]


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
        return load_scenario({"name": name}, **changes)
    fields = given.model_dump()
    for generator in changes.keys() & {"runs", "vessels"}:
        del fields[generator]  # Earlier shares of blocks would else be merged with the new ones.
    return load_scenario(fields, **changes)


def _job_rows(
    lines: LogLines, seconds: Any, scenario: Scenario, place: Any, extra_columns: dict[str, Any]
) -> list[Any]:
    """The lines of jobs.csv.

    Named blocks get no row, so that the jobs follow if a user rearranges the names.
    """
    yard, table, (row, block, _) = scenario.yard, lines.table, place
    file, line = table.line_refs[table.kept].T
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
