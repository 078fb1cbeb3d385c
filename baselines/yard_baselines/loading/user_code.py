"""Users' Python files, each set kept apart from all others and able to travel without a disk.

Python knows a module by its name alone, so two folders' `policy.py` or `helper.py` would be one.
Here a set's modules are in `sys.modules` only while that set is active.
"""

import ast
import hashlib
import importlib
import site
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import reduce
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from yard_env import InputError
from yard_env.errors import describe_error
from yard_env.files.text import read_bytes

_OURS = {"yard_env", "yard_baselines", "yard_agents", "yard_cli", "__main__"}
_PRIVATE = "_yard_policy_file"  # for a file whose name is taken
_ONE_AT_A_TIME = threading.RLock()
_LOADED: dict[str, tuple[dict[str, ModuleType], list[str]]] = {}  # each set's modules and paths


class _File(NamedTuple):
    path: str
    source: bytes
    is_package: bool


class _Loader(SourceLoader):
    """Imports a module from its stored source, so that its file need not exist here."""

    def __init__(self, file: _File) -> None:
        self._file = file

    def get_filename(self, fullname: str | None = None) -> str:
        return self._file.path

    def get_data(self, path: str) -> bytes:
        return self._file.source if path == self._file.path else Path(path).read_bytes()


def is_installed(name: str) -> bool:
    """Whether this top-level module is Python's, ours, or that of an installed library."""
    if name in sys.stdlib_module_names or name in _OURS:
        return True
    place = _place_of(name)
    roots = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("purelib")]
    return place is not None and any(place.is_relative_to(root) for root in roots)


def _place_of(name: str) -> Path | None:
    """The file or folder that an import of this top-level module would find."""
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return None
    folders = list(spec.submodule_search_locations or ()) if spec else []
    return Path(folders[0]) if folders else Path(spec.origin) if spec and spec.origin else None


