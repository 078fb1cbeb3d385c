"""The scenario.toml of an imported log, with the reason above each guess."""

import textwrap
from typing import Any

import tomli_w

from yard_env.importing.guesses import Fitted, Guess
from yard_env.scenarios.model import Scenario


def commented_toml(scenario: Scenario, guesses: list[Guess]) -> str:
    """The text of scenario.toml, with the reason above each guess."""
    reasons = {
        (one.table, one.key): f"{'FITTED' if isinstance(one, Fitted) else 'GUESS'}: {one.reason}"
        for one in guesses
    }
    stated = scenario.model_dump(exclude_defaults=True, exclude={"name"})
    for table, key, value, _ in guesses:
        stated.setdefault(table, {}).pop(key, None)  # They go last, in the order of guessing.
        stated[table][key] = value
    lines = [
        "# Written by `yard import-log`. Check each line marked GUESS against your terminal.",
        "# With --jobs it replays the log. Without, it draws days by the fitted settings.",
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
                lines.append(f"# {' '.join(reason.split())}")
            lines.append(_setting(key, value))
        lines.append("")
    return "\n".join(lines)


def _setting(key: str, value: Any) -> str:
    """One setting as TOML. Block names get a line for each row, so that they look like the yard."""
    text = tomli_w.dumps({key: value}).rstrip()
    if key == "block_shares" and value:
        return "\n".join(f"{key}.{line}" for line in text.splitlines()[1:])
    if key == "jobs_per_hour":
        return textwrap.fill(f"{key} = {list(value)}", 100, subsequent_indent="    ")
    if isinstance(value, dict):  # A kind goes on one line, within its table.
        name, *settings = text.splitlines()
        return f"{name[1:-1]} = {{ {', '.join(settings)} }}"
    if key == "block_names":
        return (
            text.replace("[\n        ", "[").replace(",\n        ", ", ").replace(",\n    ]", "]")
        )
    return text
