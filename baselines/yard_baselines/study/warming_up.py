"""Compiling what some policies need before they play, with a second process where that pays.

The two tasks share little compiled code, so each can have a core of its own. The second process
leaves its work in numba's cache.

The simulator has two builds. The *basic* one lacks the quay, breakdowns and users' own levels, and
the *extended* one has them. Only the one that a scenario needs is compiled.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from yard_baselines.policies import catalogue
from yard_baselines.policies.scheme import DISPATCH, Scheme
from yard_env import InputError, Scenario
from yard_env.base.vector import usable_cores
from yard_env.compile_progress import is_reported, report_compiling
from yard_env.compiling import ENTRY_POINTS, is_worth_compiling_ahead
from yard_env.scenarios.model import Breakdowns, Time

_SIMULATORS = {False: "yard_env.sim.levels.core", True: "yard_env.sim.dispatch.core"}


def _dispatches(name: str) -> bool:
    return catalogue.scheme(name).task == DISPATCH


def needs_extended_build(scenario: Scenario, scheme: Scheme | None = None) -> bool:
    """Whether the scenario, or a scheme that plays it, needs more than the basic build."""
    return scenario.has_quay or scenario.has_breakdowns or bool(scheme and scheme.plans_in_python)


def _small_env(scheme: Scheme, extended: bool) -> Any:
    """An env of one window for a scheme's task, which uses the one build or the other."""
    breakdowns = Breakdowns(hours_between=1_000 if extended else None)
    scenario = Scenario(time=Time(windows=1), breakdowns=breakdowns)
    return replace(scheme, zones=None, sequencer=None).env(scenario, None)


def warm_up(scheme: Scheme, extended: bool, decides: bool = True) -> None:
    """Compile a scheme's simulator. If it `decides`, also compile what its policy uses for that."""
    env = _small_env(scheme, extended)
    observation, _ = env.reset(seed=0)
    if decides:
        scheme.factory(env).predict(observation)


@contextmanager
def compiled_meanwhile(names: list[str], extended: bool) -> Iterator[None]:
    """A context during which another process compiles for some built-in policies.

    It waits for that process at its end. None is started if the first policy's simulator is
    compiled already, or if there is only one core. All else is compiled when it is first used.
    """
    simulator = _SIMULATORS[_dispatches(names[0])] if names else ""
    can_help = usable_cores() > 1 and sys.executable
    if not (can_help and is_worth_compiling_ahead(simulator, basic=not extended)):
        yield
        return
    program = f"from {__name__} import _be_the_helper; _be_the_helper({extended})"
    command = [sys.executable, "-P", "-c", program, *names]  # -P leaves the working folder out.
    messages = None if is_reported() else subprocess.DEVNULL
    # In a session of its own, it does not get the user's Ctrl-C. This process ends it then.
    with subprocess.Popen(command, stderr=messages, start_new_session=True) as helper:
        try:
            yield
            helper.wait()
        finally:
            helper.kill()


def compile_both_tasks(names: list[str], extended: bool) -> None:
    """Compile for built-in policies in two processes, if they need both simulators compiled."""
    if not all(is_worth_compiling_ahead(one, basic=not extended) for one in _SIMULATORS.values()):
        return
    dispatchers = [name for name in names if _dispatches(name)]
    if 0 < len(dispatchers) < len(names):
        with compiled_meanwhile(dispatchers, extended):
            for name in (name for name in names if name not in dispatchers):
                warm_up(catalogue.scheme(name), extended)


def compile_all() -> list[Path]:
    """Compile all the code that the envs and the built-in policies use, as `yard compile` does.

    Otherwise each part is compiled when it is first used. Parts that are cached are left alone.

    Returns:
        The folders that hold the compiled code.

    Raises:
        InputError: If the compiled code cannot be kept.
    """
    if not ENTRY_POINTS or not all(entry.stats.cache_path for entry in ENTRY_POINTS):
        raise InputError(
            "Compiled code cannot be kept. Set NUMBA_CACHE_DIR to a folder that can be written, "
            "and leave NUMBA_DISABLE_JIT unset."
        )
    schemes = list(map(catalogue.scheme, catalogue.names()))
    with compiled_meanwhile(catalogue.names(), extended=True):
        for scheme in schemes:
            warm_up(scheme, extended=False)
    for scheme in schemes:
        warm_up(scheme, extended=True)
    for extended in (False, True):
        env = _small_env(catalogue.scheme("dispatch-fcfs"), extended)
        env.reset(seed=0)
        _ = env.job_view  # No built-in policy asks for it.
    return sorted({Path(entry.stats.cache_path) for entry in ENTRY_POINTS})


def _be_the_helper(extended: bool) -> None:
    """Compile for the policies that the command line names."""
    report_compiling()
    for name in sys.argv[1:]:
        warm_up(catalogue.scheme(name), extended)
