"""How code is compiled, and that numba's cache cannot go stale."""

import ast
import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.extending import is_jitted

import yard_baselines
from yard_env import compiling, load_scenario
from yard_env.sim import rules

ROOT = Path(__file__).parents[2]
DECORATORS = {"compiled_entry", "compiled", "inlined", "allocating"}
SOURCES = [*ROOT.glob("yard_env/**/*.py"), *ROOT.glob("agents/yard_agents/**/*.py")]

ENTRY = """
from mine.fast.helper import scaled
from yard_env.compiling import compiled_entry

@compiled_entry
def entry(value):
    return scaled(value)
"""
HELPER = """
from mine.fast.constants import FACTOR
from yard_env.compiling import inlined

@inlined
def scaled(value):
    return value * FACTOR
"""


PLAY = "from mine.fast.entry import entry; print(entry(1), len(entry.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "mine" / "fast").mkdir(parents=True)
    files = {"__init__": "", "entry": ENTRY, "helper": HELPER, "constants": "FACTOR = 2"}
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def printed(package, program=PLAY):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    command, options = [sys.executable, "-c", program], {"stderr": subprocess.STDOUT, "text": True}
    return subprocess.check_output(command, cwd=package.parents[1], env=environment, **options)


@pytest.mark.slow
def test_only_an_edit_to_an_imported_file_renews_a_cached_function(package):
    assert printed(package) == "2 0\n"
    (package / "unrelated.py").write_text("FACTOR = 5")
    assert printed(package) == "2 1\n"
    (package / "constants.py").write_text("FACTOR = 3")
    assert printed(package) == "3 0\n"


@pytest.mark.parametrize("module", ["levels.core", "dispatch.core", "dispatch.beam.controller"])
def test_the_cache_key_covers_the_file_of_every_function_that_an_entry_point_calls(module):
    found = importlib.import_module(f"yard_env.sim.{module}")
    functions, files = [getattr(found, "advance", None) or found.decide], set()
    for function in functions:
        code = function.py_func.__code__
        files.add(Path(code.co_filename))
        called = map(function.py_func.__globals__.get, code.co_names)
        functions += {one for one in called if is_jitted(one)}.difference(functions)
    covered = set(compiling.source_files(found.__name__))
    other_task = "dispatch" if "levels" in module else "levels"
    assert len(files) > 5 and files <= covered
    assert not any(other_task in file.relative_to(ROOT).parts for file in covered)


@pytest.mark.parametrize("missing", [False, True])
def test_numba_compiles_in_its_own_way_if_it_lacks_a_private_method(package, missing):
    program = "from yard_env import linking\n"
    if missing:
        program += "linking._OF_A_LIBRARY.append('_removed_in_a_later_numba')\n"
    program += f"{PLAY}\nprint(type(*[one.library for one in entry.overloads.values()]).__name__)"
    library = "JITCodeLibrary" if missing else "_EntryLibrary"
    assert printed(package, program).split() == ["2", "0", library]


def test_compiling_is_reported_and_reading_the_cache_is_not(package):
    program = "from yard_env import compile_progress as p; p._FUNCTIONS_TO_A_LINE = 1\n"
    program += f"p.report_compiling()\n{PLAY}"
    assert "Compiling mine.fast.entry: 1 of at most 2 functions." in printed(package, program)
    assert printed(package, program) == "2 1\n"


BUILDS = """
from typing import NamedTuple
from yard_env.compiling import compiled, compiled_entry, in_two_builds

class Rules(NamedTuple):
    extra: int

class Basic(Rules):
    ALWAYS_ZERO = ("extra",)

@compiled
def added(rules, value):
    return value + rules.extra

@compiled_entry
def entry(rules, value):
    return added(rules, value) if rules.extra and value else value

call = in_two_builds(entry)
"""


@pytest.mark.slow
def test_the_basic_build_leaves_out_what_only_the_other_needs_and_has_its_own_cache(package):
    (package / "builds.py").write_text(BUILDS)
    program = "from mine.fast.builds import *\n"
    program += "for rules in Basic(0), Rules(5): print(call(rules, 1), len(added.signatures))"
    assert printed(package, program) == "1 0\n6 1\n"
    assert printed(package, program) == "1 0\n6 0\n"
    cache = printed(package, "from mine.fast.builds import entry; print(entry.stats.cache_path)")
    assert len(list(Path(cache.strip()).glob("*.nbi"))) == 2


@pytest.mark.parametrize("name", ["paper", "terminal", "sparse"])
@pytest.mark.parametrize("policy", ["lookahead", "ilch", "dispatch-beam"])
def test_both_builds_play_the_same_day(monkeypatch, name, policy):
    scenario = load_scenario(name, time={"windows": 4})
    assert type(rules.rules_of(scenario)) is rules.BasicRules
    basic = yard_baselines.simulate(policy, scenario=scenario)
    monkeypatch.setattr(rules.BasicRules, "_make", rules.Rules._make)
    extended = yard_baselines.simulate(policy, scenario=scenario)
    assert type(extended.schedule._rules) is rules.Rules
    assert basic.schedule.jobs.tolist() == extended.schedule.jobs.tolist()


def compiled_functions(tree):
    return [
        node
        for node in tree.body
        if isinstance(node, ast.FunctionDef)
        and any(getattr(one, "id", None) in DECORATORS for one in node.decorator_list)
    ]


@pytest.mark.parametrize("package", ["yard_env", "yard_agents"])
def test_compiled_code_uses_only_what_its_cache_key_covers(package):
    uncovered, checked = [], 0
    for path in (one for one in SOURCES if package in one.relative_to(ROOT).parts):
        tree, parts = ast.parse(path.read_text(encoding="utf-8")), path.relative_to(ROOT).parts
        home = (f"{package}.{parts[parts.index(package) + 1]}", "yard_env.compiling")
        foreign = {
            alias.asname or alias.name
            for node in tree.body
            if isinstance(node, ast.ImportFrom)
            and node.module.startswith("yard_")
            and not node.module.startswith(home)
            for alias in node.names
        }
        for node in (one for one in tree.body if isinstance(one, ast.Assign)):
            if foreign & names_in([node.value]):  # A constant that derives from a foreign one.
                foreign |= names_in(node.targets)
        for function in compiled_functions(tree):
            checked += 1
            uncovered += [(path.name, name) for name in foreign & names_in(function.body)]
    assert checked > 20 and uncovered == []


def names_in(nodes):
    return {one.id for node in nodes for one in ast.walk(node) if isinstance(one, ast.Name)}
