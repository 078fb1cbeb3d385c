"""numba's cache cannot go stale."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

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


def test_an_edit_to_another_file_reaches_a_cached_function(tmp_path):
    (folder := tmp_path / "mine" / "fast").mkdir(parents=True)
    for name, text in {"__init__": "", "entry": ENTRY, "helper": HELPER}.items():
        (folder / f"{name}.py").write_text(text)

    def result_and_cache_hits(factor):
        (folder / "constants.py").write_text(f"FACTOR = {factor}")
        program = "from mine.fast.entry import entry; print(entry(1), len(entry.stats.cache_hits))"
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output(
            [sys.executable, "-c", program], cwd=tmp_path, env=environment, text=True
        ).split()

    assert [result_and_cache_hits(n) for n in (2, 2, 3)] == [["2", "0"], ["2", "1"], ["3", "0"]]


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