def _imported_names(file: _File, name: str) -> Iterator[str]:
    """The dotted names in a file's import statements."""
    package = name if file.is_package else name.rpartition(".")[0]
    with suppress(SyntaxError, ValueError, ImportError):  # Running the file will report it.
        for node in ast.walk(ast.parse(file.source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


class _OnDisk(MetaPathFinder):
    """Finds modules in the user's folders, for imports that no statement shows."""

    def __init__(self, folders: list[str]) -> None:
        self._folders = folders

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if path or fullname in sys.stdlib_module_names:
            return None
        return PathFinder.find_spec(fullname, self._folders)


class UserCode(MetaPathFinder):
    """A user's modules: those that `names` lead to in `folders`, and all they import there."""

    def __init__(self, folders: Iterable[Path], names: Iterable[str] = ()) -> None:
        importlib.invalidate_caches()
        self._folders = [str(folder.resolve()) for folder in folders]
        self._files: dict[str, _File] = {}
        for name in names:
            self._gather(name)

    def add(self, path: Path) -> str:
        """Take in a file whatever it is called. Returns the name to import it by."""
        name = path.stem if path.stem.isidentifier() and not is_installed(path.stem) else _PRIVATE
        self._keep(name, _File(str(path.resolve()), read_bytes(path), False))
        return name

    @property
    def digest(self) -> str:
        """A hash of the files' content."""
        sources = repr(sorted((name, file.source) for name, file in self._files.items()))
        return hashlib.sha256(sources.encode()).hexdigest()[:16]

    @property
    def sources(self) -> dict[str, tuple[str, bytes]]:
        """For each module, the path at which an import would find it, and its source."""
        return {
            name: (
                name.replace(".", "/") + ("/__init__.py" if file.is_package else ".py"),
                file.source,
            )
            for name, file in self._files.items()
        }

    def _keep(self, name: str, file: _File) -> None:
        """Store a file, and gather what it imports."""
        self._files[name] = file
        for other in _imported_names(file, name):
            self._gather(other)

    def _gather(self, dotted: str) -> None:
        """Store the files along a dotted name, as far as they lie in the folders."""
        folders, parts = self._folders, dotted.split(".")
        for depth, part in enumerate(parts, 1):
            name, spec = ".".join(parts[:depth]), PathFinder.find_spec(part, folders)
            if spec is None or (depth == 1 and is_installed(name)):
                return
            folders = list(spec.submodule_search_locations or ())
            if name in self._files:
                continue
            if spec.origin is None:  # A folder without __init__.py
                self._keep(name, _File(str(Path(folders[0], "__init__.py")), b"", True))
            elif spec.origin.endswith(".py"):
                self._keep(name, _File(spec.origin, read_bytes(Path(spec.origin)), bool(folders)))

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if (file := self._files.get(fullname)) is None:
            return None
        inside = [str(Path(file.path).parent)] if file.is_package else None
        return spec_from_file_location(
            fullname, file.path, loader=_Loader(file), submodule_search_locations=inside
        )

    @contextmanager
    def active(self) -> Iterator[None]:
        """A context in which imports find this set's modules.

        Afterwards no trace of them is left.
        """
        with _ONE_AT_A_TIME:
            modules, paths = _LOADED.setdefault(f"{self._folders} {self.digest}", ({}, []))
            names = (self._files.keys() | modules.keys()) & sys.modules.keys()
            hidden, path = {name: sys.modules.pop(name) for name in names}, list(sys.path)
            before, last_resort = set(sys.modules), _OnDisk(self._folders)
            sys.modules.update(modules)
            sys.path[:0] = paths
            sys.meta_path[:] = [self, *sys.meta_path, last_resort]
            try:
                yield
            finally:
                sys.meta_path[:] = [one for one in sys.meta_path if one not in (self, last_resort)]
                paths[:] = [entry for entry in sys.path if entry not in path]
                new = sys.modules.keys() - before
                own = {name for name in new if self._is_own(name, modules, paths)}
                modules |= {name: sys.modules.pop(name) for name in own}
                sys.path[:] = path
                sys.modules.update(hidden)

    def _is_own(self, name: str, known: dict[str, ModuleType], paths: list[str]) -> bool:
        """Whether a module lies in one of the folders, or in one that the files add to the path."""
        top = name.partition(".")[0]
        if top in self._files or top in known:
            return True
        module = vars(sys.modules[top]) if isinstance(sys.modules.get(top), ModuleType) else {}
        place = next(iter(module.get("__path__") or ()), module.get("__file__"))
        homes = [Path(folder).resolve() for folder in (*self._folders, *paths)]
        return place is not None and Path(place).resolve().parent in homes and not is_installed(top)


class ImportableName(NamedTuple):
    """A module's attribute, by name, so that it is looked up anew wherever it is used."""

    module: str
    attribute: str

    def find(self) -> Any:
        """Import the module, and return the attribute."""
        return reduce(getattr, self.attribute.split("."), importlib.import_module(self.module))


def locate(text: str) -> tuple[ImportableName, UserCode]:
    """What `module:name` or `path/file.py:name` means. The working folder comes first."""
    source, _, attribute = text.rpartition(":")
    if not (source and attribute):
        raise InputError(f"{text!r} is not of the form module:name or path/file.py:name.")
    path, top = Path(source if source.endswith(".py") else f"{source}.py"), source.partition(".")[0]
    if source.endswith(".py") or (source == top and path.is_file()):
        code = UserCode([path.parent])
        return ImportableName(code.add(path), attribute), code
    elsewhere = None if is_installed(top) else _place_of(top)
    folders = [Path.cwd(), *([elsewhere.parent] if elsewhere else [])]
    return ImportableName(source, attribute), UserCode(folders, [source])


def located(text: str, what: str) -> tuple[ImportableName, UserCode]:
    """Find "module:name", and load it once to report any error. `what` names it in the message."""
    try:
        named, code = locate(text)
        with code.active():
            named.find()
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, ImportError | AttributeError) else describe_error(error)
        raise InputError(f"Cannot load the {what} {text}: {str(cause).rstrip('.')}.") from None
    return named, code
