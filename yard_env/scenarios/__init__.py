"""Finding, reading and adjusting scenarios."""

import hashlib
import json
import os
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from yard_env.errors import InputError, suggestion, warn
from yard_env.files.text import read_text
from yard_env.scenarios.fields import Section
from yard_env.scenarios.model import Kind, Scenario

ScenarioLike = str | os.PathLike[str] | Scenario | Mapping[str, Any]

BUILT_IN: tuple[str, ...] = (
    "paper",
    "published",
    "vessels",
    "noisy",
    "sparse",
    "large",
    "terminal",
    "short-notice",
    "quarter-hour",
    "runs",
    "quay",
    "breakdowns",
)
_MAX_FILE_BYTES = 2**20
_LONGEST_CHANGES = 160  # characters that a caption spends on listing changed settings


def built_in_text(name: str) -> str:
    """The commented TOML file of a built-in scenario."""
    if name not in BUILT_IN:
        raise InputError(f"There is no built-in scenario {name!r}. {suggestion(name, BUILT_IN)}")
    return Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8")


def load_scenario(scenario: ScenarioLike = "paper", **changes: dict[str, Any]) -> Scenario:
    """Load a scenario, perhaps with changes.

    Args:
        scenario: A built-in name, a TOML path, a dict of tables or a `Scenario`.
        **changes: Settings to replace, by their table, such as `fleet={"cranes": 24}`.

    Returns:
        The checked scenario. What it does not set is as in `paper`.

    Raises:
        InputError: If it cannot be read, or a setting is unknown or impossible.

    Examples:
        >>> load_scenario("vessels", fleet={"cranes": 24}).fleet.cranes
        24
    """
    fields, source = tables_of(scenario)
    for table, values in changes.items():
        if not isinstance(values, Mapping):
            raise InputError(f"Changes go by table, as in fleet={{'cranes': 16}}; got {table}=.")
        if isinstance(fields.setdefault(table, {}), dict):
            fields[table] = merged(fields[table], values)
    return validate(fields, source)


def tables_of(scenario: ScenarioLike) -> tuple[dict[str, Any], str]:
    """A scenario's tables, not yet checked, and what to call it in an error."""
    if isinstance(scenario, Scenario):  # Checked again, as `model_copy` checks nothing.
        fields, source = scenario.model_dump(warnings=False), scenario.name
    elif isinstance(scenario, Mapping):
        fields, source = dict(scenario), str(scenario.get("name", "paper"))
    elif isinstance(scenario, str | os.PathLike):
        source = os.fspath(scenario)
        fields = _read(source)
    else:
        raise InputError(f"A scenario is a name, a path or a Scenario, not {scenario!r}.")
    return fields, source


def merged(old: Any, new: Any) -> Any:
    """The new settings laid over the old ones, table by table."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return dict(old) | {key: merged(old.get(key), value) for key, value in new.items()}
    return new


def configure(scenario: ScenarioLike, cranes: int | None, sequencer: str | None = None) -> Scenario:
    """Load a scenario, with the two settings that envs and commands take as arguments."""
    changes: dict[str, Any] = {}
    if cranes is not None:
        changes["fleet"] = {"cranes": cranes}
    if sequencer is not None:
        changes["planning"] = {"sequencer": sequencer}
    return load_scenario(scenario, **changes)


def caption(scenario: Scenario, varied: Collection[str] = ()) -> str:
    """The scenario's name for a title, with what sets it apart from the built-in one of that name.

    The number of cranes and any `varied` settings are left out, because every table states them.
    """
    if scenario.name not in BUILT_IN:
        return scenario.name
    ours, built_in = (
        flattened(one.model_dump(mode="json")) for one in (scenario, load_scenario(scenario.name))
    )
    changes = [
        f"{key} = {json.dumps(ours[key], ensure_ascii=False)}" if key in ours else f"no {key}"
        for key in ours | built_in
        if ours.get(key) != built_in.get(key) and key not in ("fleet.cranes", *varied)
    ]
    if not changes:
        return scenario.name
    text = ", ".join(changes)
    if len(text) > _LONGEST_CHANGES:  # The hash tells two such scenarios apart.
        text = f"{len(changes)} setting(s), {hashlib.sha256(text.encode()).hexdigest()[:6]}"
    return f"{scenario.name} (changed: {text})"


def flattened(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each setting by its dotted key, such as "fleet.cranes"."""
    settings: dict[str, Any] = {}
    for key, value in tables.items():
        if isinstance(value, Mapping):
            settings |= flattened(value, f"{prefix}{key}.")
        else:
            settings[prefix + key] = value
    return settings


def toml_text(scenario: Scenario) -> str:
    """A scenario file that states every setting."""
    return tomli_w.dumps(scenario.model_dump(exclude_none=True))


def validate(fields: dict[str, Any], source: str) -> Scenario:
    """A scenario from its tables, or an `InputError` that names `source` and each bad setting."""
    try:
        return Scenario.model_validate(fields)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        raise InputError(f"Scenario {source}: {' '.join(problems)}") from None


def _read(source: str) -> dict[str, Any]:
    """The tables of a built-in scenario or of a TOML file."""
    if source in BUILT_IN:
        text = built_in_text(source)
    elif Path(source).exists() or Path(source).suffix:
        text = read_text(Path(source), max_bytes=_MAX_FILE_BYTES, advice="Save it as UTF-8.")
    else:
        raise InputError(
            f"{source!r} is neither a file nor a built-in scenario. {suggestion(source, BUILT_IN)}"
        )
    try:
        fields = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"Scenario {source} is not valid TOML: {error}") from None
    if not any(value for key, value in fields.items() if key != "name"):
        warn(f"Scenario {source} sets nothing, so it is the same as `paper`.")
    return {"name": Path(source).stem} | fields


def _explain(problem: Any) -> str:
    """One of pydantic's errors in the words of a scenario file."""
    key = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "extra_forbidden":
        return f"Unknown key {key!r}. {_nearest_key(key)}"
    if problem["type"] == "value_error":
        return f"{key + ': ' if key else ''}{problem['ctx']['error']}."
    if problem["type"] == "model_type":
        return f"{key} must be a table, written [{key}]."
    if problem["type"] == "missing":
        wanted = "three numbers" if key.endswith("aw_weights") else "two numbers, [low, high]"
        return f"{key} needs {wanted}."
    expected = problem["msg"].removeprefix("Input ").replace("valid tuple", "list in brackets")
    return f"{key} is {problem['input']!r}, but {expected}."


def _nearest_key(key: str) -> str:
    """Advice for an unknown key: its right table, or the nearest spelling."""
    tables = {
        table: list(type(section).model_fields)
        for table, section in Scenario()
        if isinstance(section, Section)
    }
    table, _, name = key.rpartition(".")
    if table.startswith("kinds."):
        return suggestion(name, Kind.model_fields)
    for other, names in tables.items():
        if name in names:
            return f"Did you mean '{other}.{name}'? It belongs under [{other}]."
    return suggestion(name, tables.get(table, Scenario.model_fields))
