"""Writing a `yard` command that a shell reads back word for word."""

import re
import shlex
import sys
from typing import Any


def command_line(name: str, options: dict[str, Any]) -> str:
    """The command with these options, quoted for this system's shell."""
    words = ["yard", name]
    for key, values in options.items():
        option_name = f"--{key.replace('_', '-')}"
        if values is None or isinstance(values, bool):
            words += [option_name] if values else []
            continue
        for value in values if isinstance(values, list) else [str(values)]:
            words += [f"{option_name}={value}"] if value.startswith("-") else [option_name, value]
    return _for_windows(words) if sys.platform == "win32" else shlex.join(words)


def _for_windows(words: list[str]) -> str:
    """Quote words for Windows, whose two shells each expand some characters in double quotes.

    Only PowerShell can keep those as text. Its leading & makes cmd refuse the line.
    """
    if any(re.search(r'[%!$`"\n\u201c-\u201e]|\\$', word) for word in words):
        doubled = (re.sub(r"['\u2018-\u201b]", r"\g<0>\g<0>", word) for word in words)
        return "& " + " ".join(f"'{word}'" for word in doubled)
    return " ".join(word if re.fullmatch(r"[\w./:\\-]+", word) else f'"{word}"' for word in words)
