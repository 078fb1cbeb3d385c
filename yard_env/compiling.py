"""How the simulator and the agents' inputs are compiled with numba, and cached on disk.

Each function takes one of four decorators. Python calls only a `compiled_entry`. The functions that
it calls in turn are `compiled`, `inlined` or `allocating`.

numba checks a cached function against its own file only, although it builds in the functions and
constants of other files. So the cache's key here includes a hash of the files that the function's
module imports from its own subpackage, such as `yard_env.sim`. Compiled code may use no constant or
function of ours from outside its subpackage and this file, and a test enforces that.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

from yard_env import linking, pruning

Function = TypeVar("Function", bound=Callable[..., Any])

ENTRY_POINTS: list[Any] = []  # numba's dispatcher of each `compiled_entry` that has been imported

_BASIC = "_basic"  # It ends the name of an entry point's basic build.
_IMPORT = re.compile(r"^\s*(?:from (\S+) )?import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _imported_files(file: Path, subpackage: str) -> set[Path]:
    """The files of a subpackage that one of its files imports."""
    folder, names = Path(sys.modules[subpackage].__path__[0]), set()
    for module, imported in _IMPORT.findall(file.read_text(encoding="utf-8")):
        words = re.findall(r"[\w.]+", imported)
        names |= {module, *(f"{module}.{word}" for word in words)} if module else set(words)
    own = [name.split(".")[2:] for name in names if f"{name}.".startswith(f"{subpackage}.")]
    paths = [folder.joinpath(*parts) for parts in own]
    files = [file for path in paths for file in (path.with_suffix(".py"), path / "__init__.py")]
    return set(filter(Path.is_file, files))


def source_files(module: str) -> list[Path]:
    """A module's file, and all the files of its subpackage that it imports, directly or not."""
    subpackage, files = ".".join(module.split(".")[:2]), [Path(str(sys.modules[module].__file__))]
    for file in files:
        files += sorted(_imported_files(file, subpackage).difference(files))
    return files


def compiled_entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    files = [Path(file) for file in (__file__, linking.__file__, pruning.__file__)]
    files += source_files(function.__module__)
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:10]
    function.__qualname__ += f"_{digest}"
    return _entry_point(function)


def _entry_point(function: Function) -> Function:
    """numba's dispatcher for a function. It is cached under the function's qualified name."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": True}
    options |= {"no_cfunc_wrapper": True, "pipeline_class": linking.EntryCompiler}
    try:
        entry = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        entry = numba.njit(**options)(function)
    if not numba.config.DISABLE_JIT:
        ENTRY_POINTS.append(entry)
    return cast(Function, entry)


def is_basic_build(entry: Any) -> bool:
    """Whether one of `ENTRY_POINTS` is the basic one of the two that `in_two_builds` has."""
    return entry.py_func.__qualname__.endswith(_BASIC)


def is_worth_compiling_ahead(module: str, basic: bool) -> bool:
    """Whether a build of a module's entry point is not cached yet, and has a cache to go into."""
    own = [one for one in ENTRY_POINTS if one.py_func.__module__ == module]
    return any(
        not any(Path(entry.stats.cache_path).glob(f"*.{entry.py_func.__qualname__}-*.nbi"))
        for entry in own
        if is_basic_build(entry) == basic and entry.stats.cache_path and not entry.signatures
    )


def in_two_builds(entry: Function) -> Function:
    """Call a `compiled_entry` in its basic build if its first argument has fields to prune.

    Each build has cache files of its own, so that two processes can compile both at once. A build's
    types are found only once, which makes calls quicker. So apart from the first argument, every
    call must pass the same types: for arrays, writable and contiguous ones.
    """
    if numba.config.DISABLE_JIT:
        return entry
    function = cast(Any, entry).py_func
    twin = FunctionType(function.__code__, function.__globals__)
    twin.__qualname__ = function.__qualname__ + _BASIC
    basic = _entry_point(twin)
    bound: dict[type, Callable[..., Any]] = {}

    def call(*arguments: Any) -> Any:
        kind = type(arguments[0])
        if kind not in bound:
            build: Any = basic if pruning.zero_fields(kind) else entry
            bound[kind] = build.compile(tuple(map(numba.typeof, arguments)))
        return bound[kind](*arguments)

    return cast(Function, call)


def _inner(**options: bool) -> Callable[[Function], Function]:
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    decorator = numba.njit(error_model="numpy", pipeline_class=linking.InnerCompiler, **options)
    return cast(Callable[[Function], Function], decorator)


# The next three decorate functions that only compiled code calls. A `compiled` or `inlined`
# one runs without numba's runtime (`_nrt`): it cannot allocate, and in return counts no references
# to its arrays, which would cost more than its work. So it must never return an array to an
# `allocating` or `compiled_entry` function, which does count them.
compiled = _inner(_nrt=False)
inlined = _inner(_nrt=False, forceinline=True)
allocating = _inner(_nrt=True)
