"""A policy with parameters, and its name as text, such as `marginal(threshold=0.3)`.

A value in a name is a Python literal, a plain word, or `module:name`. Nothing is evaluated.
"""

import ast
import json
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

from yard_env import InputError
from yard_env.scenarios.fields import plain
from yard_env.scenarios.settings import split_at_commas

_WORDS = {"true": True, "false": False, "none": None}


class Reference(str):
    """A parameter that names an object as `module:name` or `path/file.py:name`."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Variant:
    """A policy with values for some of its parameters. `variant` makes one.

    Attributes:
        policy: A built-in policy's name, "module:callable", or a function from an env to a policy.
        parameters: The values, by name.
    """

    policy: Any
    parameters: dict[str, Any]

    def __str__(self) -> str:
        values = ", ".join(f"{name}={_shown(value)}" for name, value in self.parameters.items())
        policy = self.policy if isinstance(self.policy, str) else _shown(self.policy)
        return f"{policy}({values})" if values else policy


def variant(policy: Any, /, **parameters: Any) -> Variant:
    """Give a policy other values for its parameters, for `benchmark`, `simulate` or `replay`.

    Args:
        policy: A built-in policy's name, "module:callable", or a function of yours that makes a
            policy. Yours is called as `function(env, **parameters)`.
        **parameters: The values, by name. Any Level-1 policy also takes the env's `zones` and
            `sequencer`, as a name, a function or "module:function".

    Returns:
        The policy with its parameters. As text, it is the name that a command would take.

    Examples:
        >>> print(variant("marginal", threshold=0.3))
        marginal(threshold=0.3)
    """
    base = policy if isinstance(policy, Variant) else from_text(policy)
    numbers = {name: _without_numpy(value) for name, value in parameters.items()}
    for name in ("zones", "sequencer"):
        if isinstance(numbers.get(name), str) and ":" in numbers[name]:
            numbers[name] = Reference(numbers[name])
    return Variant(base.policy, base.parameters | numbers)


def _without_numpy(value: Any) -> Any:
    """A single number of numpy's as Python's own, so that it can be written as a literal."""
    return plain(value) if getattr(value, "ndim", None) == 0 else value


def is_literal(value: Any) -> bool:
    """Whether a value can be written in a name, and read back as it is."""
    try:
        return isinstance(value, Reference) or bool(ast.literal_eval(repr(value)) == value)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return False


def recorded(value: Any) -> Any:
    """A parameter's value for run.json. What JSON cannot hold is described in words."""
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return _shown(value)


def _shown(value: Any) -> str:
    """A value as it stands in a label. What is no literal is shown by its name or its type."""
    if isinstance(value, partial):
        return str(Variant(value.func, value.keywords))
    return repr(value) if is_literal(value) else getattr(value, "__name__", type(value).__name__)


def from_text(text: Any) -> Variant:
    """Take a name apart into the policy and its parameters. Anything but text has none."""
    match = isinstance(text, str) and re.fullmatch(r"([^()]+?)\s*\((.*)\)\s*", text, re.DOTALL)
    if not match:
        if isinstance(text, str) and text.count("(") != text.count(")"):
            raise InputError(f"The brackets in {text!r} do not match.")
        return Variant(text, {})
    parameters = {}
    for part in filter(str.strip, split_at_commas(match[2])):
        name, equals, value = (one.strip() for one in part.partition("="))
        if not (name.isidentifier() and equals and value):
            raise InputError(f"In {text!r}, a parameter must be NAME=VALUE; got {part.strip()!r}.")
        if name in parameters:
            raise InputError(f"In {text!r}, the parameter {name} is given twice.")
        parameters[name] = _value_of(value, text)
    return Variant(match[1].strip(), parameters)


def _value_of(word: str, text: str) -> Any:
    """The value that is written as `word` in the name `text`."""
    try:
        return ast.literal_eval(word)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        if re.fullmatch(r"[^\W\d][\w-]*", word):
            return _WORDS.get(word.lower(), word)
        if re.fullmatch(r"[^()'\"]+:[^\W\d][\w.]*", word):
            return Reference(word)
    raise InputError(
        f"In {text!r}, {word!r} is no number, word, quoted text, list or module:name. Nothing in "
        "a policy's name is evaluated."
    )
