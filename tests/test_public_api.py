"""The public names are documented, and their examples run."""

import dataclasses
import doctest
import importlib
import inspect
import json
import pkgutil
import re
from functools import cached_property
from pathlib import Path

import pytest

PACKAGES = ("yard_env", "yard_baselines", "yard_agents", "yard_cli")
EXTRAS = ("torch", "stable_baselines3", "sb3_contrib", "pettingzoo", "safetensors.torch")

# Types that no `__all__` lists, but that public functions return. The manual's reference has them.
RETURNED = json.loads((Path(__file__).parents[1] / "docs/reference/returned.json").read_text())


def modules():
    """Every module that can be imported with the extras that are installed."""
    for package in map(importlib.import_module, PACKAGES):
        yield package
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            try:
                if not found.name.endswith("__main__"):
                    yield importlib.import_module(found.name)
            except ModuleNotFoundError as error:
                if error.name not in EXTRAS:
                    raise


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in PACKAGES


def public_things():
    """Each public function and class, and each method and property that we give such a class."""
    for module in modules():
        for name in [*getattr(module, "__all__", ()), *RETURNED.get(module.__name__, ())]:
            if not callable(thing := getattr(module, name)):
                continue
            yield thing
            for member_name in dir(thing) if inspect.isclass(thing) else ():
                member = inspect.getattr_static(thing, member_name, None)
                getter = member.func if isinstance(member, cached_property) else None
                function = getter or getattr(member, "fget", member)
                if inspect.isfunction(function) and is_ours(function) and member_name[0] != "_":
                    function.is_property = function is not member
                    yield function


PUBLIC = {f"{one.__module__}.{one.__qualname__}": one for one in public_things()}


def described(docstring, section):
    """The names that have a description in one section."""
    body = re.search(rf"^{section}:\n((?:    .*\n?)+)", docstring, re.MULTILINE)
    return set(re.findall(r"^    \**(\w+): \S", body[1] if body else "", re.MULTILINE))


def faults(thing):
    docstring = inspect.cleandoc(thing.__doc__ or "")
    if not docstring:
        return ["no docstring"]
    section, names, returns = "Args", [], False
    if not inspect.isclass(thing):
        signature = inspect.signature(thing)
        names, returns = signature.parameters, signature.return_annotation is not None
    elif dataclasses.is_dataclass(thing) or hasattr(thing, "_fields"):
        section, names = "Attributes", inspect.signature(thing).parameters
    elif hasattr(thing, "model_fields"):
        section, names = "Attributes", thing.model_fields
    elif is_ours(thing.__init__):
        names = inspect.signature(thing.__init__).parameters
    names = {name for name in names if name != "self" and name[0] != "_"}
    found = [f"{name} is not described" for name in names - described(docstring, section)]
    found += [f"{name} does not exist" for name in described(docstring, section) - names]
    if returns and not getattr(thing, "is_property", False) and "\nReturns:\n" not in docstring:
        found.append("the result is not described")
    return sorted(found)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_describes_its_parameters_and_its_result(name):
    assert faults(PUBLIC[name]) == []


def test_an_undescribed_parameter_is_found():
    def drive(crane, bays) -> float:
        """Drive a crane.

        Args:
            crane: Its number.
            blocks: How far.
        """

    assert faults(drive) == [
        "bays is not described",
        "blocks does not exist",
        "the result is not described",
    ]


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in (PUBLIC[name].__doc__ or "")])
def test_a_docstrings_example_runs(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = dict(vars(inspect.getmodule(PUBLIC[name])))
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0


def test_every_module_opens_with_its_idea():
    has_source = (module for module in modules() if module.__file__)
    assert [one.__name__ for one in has_source if len((one.__doc__ or "").split()) < 2] == []
