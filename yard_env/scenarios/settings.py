"""Single settings of a scenario by their dotted keys, such as "fleet.cranes", and as text."""

import json
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from yard_env.errors import InputError, suggestion, warn
from yard_env.scenarios import ScenarioLike, flattened, merged, tables_of
from yard_env.scenarios.fields import plain
from yard_env.scenarios.model import Scenario


def with_settings(scenario: ScenarioLike, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's tables with some settings replaced. They are checked when they are loaded.

    So a setting may depend on one that comes later, as the number of rows does on the cranes.
    """
    tables = tables_of(scenario)[0]
    for key, value in settings.items():
        table, *inner = str(key).split(".", 2)
        if not inner and key != "name":
            homes = [k for k in flattened(Scenario().model_dump()) if k.endswith(f".{key}")]
            advice = f"Did you mean {homes[0]!r}?" if homes else "Write it as in fleet.cranes."
            raise InputError(f"The setting {key!r} needs its table. {advice}")
        if table == "kinds" and tables.get("kinds") and inner[0] not in tables["kinds"]:
            warn(f"{key} adds a new kind of job. {suggestion(inner[0], tables['kinds'])}")
        change = plain(value)
        for part in reversed([table, *inner]):
            change = {part: change}
        tables = merged(tables, change)
    return tables


def warn_of_idle_generator(tables: dict[str, Any], keys: Iterable[str], has_log: bool) -> None:
    """Warn of each of these settings that belongs to a generator which does not draw the jobs."""
    workload = tables.get("workload")
    kind = workload.get("kind", "paper") if isinstance(workload, Mapping) else "paper"
    for key in keys:
        table = key.partition(".")[0]
        generator = "paper" if table == "workload" and key != "workload.kind" else table
        if generator in ("paper", "vessels", "runs") and (has_log or generator != kind):
            source = "a log" if has_log else f"the generator {kind!r}"
            warn(f"{key} has no effect, because the jobs come from {source}.")


def setting_of(scenario: Scenario, key: str) -> Any:
    """A setting's value, in the form that JSON gives it."""
    value: Any = scenario.model_dump(mode="json")
    for part in key.split(".", 2):
        value = value[part]
    return value


def changed_settings(scenario: Scenario, base: Scenario, ignored: Iterable[str]) -> dict[str, Any]:
    """The settings in which a scenario differs from `base`, apart from the number of cranes."""
    ours, theirs = (flattened(one.model_dump(mode="json")) for one in (scenario, base))
    keys = (key for key in ours | theirs if key not in ("fleet.cranes", *ignored))
    return {key: ours.get(key) for key in keys if ours.get(key) != theirs.get(key)}


def split_at_commas(text: str) -> list[str]:
    """Split a text at the commas that stand outside brackets, and outside quotes within those."""
    parts, start, depth, quote, before = [], 0, 0, "", ""
    for index, mark in enumerate(text):
        if quote:
            quote = "" if mark == quote and before != "\\" else quote
        elif mark in "'\"" and (depth or before in "=,"):
            quote = mark
        elif mark in "([{":
            depth += 1
        elif mark in ")]}":
            depth = max(0, depth - 1)
        elif mark == "," and not depth:
            parts.append(text[start:index])
            start = index + 1
        before = before if mark.isspace() else mark
    return [*parts, text[start:]]


def value_from_text(text: str) -> Any:
    """Read a value as TOML. A plain word is text, and `none` takes a setting away."""
    word = text.strip()
    words = {"none": None, "true": True, "false": False}
    if word.lower() in words:
        return words[word.lower()]
    try:
        (value,) = tomllib.loads(f"value = {word}").values()
        return value
    except ValueError:
        try:
            return float(word)  # such as .5, which TOML does not take
        except ValueError:
            return word


def value_text(value: Any) -> str:
    """A value as `value_from_text` reads it."""
    value = plain(value)
    if isinstance(value, list):
        parts = (json.dumps(one) if isinstance(one, str) else value_text(one) for one in value)
        return f"[{', '.join(parts)}]"
    if isinstance(value, Mapping):
        pairs = (
            f"{json.dumps(key)} = {json.dumps(v)}" for key, v in value.items() if v is not None
        )
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, str):
        is_plain = value_from_text(value) == value and value.replace("-", "_").isidentifier()
        return value if is_plain else json.dumps(value, ensure_ascii=False)
    return str(value).lower().removesuffix(".0")


def settings_text(settings: Mapping[str, Any]) -> str:
    """Some settings for a message, such as "fleet.cross_seconds = 450"."""
    return ", ".join(f"{key} = {value_text(value)}" for key, value in settings.items())
