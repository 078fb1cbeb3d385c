"""Days that a table calls paired are, and a resumed run is the same experiment."""

import json
from itertools import count
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from making import SHORT, fixed
from yard_baselines import benchmark, make
from yard_env import InputError, YardCraneEnv, load_scenario
from yard_env.errors import InputWarning

QUICK = {"scenario": SHORT, "days": 3, "workers": 1}
RESUMED = QUICK | {"out": "run", "resume": True}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def holding(cranes):
    return lambda env: lambda observation: cranes


def reversed_rows(env):
    return gym.wrappers.TransformAction(env, lambda action: action[::-1], env.action_space)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"policies": {"a": holding([4, 6, 5, 5])}}, {"policies": {"a": holding([6, 4, 5, 5])}}),
        ({"policies": {"a": "aw"}}, {"policies": {"a": "lch"}}),
        ({"policies": "aw"}, {"policies": {"aw": holding([5] * 4)}}),
        (
            {"policies": "aw", "wrappers": {"aw": [gym.Wrapper]}},
            {"policies": {"aw": holding([4, 6, 5, 5])}, "wrappers": {"aw": [reversed_rows]}},
        ),
        ({"policies": "eq"}, {"policies": "eq", "jobs": fixed([(9, 0, 0, 0)])}),
        (
            {"policies": "eq", "jobs": fixed([(9, 0, 0, 0)])},
            {"policies": "eq", "jobs": fixed([(9, 0, 0, 1)])},
        ),
    ],
)
def test_another_experiment_does_not_resume_and_nothing_is_lost(first, second):
    days = benchmark(**first, **RESUMED).days
    stored = {path: path.read_bytes() for path in Path("run").iterdir()}
    with pytest.raises(InputError, match=r"Cannot resume.*--force"):
        benchmark(**second, **RESUMED)
    assert {path: path.read_bytes() for path in stored} == stored
    assert benchmark(**first, **RESUMED).days == days


def test_a_policy_whose_days_vary_by_chance_resumes_with_a_warning():
    chance = np.random.default_rng(0)
    policies = {"dice": lambda env: lambda observation: chance.integers(3, 8, 4)}
    days = benchmark(policies, **RESUMED).days
    with pytest.warns(InputWarning, match="does not repeat its days"):
        assert benchmark(policies, **RESUMED).days == days


class Counting:
    """A workload with a state: each episode's truck comes a second later."""

    def __init__(self):
        self._seconds = count()

    def episode(self, rng, day):
        return fixed([(next(self._seconds), 0, 0, 0)]).jobs


@pytest.mark.parametrize("sides", [{"policies": "eq,aw"}, {"policies": "eq", "cranes": [16, 20]}])
def test_a_workload_that_gives_each_side_other_jobs_is_refused(sides):
    with pytest.raises(InputError, match="not paired"):
        benchmark(**sides, jobs=Counting(), **QUICK)


def test_a_policy_that_changes_the_fleet_has_no_days():
    def with_more_cranes(env):
        env.reset(options={"cranes": 24})
        return make("eq", env)

    with pytest.warns(InputWarning, match="from 20 to 24 cranes"):
        assert benchmark({"more": with_more_cranes}, **QUICK).days == []


def test_a_wrapper_cannot_bring_an_env_of_its_own():
    with pytest.raises(InputError, match="not make another"):
        benchmark("aw", wrappers={"aw": [lambda env: YardCraneEnv(cranes=24)]}, **QUICK)


@pytest.mark.parametrize(
    "asked", [("eq", "awe", 20), ("eq", "aw", 16), ("x", "x", 20), ("eq", "aw", 20, "wait")]
)
def test_a_difference_of_what_was_not_played_is_refused(asked):
    with pytest.raises(InputError, match="The benchmark has no"):
        benchmark("eq,aw", **QUICK).difference(*asked)


def test_days_of_the_uncorrected_simulator_resume_with_a_warning_each_time():
    options = RESUMED | {"scenario": load_scenario("terminal", time={"windows": 2})}
    days = benchmark({"mine": "eq"}, **options).days
    settings = json.loads(Path("run/run.json").read_text())
    del settings["simulator"]
    Path("run/run.json").write_text(json.dumps(settings))
    for _ in range(2):
        with pytest.warns(InputWarning, match="before drawn handling times were corrected"):
            assert benchmark({"mine": "eq"}, **options).days == days
