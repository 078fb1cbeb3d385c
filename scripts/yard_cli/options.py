"""Options that several commands share."""

from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from yard_env.scenarios import ScenarioLike
    from yard_env.workloads.job_log import JobLog

Options = dict[str, Any]


def option(metavar: str, text: str, **more: Any) -> Any:
    """A Typer option with its placeholder and its help."""
    return typer.Option(metavar=metavar, help=text, **more)


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


Scenario = Annotated[str, option("NAME|FILE", "A built-in scenario or a TOML file.")]
Set = Annotated[
    list[str] | None,
    option("KEY=VALUE", "Change a setting of the scenario, such as fleet.cross_seconds=600."),
]
Cranes = Annotated[int | None, option("N", "The fleet.  [default: the scenario's]")]
Seed = Annotated[int, option("N", "The seed of the (first) day.", min=0, max=2**63 - 1)]
Notice = Annotated[
    float | None,
    option("SECONDS", "For dispatching: how early a job is known.  [default: the scenario's]"),
]
Wrappers = Annotated[
    list[str] | None, option("LABEL=MODULE:NAME", "Play that policy behind this wrapper.")
]
Out = Annotated[Path | None, option("DIR", "Save the results in this folder.")]
Force = Annotated[bool, flag("--force", "Replace earlier results.")]
Resume = Annotated[bool, flag("--resume", "Finish the work in --out, with its options.")]
Workers = Annotated[int | None, option("N", "Processes.  [default: all cores]", min=1, max=1_024)]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")]

Jobs = Annotated[str | None, option("FILE", "A job log (CSV, TSV, xlsx) to play.")]
Column = Annotated[
    list[str] | None, option("FIELD=NAME", "The log's header for a field; 'A | B' for two ends.")
]

_Text, _Texts = str | None, list[str] | None
READING: dict[str, Any] = {
    "where": Annotated[_Texts, option("COLUMN=A,B", "Keep only the lines with these values.")],
    "since": Annotated[_Text, option("TIME", "Keep only what begins at this time or later.")],
    "until": Annotated[_Text, option("TIME", "Keep only what begins before this time.")],
    "slot": Annotated[
        _Texts,
        option(
            "COLUMN=PATTERN",
            "Take {row}, {block:2} or {bay:2} out of a slot's name, or a regular expression's "
            "groups. Several are a move's ends.",
        ),
    ],
    "drop_repeats": Annotated[bool, flag("--drop-repeats", "Drop lines that repeat another.")],
    "drop_unreadable": Annotated[bool, flag("--drop-unreadable", "Drop lines with a bad value.")],
    "date_order": Annotated[_Text, option("dmy|mdy|ymd", "If the file's dates do not show it.")],
    "decimal": Annotated[_Text, option(".|,", "The decimal mark, if the file does not show it.")],
    "time_unit": Annotated[
        _Text, option("seconds|excel-days|digits", "Of times that are plain numbers.")
    ],
    "encoding": Annotated[_Text, option("NAME", "The file's code page, such as cp949.")],
    "sheet": Annotated[_Text, option("NAME", "The sheet of a workbook, or a web page's table.")],
}
NO_PART_OF_A_RESULT = ("out", "force", "resume", "workers", "scheduler")


def reads_files(command: Any) -> Any:
    """Show Typer the options for reading a file, in place of the command's `**reading`."""
    own = [p for p in signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
    added = [
        Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            annotation=kind,
            default=False if name.startswith("drop") else None,
        )
        for name, kind in READING.items()
    ]
    command.__signature__ = Signature([*own, *added])
    command.__annotations__ = {one.name: one.annotation for one in (*own, *added)}
    return command


def fail(message: str) -> Exception:
    """An `InputError` to raise. It is imported only now, which keeps `--help` quick."""
    from yard_env import InputError

    return InputError(message)


def whole_numbers(text: str, name: str) -> list[int]:
    """The numbers in a text such as "16,20,24". `name` is the option, for an error."""
    parts = [part.strip() for part in text.split(",")]
    if not all(part.isascii() and part.isdigit() and len(part) < 20 for part in parts):
        raise fail(f"{name} takes whole numbers with commas between, like 16,20,24; got {text!r}.")
    return [int(part) for part in parts]


def chosen(context: typer.Context, stored: Options | None = None) -> Options:
    """The options that decide a result. Those typed now go before the `stored` ones."""
    values = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in context.params.items()
        if name not in NO_PART_OF_A_RESULT
    }
    return values | {
        name: value
        for name, value in (stored or {}).items()
        if name in values and not was_typed(context, name)
    }


def was_typed(context: typer.Context, name: str) -> bool:
    """Whether the user gave this option, even if with its default value."""
    return getattr(context.get_parameter_source(name), "name", "") != "DEFAULT"


def by_key(texts: list[str] | None, name: str) -> dict[str, str]:
    """The text after KEY= for each key, from the texts of `--set` or `--vary`."""
    values = {}
    for text in texts or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise fail(f"{name} takes KEY=VALUE, such as fleet.cross_seconds=600; got {text!r}.")
        if key in values:
            raise fail(f"{name} gives {key} twice.")
        values[key] = value
    return values


def scenario_of(options: Options) -> Any:
    """The scenario of `--scenario` with the changes of `--set`. Without either, it may be None."""
    from yard_env.scenarios.settings import value_from_text, warn_of_idle_generator, with_settings

    texts = by_key(options.get("set"), "--set")
    if "fleet.cranes" in texts and options.get("cranes") is not None:
        raise fail("--cranes and --set fleet.cranes both give the fleet. Leave one out.")
    if texts and options["scenario"] is None:
        raise fail("--set changes a scenario, so name that with --scenario.")
    changes = {key: value_from_text(text) for key, text in texts.items()}
    if not changes:
        return options["scenario"]
    tables = with_settings(options["scenario"], changes)
    if "jobs" in options:  # The importers use a generator's settings in ways of their own.
        warn_of_idle_generator(tables, changes, has_log=options["jobs"] is not None)
    return tables


def columns_of(texts: list[str] | None) -> dict[str, str]:
    """The header of each field, from the texts of `--column`."""
    columns = {}
    for pair in texts or ():
        field, _, header = pair.partition("=")
        if not header.strip():
            raise fail(f"--column takes FIELD=NAME, such as arrival=GateIn; got {pair!r}.")
        columns[field.strip().lower()] = header
    return columns


def wrappers_by_label(texts: list[str] | None, only: str | None = None) -> dict[str, list[str]]:
    """Each policy's wrappers, from the texts of `--wrapper`. An `only` policy needs no label."""
    wrappers: dict[str, list[str]] = {}
    for text in texts or ():
        label, _, name = text.rpartition("=")
        wrappers.setdefault(label.strip() or only or "", []).append(name.strip())
    if "" in wrappers:
        raise fail("--wrapper takes LABEL=MODULE:NAME, such as mine=my_wrappers:Scaled.")
    return wrappers


def job_log(options: Options, scenario: "ScenarioLike", cranes: int | None) -> "JobLog | None":
    """The log of `--jobs`, read with the reading options; or None if there is none."""
    from yard_env import read_job_log
    from yard_env.scenarios import configure

    reading = {name: options[name] for name in READING}
    if options["jobs"] is None:
        if options["column"] or any(reading.values()):
            raise fail("--column and the other options for reading a log need --jobs.")
        return None
    columns = columns_of(options["column"])
    return read_job_log(options["jobs"], configure(scenario, cranes), columns=columns, **reading)
