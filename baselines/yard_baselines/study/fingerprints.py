"""Describing a user's function or object, so that resuming can tell whether it has changed.

A fingerprint has two parts. Its *parameters* are the values that the policy was explicitly made
with: a `functools.partial`'s arguments, a function's defaults, what a closure captured, and an
object's constructor arguments. If one differs, it is another experiment. Its *digest* is a hash
that also covers code, global variables and state, in which a difference may or may not matter.
"""

import dis
import hashlib
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from inspect import signature
from numbers import Real
from typing import Any

import numpy as np

from yard_baselines.loading.user_code import is_installed
from yard_baselines.policies.scheme import Scheme

_DEEPEST = 8  # levels of objects within objects
_MOST_VALUES = 2_000


def fingerprint(scheme: Scheme) -> dict[str, Any]:
    """The "parameters" and the "digest" of a scheme's policy and wrappers, for run.json."""
    walk = _Walk()
    if scheme.training is None:  # A trained policy has the hash of its weights instead.
        walk.visit("policy", scheme.factory, is_parameter=True)
    walk.visit("wrappers", scheme.wrappers, is_parameter=True)
    if scheme.plans_in_python:
        walk.visit("zones", scheme.zones, is_parameter=True)
        walk.visit("sequencer", scheme.sequencer, is_parameter=True)
    return {"parameters": walk.parameters, "digest": _hashed(repr(walk.values).encode())}


def changed_parameter(then: dict[str, Any], now: dict[str, Any]) -> str | None:
    """A phrase on the first parameter that differs between two fingerprints, if one does."""
    for path, value in now["parameters"].items():
        if (earlier := then["parameters"].get(path, value)) != value:
            name = path.rpartition(".")[2]
            if isinstance(value, str) or isinstance(earlier, str):
                return f"its parameter {name} has another value"
            return f"its parameter {name} was {earlier:g}, and is now {value:g}"
    return None


def _hashed(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class _Walk:
    """Gathers the plain values that can be reached from an object, each under its path."""

    def __init__(self) -> None:
        self.values: list[tuple[str, Any]] = []
        self.parameters: dict[str, Any] = {}
        self._visited: dict[int, Any] = {}  # It holds the objects, so that no id is reused.

    def visit(self, path: str, value: Any, is_parameter: bool, depth: int = 0) -> None:
        """Note a plain value, or go on to the parts of any other."""
        if (plain := _plain(value)) is not None:
            self.values.append((path, plain))
            if is_parameter:
                self.parameters[path] = plain
        elif id(value) not in self._visited and depth < _DEEPEST:
            self._visited[id(value)] = value
            self.values.append((path, getattr(value, "__qualname__", type(value).__qualname__)))
            for name, part, is_given in _parts(value):
                if len(self.values) < _MOST_VALUES:
                    self.visit(path + name, part, is_parameter and is_given, depth + 1)


def _plain(value: Any) -> float | str | None:
    """A number as it is, a hash of a text or an array, and None for anything else.

    Texts are hashed because a closure may hold a secret, which must not end up in run.json.
    """
    if isinstance(value, Real | np.bool_) and abs(value) < 2**53:  # type: ignore[operator]
        return float(value)
    if isinstance(value, Real | str | bytes | None):
        return _hashed(repr(value).encode())
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return _hashed(value.tobytes())
    return None


def _parts(value: Any) -> Iterator[tuple[str, Any, bool]]:
    """Each part of an object: its name, its value, and whether it was given as an argument."""
    if isinstance(value, partial):
        yield "", value.func, True
        for name, argument in [*enumerate(value.args), *sorted(value.keywords.items())]:
            # A list or a dict that is given here holds settings, and seldom state.
            yield f".{name}", _frozen(argument), True
    elif isinstance(value, types.MethodType):
        yield "", value.__self__, True
    elif isinstance(value, types.FunctionType):
        yield from _parts_of_a_function(value)
    elif isinstance(value, types.CodeType):
        yield from ((f".{n}", getattr(value, n), False) for n in ("co_code", "co_consts"))
        yield ".co_names", " ".join(value.co_names), False
    elif isinstance(value, type):
        if _is_the_users(value):
            yield from ((f".{name}", part, False) for name, part in vars(value).items())
    elif isinstance(value, tuple | list):
        yield from ((f"[{n}]", part, isinstance(value, tuple)) for n, part in enumerate(value))
    elif isinstance(value, Mapping):
        yield from ((f".{key}", part, False) for key, part in value.items() if type(key) is str)
    elif _is_the_users(type(value)) or isinstance(value, types.SimpleNamespace):
        yield from _parts_of_an_instance(value)


def _frozen(argument: Any) -> Any:
    """A list's or a dict's values as a tuple, whose members count as parameters."""
    if isinstance(argument, dict):
        return tuple(argument[key] for key in sorted(argument, key=str))
    return tuple(argument) if isinstance(argument, list) else argument


def _is_the_users(thing: Any) -> bool:
    """Whether a function or a class is the user's own, and not ours or a library's."""
    top = str(getattr(thing, "__module__", None) or "__main__").partition(".")[0]
    return top == "__main__" or not is_installed(top)


def _parts_of_a_function(function: types.FunctionType) -> Iterator[tuple[str, Any, bool]]:
    """Its captured variables, and for a user's function its defaults, code and global variables."""
    code = function.__code__
    steps = [step for one in _with_nested(code) for step in dis.get_instructions(one)]
    assigned = {step.argval for step in steps if step.opname == "STORE_DEREF"}  # These are state.
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The cell is empty.
            contents = cell.cell_contents
            is_state = name in assigned or isinstance(contents, np.ndarray)
            yield f".{name}", contents, not is_state
    if not _is_the_users(function):
        return
    positional = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(zip(positional, reversed(function.__defaults__ or ()), strict=False))
    for name, default in (defaults | (function.__kwdefaults__ or {})).items():
        yield f".{name}", default, True
    yield ".code", code, False
    for name in sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"}):
        yield f".{name}", function.__globals__.get(name), False


def _with_nested(code: types.CodeType) -> Iterator[types.CodeType]:
    """A function's code, and that of all the functions that are defined within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _with_nested(constant)


def _parts_of_an_instance(instance: Any) -> Iterator[tuple[str, Any, bool]]:
    """Its class and its attributes. Those named like a constructor's argument were given."""
    given: Mapping[str, Any] = {}
    with suppress(TypeError, ValueError):
        given = signature(type(instance)).parameters
    yield ".class", type(instance), False
    for name, part in getattr(instance, "__dict__", {}).items():
        yield f".{name}", part, name.lstrip("_") in given
