import sys
from pathlib import Path

import pytest

from making import SHORT, played
from yard_baselines import benchmark
from yard_env import InputError, YardCraneEnv

USES = "def make(env):\n    return lambda seen: {}\n"
FILES = {
    "a/policy.py": "import helper\n" + USES.format("helper.ACTION"),
    "a/helper.py": "ACTION = [2, 6, 6, 6]",
    "b/policy.py": "def make(env):\n    from helper import ACTION\n    return lambda seen: ACTION",
    "b/helper.py": "from parts.deep import ACTION",
    "b/parts/deep.py": "ACTION = [6, 2, 6, 6]",
    "c/random.py": "import random\n" + USES.format("random.choice([[6, 6, 2, 6]])"),
    "c/my-policy.v2.py": "import random\n" + USES.format("random.choice([[6, 6, 6, 2]])"),
    "pack/__init__.py": "",
    "pack/policy.py": "from . import helper\n" + USES.format("helper.ACTION"),
    "pack/helper.py": "ACTION = [3, 3, 7, 7]",
    "json.py": USES.format([7, 7, 3, 3]),
}
ACTIONS = {
    "a/policy.py:make": [2, 6, 6, 6],
    "b/policy.py:make": [6, 2, 6, 6],
    "c/random.py:make": [6, 6, 2, 6],
    "c/my-policy.v2.py:make": [6, 6, 6, 2],
    "pack.policy:make": [3, 3, 7, 7],
    "json:make": [7, 7, 3, 3],
}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def check(actions, **options):
    results = benchmark(list(actions), scenario=SHORT, days=1, **options)
    env = YardCraneEnv(scenario=SHORT)
    assert {day.policy: day.mean_wait for day in results.days} == {
        name: played(env, [action])[1][-1]["summary"]["mean_wait"]
        for name, action in actions.items()
    }


@pytest.mark.parametrize("workers", [1, 2])
def test_each_file_is_its_own_policy_and_leaves_no_trace(workers):
    write(FILES)
    path = list(sys.path)
    check(ACTIONS, workers=workers)
    assert sys.path == path and not {"policy", "helper", "pack"} & sys.modules.keys()


@pytest.mark.slow
def test_the_files_travel_to_a_cluster_that_cannot_see_them(cluster, monkeypatch):
    from yard_baselines.study import benchmarking

    def pool(*arguments, real=benchmarking.pool_for):
        for name in FILES:
            Path(name).unlink()
        return real(*arguments)

    write(FILES)
    monkeypatch.setattr(benchmarking, "pool_for", pool)
    check(ACTIONS, scheduler=cluster)


def test_imports_that_no_statement_shows_are_kept_apart_too():
    actions = {"a/p.py:make": [2, 6, 6, 6], "b/p.py:make": [6, 2, 6, 6]}
    for name, action in actions.items():
        head = f"import importlib, sys\nsys.path.append({name[0] + '/lib'!r})\nimport far\n"
        body = USES.format("importlib.import_module('near').ACTION + far.ACTION")
        write({name[:-5]: head + body, f"{name[0]}/near.py": f"ACTION = {action[:1]}"})
        write({f"{name[0]}/lib/far.py": f"ACTION = {action[1:]}"})
    check(actions, workers=1)


def test_a_label_names_a_policy_unless_it_is_part_of_a_path():
    write({"lr=0.1/p.py": USES.format([5] * 4)})
    results = benchmark("even=3L-Eq, lr=0.1/p.py:make,x=lr=0.1/p.py:make", scenario=SHORT, days=1)
    assert [day.policy for day in results.days] == ["even", "lr=0.1/p.py:make", "x"]
    with pytest.raises(InputError, match="'aw' is given twice"):
        benchmark(["aw", "aw=eq"])


def test_resuming_with_a_changed_file_says_so():
    write({"p.py": USES.format([5] * 4)})
    benchmark(["p:make"], scenario=SHORT, days=1, out="run")
    write({"p.py": USES.format([4, 6, 5, 5])})
    with pytest.warns(UserWarning, match="files of p:make have changed"):
        benchmark(["p:make"], scenario=SHORT, days=1, out="run", resume=True)
