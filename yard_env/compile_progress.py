"""Telling the user what numba is compiling, and how far it has got."""

import sys
import time
from functools import cache
from typing import Any

from numba.core import event
from numba.extending import is_jitted

from yard_env.compiling import ENTRY_POINTS, is_basic_build

# What an entry point is called, by the start of its module's name. The first that fits counts.
_NAMES = {
    "yard_env.sim.levels.core": "the Level-1 simulator",
    "yard_env.sim.levels.preview": "the planners' look-ahead",
    "yard_env.sim.levels": "the list of known jobs",
    "yard_env.sim.dispatch.core": "the dispatching simulator",
    "yard_env.sim.dispatch.beam": "the beam search",
    "yard_env.sim.dispatch": "the dispatchers' list of known jobs",
    "yard_env": "the start of an episode",
    "yard_agents.any_yard": "the inputs of agent-v2",
    "yard_agents": "the inputs of dispatch-agent-v1",
}
_FUNCTIONS_TO_A_LINE = 20


def _is_compiled(function: Any, first_type: Any) -> bool:
    """Whether this process has compiled a function. Each build has its own that take rules."""
    if function.py_func.__code__.co_varnames[:1] == ("rules",):
        return any(signature[0] == first_type for signature in function.signatures)
    return bool(function.signatures)


def _still_to_compile(entry: Any, first_type: Any) -> set[Any]:
    """An entry point, and the functions that it may call which are not compiled yet."""
    functions = [entry]
    for function in functions:
        named = map(function.py_func.__globals__.get, function.py_func.__code__.co_names)
        called = {one for one in named if is_jitted(one) and not _is_compiled(one, first_type)}
        functions += called.difference(functions)
    return set(functions)


class _Reporter(event.Listener):
    """Prints a line when an entry point begins to compile, and one after every few functions."""

    def __init__(self) -> None:
        self._name, self._began, self._total = "", 0.0, 0
        self._left: set[Any] = set()

    def on_start(self, started: Any) -> None:
        if (entry := started.data["dispatcher"]) in ENTRY_POINTS:
            module = entry.py_func.__module__
            before = self._name
            self._name = next((_NAMES[key] for key in _NAMES if module.startswith(key)), module)
            first_type = next(iter(started.data["args"]), None)
            if module.startswith("yard_env.") and not is_basic_build(entry):
                self._name += " (extended build)"
            self._left = _still_to_compile(entry, first_type)
            self._total, self._began = len(self._left), time.monotonic()
            if self._name != before:
                self._report("the first time only")

    def on_end(self, ended: Any) -> None:
        if (function := ended.data["dispatcher"]) not in self._left:
            return
        self._left.remove(function)
        done = self._total - len(self._left)
        if function in ENTRY_POINTS:
            self._left.clear()
            if self._total > _FUNCTIONS_TO_A_LINE:
                self._report(f"done in {time.monotonic() - self._began:.0f} s")
        elif done % _FUNCTIONS_TO_A_LINE == 0:
            self._report(f"{done} of at most {self._total} functions")

    def _report(self, state: str) -> None:
        sys.stderr.write(f"Compiling {self._name}: {state}.\n")  # Two processes may write at once.
        sys.stderr.flush()


@cache
def report_compiling() -> None:
    """From now on, print the progress of any compiling on standard error."""
    event.register("numba:compile", _Reporter())


def is_reported() -> bool:
    """Whether this process has called `report_compiling`."""
    return report_compiling.cache_info().currsize > 0
