"""Compiling what some policies need before they play, with a second process where that pays.

The two tasks share little compiled code, so each can have a core of its own. The second process
leaves its work in numba's cache.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from yard_baselines.policies import catalogue
from yard_baselines.policies.scheme import DISPATCH, Scheme
from yard_env import InputError, Scenario
from yard_env.base.vector import usable_cores
from yard_env.compile_progress import is_reported, report_compiling
from yard_env.compiling import ENTRY_POINTS, is_worth_compiling_ahead
from yard_env.scenarios.model import Time

_SIMULATORS = {False: "yard_env.sim.levels.core", True: "yard_env.sim.dispatch.core"}


def _dispatches(name: str) -> bool:
    return catalogue.scheme(name).task == DISPATCH


def warm_up(scheme: Scheme, decides: bool = True) -> None:
    """Compile a scheme's simulator. If it `decides`, also compile what its policy uses for that."""
    env = replace(scheme, zones=None, sequencer=None).env(Scenario(time=Time(windows=1)), None)
    observation, _ = env.reset(seed=0)
    if decides:
        scheme.factory(env).predict(observation)


@contextmanager
def compiled_meanwhile(names: list[str]) -> Iterator[None]:
    """A context during which another process compiles for some built-in policies of one task.

    It waits for that process at its end. None is started if the task's simulator is compiled
    already, or if there is only one core. Whatever is not compiled here is when it is first used.
    """
    simulator = _SIMULATORS[_dispatches(names[0])] if names else ""
    if not is_worth_compiling_ahead(simulator) or usable_cores() < 2 or not sys.executable:
        yield
        return
    program = f"from {__name__} import _be_the_helper; _be_the_helper()"
    command = [sys.executable, "-P", "-c", program, *names]  # -P leaves the working folder out.
    messages = None if is_reported() else subprocess.DEVNULL
    # In a session of its own, it does not get the user's Ctrl-C. This process ends it then.
    with subprocess.Popen(command, stderr=messages, start_new_session=True) as helper:
        try:
            yield
            helper.wait()
        finally:
            helper.kill()


def compile_both_tasks(names: list[str]) -> None:
    """Compile for built-in policies in two processes, if they need both simulators compiled."""
    if not all(map(is_worth_compiling_ahead, _SIMULATORS.values())):
        return
    dispatchers = [name for name in names if _dispatches(name)]
    if 0 < len(dispatchers) < len(names):
        with compiled_meanwhile(dispatchers):
            for name in (name for name in names if name not in dispatchers):
                warm_up(catalogue.scheme(name))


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
    compile_both_tasks(catalogue.names())
    for scheme in map(catalogue.scheme, catalogue.names()):
        warm_up(scheme)
    env = catalogue.scheme("dispatch-fcfs").env(Scenario(), None)
    env.reset(seed=0)
    _ = env.job_view  # type: ignore[attr-defined]  # No built-in policy asks for it.
    return sorted({Path(entry.stats.cache_path) for entry in ENTRY_POINTS})


def _be_the_helper() -> None:
    """Compile for the policies that the command line names."""
    report_compiling()
    for name in sys.argv[1:]:
        warm_up(catalogue.scheme(name))
