"""What a program, a pickle, an env spec or installed metadata of a release names is still there.

`paths.json` has, for each release, each public name with the module that defined it, and the entry
points. It is what this file prints when that release runs it.
"""

import importlib
import json
import pkgutil
import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path

import gymnasium as gym
import pytest


def paths_of_this_release():
    homes = {}
    for top in ("yard_env", "yard_baselines", "yard_agents"):
        below = pkgutil.walk_packages(importlib.import_module(top).__path__, f"{top}.")
        for module in map(importlib.import_module, [top, *(found.name for found in below)]):
            for name in getattr(module, "__all__", ()):
                home = getattr(getattr(module, name), "__module__", module.__name__)
                homes[f"{module.__name__}:{name}"] = f"{home}:{name}"
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    points = [p for group in project.get("entry-points", {}).values() for p in group.values()]
    points += project["scripts"].values()
    for spec in (spec for name, spec in gym.registry.items() if name.startswith("Yard")):
        points += [spec.entry_point, spec.vector_entry_point]
    return homes | {point: point for point in points}


def resolved(path):
    return EntryPoint("", path, "").load()


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
def test_each_released_path_leads_to_the_same_thing_as_its_public_name(release):
    paths = json.loads(Path(__file__).with_name("paths.json").read_text())[release]
    if not importlib.util.find_spec("sb3_contrib"):
        paths = {k: v for k, v in paths.items() if "row_policy" not in k and "vec_env" not in k}
    assert len(paths) > 15
    assert [name for name, home in paths.items() if resolved(name) is not resolved(home)] == []


if __name__ == "__main__":
    print(json.dumps(paths_of_this_release(), indent=1))
