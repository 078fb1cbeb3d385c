"""What lets a colleague repeat a benchmark: copies of the user's files, and a command for them.

The command's paths are relative to the benchmark's folder, so it works in any copy of that. Nothing
reads the copies but that command.
"""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from yard_baselines.commands import command_line
from yard_baselines.loading.resolve import as_variant, label_and_policy
from yard_baselines.loading.user_code import is_installed, locate
from yard_baselines.policies.catalogue import canonical, names
from yard_baselines.policies.naming import Reference, Variant, is_literal
from yard_baselines.study.sweeps import LogReader
from yard_env import InputError, Scenario, load_scenario
from yard_env.files.text import read_bytes
from yard_env.scenarios import BUILT_IN
from yard_env.scenarios.settings import changed_settings, split_at_commas, value_text

COPIES = "policy-files"
COPIED_FILES = [f"{COPIES}/**/{name}" for name in ("*.py", "agent.json", "agent.safetensors")]
_MOST_SETTINGS = 8  # With more changes to a built-in scenario, the command names scenario.toml.


class _NoName(Exception):
    """Something exists only in the running program, so that no command can name it."""


class Repetition:
    """Gathers the files and the options that repeat a benchmark.

    Args:
        policies: Each policy as it was given, by its label.
        wrappers: For a label, its wrapper or its list of them.
        measures: The user's own measures, by name.
        measure: The name of the measure that the policies are compared by, if one was chosen.
    """

    def __init__(
        self,
        policies: Mapping[str, Any],
        wrappers: Mapping[str, Any] | None,
        measures: Mapping[str, Any] | None = None,
        measure: str | None = None,
    ) -> None:
        self.files: dict[str, bytes] = {}  # by their paths within the folder
        self.outside: list[str] = []  # what the command needs and the folder does not hold
        self.unnamed: list[str] = []  # what no command can name
        self.options: dict[str, Any] = {"policies": "", "wrapper": [], "measure": []}
        texts = []
        for label, policy in policies.items():
            with self._naming(f"the policy {label}"):
                texts.append(_labelled(label, self._policy(policy)))
        self.options["policies"] = ",".join(texts)
        for label, listed in (wrappers or {}).items():
            for wrapper in listed if isinstance(listed, list | tuple) else [listed]:
                with self._naming(f"a wrapper of {label}"):
                    self.options["wrapper"].append(f"{label}={self._reference(wrapper)}")
        # Of a command's measures, the first is the one that the policies are compared by.
        own = list((measures or {}).items())
        if (own or measure) and not (own and own[0][0] == measure):
            self.options["measure"].append(measure or "wait")
        for name, function in own:
            with self._naming(f"the measure {name}"):
                self.options["measure"].append(f"{name}={self._reference(function)}")

    def add_jobs(self, jobs: Any) -> None:
        """Name the job log. It is not copied, because it can be large or confidential."""
        options = jobs.options if isinstance(jobs, LogReader) else {"jobs": jobs}
        if isinstance(options["jobs"], str | os.PathLike):
            self.outside.append(str(Path(options["jobs"]).resolve()))
            self.options |= options | {"jobs": self.outside[-1]}
        elif jobs is not None:
            self.unnamed.append("the jobs")

    @contextmanager
    def _naming(self, what: str) -> Iterator[None]:
        try:
            yield
        except _NoName:
            self.unnamed.append(what)

    def settings(self, name: str, options: dict[str, Any]) -> dict[str, Any]:
        """What run.json says of repeating: the command, and what it needs or lacks."""
        command = None if self.unnamed else command_line(name, self.options | options)
        return {"command": command, "repeat": {"outside": self.outside, "unnamed": self.unnamed}}

    def _policy(self, policy: Any) -> str:
        """A policy's name in the command, with its parameters."""
        if isinstance(policy, partial) and not policy.args and not vars(policy):
            policy = Variant(policy.func, policy.keywords)
        policy, parameters = (given := as_variant(policy)).policy, given.parameters
        values = {
            name: value
            if is_literal(value) and not isinstance(value, Reference)
            else Reference(self._reference(value))
            for name, value in parameters.items()
        }
        return str(Variant(self._without_parameters(policy), values))

    def _without_parameters(self, policy: Any) -> str:
        if isinstance(policy, str) and canonical(policy) in names():
            return canonical(policy)
        if not isinstance(policy, str | os.PathLike):
            return self._reference(policy)
        path = Path(policy)
        if not any(map(os.path.exists, [str(path), f"{path}.zip"])):
            return self._reference(str(policy))
        agents = [*path.glob("agent.json"), *path.glob("*/agent.json")]
        if not agents or any(path.rglob("*.zip")):  # A model can need any file that lies near it.
            self.outside.append(str(path.resolve()))
            return self.outside[-1]
        home = f"{COPIES}/agent-{len(self.files) + 1}"
        for file in (*agents, *(one.with_suffix(".safetensors") for one in agents)):
            self.files[f"{home}/{file.relative_to(path).as_posix()}"] = read_bytes(file)
        return home

    def _reference(self, thing: Any) -> str:
        """Copy the files of a function or of "module:name", and give its name among the copies."""
        named, code = locate(thing if isinstance(thing, str) else _importable_name(thing))
        if named.module not in code.sources:  # It belongs to an installed library.
            return f"{named.module}:{named.attribute}"
        home = f"{COPIES}/{code.digest[:8]}"
        self.files |= {f"{home}/{file}": source for file, source in code.sources.values()}
        file = code.sources[named.module][0]
        if "/" in file:  # A command's path would lead into the package, and not to its top.
            file = f"_from_{named.module.replace('.', '_')}.py"
            line = f"import {named.module} as module\n"
            self.files[f"{home}/{file}"] = line.encode()
            return f"{home}/{file}:module.{named.attribute}"
        return f"{home}/{file}:{named.attribute}"


def _importable_name(thing: Any) -> str:
    """A function or a class as "module:name". The running script cannot be imported again."""
    module, name = getattr(thing, "__module__", None), getattr(thing, "__qualname__", "")
    holder = sys.modules.get(str(module))
    if module == "__main__" or getattr(holder, name, None) is not thing:
        raise _NoName
    file = getattr(holder, "__file__", None)
    if file and "." not in str(module) and not is_installed(str(module)):
        return f"{file}:{name}" if Path(file).name != "__init__.py" else f"{module}:{name}"
    return f"{module}:{name}"


def _labelled(label: str, text: str) -> str:
    """A policy with its label for `--policies`, if the command reads that back as it is."""
    for candidate in (text, f"{label}={text}"):
        with suppress(InputError):
            if len(split_at_commas(candidate)) == 1 and label_and_policy(candidate) == (
                label,
                text,
            ):
                return candidate
    raise _NoName


def scenario_options(scenario: Scenario, varied: list[str]) -> dict[str, Any]:
    """The options that give a scenario: a built-in one with a few changes, or else its file."""
    base = scenario.name if scenario.name in BUILT_IN else "paper"
    changes = changed_settings(scenario, load_scenario(base), ignored=varied)
    if len(changes) > _MOST_SETTINGS or scenario.kinds != load_scenario(base).kinds:
        return {"scenario": "scenario.toml"}
    return {"scenario": base, "set": [f"{key}={value_text(one)}" for key, one in changes.items()]}
