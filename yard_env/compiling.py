"""How the simulator and the agents' inputs are compiled with numba, and cached on disk.

Each function takes one of four decorators. Python calls only a `compiled_entry`. The functions that
it calls in turn are `compiled`, `inlined` or `allocating`.

numba checks a cached function against its own file only, although it builds in the functions and
constants of other files. So the cache's key here includes a hash of the function's whole
subpackage, such as `yard_env.sim`. Compiled code may use no constant or function of ours from
outside its subpackage and this file, and a test enforces that.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _source_digest(subpackage: str) -> str:
    """A hash of this file and of every source file in a subpackage."""
    folder = Path(sys.modules[subpackage].__path__[0])
    files = [Path(__file__), *sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:10]


def compiled_entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    subpackage = ".".join(function.__module__.split(".")[:2])
    function.__qualname__ += f"_{_source_digest(subpackage)}"
    options = {"nogil": True, "error_model": "numpy", "_nrt": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return cast(Function, numba.njit(**options)(function))


def of_one_signature(function: Function) -> Function:
    """Make calls of a `compiled_entry` quicker, by finding its arguments' types only once.

    Every call must pass the types of the first: for arrays, writable and contiguous ones.
    """
    if numba.config.DISABLE_JIT:
        return function
    bound: list[Callable[..., Any]] = []

    def call(*arguments: Any) -> Any:
        if not bound:
            bound.append(cast(Any, function).compile(tuple(map(numba.typeof, arguments))))
        return bound[0](*arguments)

    return cast(Function, call)


def _inner(**options: bool) -> Callable[[Function], Function]:
    return cast(
        Callable[[Function], Function],
        numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options),
    )


# The next three decorate functions that only compiled code calls. A `compiled` or `inlined`
# one runs without numba's runtime (`_nrt`): it cannot allocate, and in return counts no references
# to its arrays, which would cost more than its work. So it must never return an array to an
# `allocating` or `compiled_entry` function, which does count them.
compiled = _inner(_nrt=False)
inlined = _inner(_nrt=False, forceinline=True)
allocating = _inner(_nrt=True)
