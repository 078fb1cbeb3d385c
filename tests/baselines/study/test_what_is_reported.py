"""A benchmark's titles, files and answers say what was played."""

import json
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import scipy.stats

import yard_baselines
from making import SHORT
from yard_baselines import benchmark
from yard_env import InputError, decode, load_scenario


def title(scenario, **options):
    return benchmark(["eq"], scenario=scenario, days=1, workers=1, **options).settings["title"]


def test_a_title_names_what_was_changed_in_a_built_in_scenario():
    assert title("paper", cranes=16) == "Scenario paper"
    changed = load_scenario("vessels", fleet={"cross_seconds": 1350})
    assert title(changed).startswith("Scenario vessels (changed: fleet.cross_seconds = 1350")


def test_seeds_for_tuning_are_played_and_named():
    assert title(SHORT, seed=2**33).endswith(", on tuning seeds")


def test_a_report_keeps_days_csv_if_the_log_of_days_was_cut_short(yard, tmp_path):
    benchmark(["aw", "eq"], scenario=SHORT, days=6, workers=1, out=tmp_path / "run")
    whole, log = (tmp_path / "run/days.csv").read_text(), tmp_path / "run/days.jsonl"
    log.write_bytes(log.read_bytes()[: log.stat().st_size // 2])
    ran = yard("report", "run")
    assert "days.csv has 12 days" in " ".join(ran.err.split())
    assert (tmp_path / "run/days.csv").read_text() == whole


@pytest.mark.parametrize("asked", [("AW", 20), ("aw", 21), ("aw", 20, "no_such_measure")])
def test_values_refuses_what_was_not_played(asked):
    with pytest.raises(InputError):
        benchmark(["aw"], scenario=SHORT, days=2, workers=1).values(*asked)


def by_power_of_the_load(env, power):
    def act(observation):
        shares = (1 + decode(observation, env.scenario).jobs) ** power
        return 1 + np.floor(16 * shares / shares.sum()).astype(int)

    return act


def with_a_closure(power):
    return lambda env: by_power_of_the_load(env, power)


class WithAnAttribute:
    def __init__(self, power):
        self.power = power

    def __call__(self, env):
        return by_power_of_the_load(env, self.power)


@pytest.mark.parametrize(
    "made_with",
    [lambda power: partial(by_power_of_the_load, power=power), with_a_closure, WithAnAttribute],
)
def test_resuming_refuses_a_changed_parameter_however_small(made_with, tmp_path):
    run = partial(benchmark, scenario=SHORT, days=2, workers=1, out=tmp_path, resume=True)
    days = run({"mine": made_with(2)}).days
    assert run({"mine": made_with(2)}).days == days
    with pytest.raises(InputError, match=r"power was 2, and is now 2\.01"):
        run({"mine": made_with(2.01)})


def test_a_text_that_a_policy_captured_is_not_stored(tmp_path):
    def make(env, token="a secret"):
        return yard_baselines.make("eq", env)

    benchmark({"mine": make}, scenario=SHORT, days=1, workers=1, out=tmp_path)
    stored = json.loads((tmp_path / "run.json").read_text())
    assert stored["fingerprints"]["mine"]["parameters"] and "secret" not in str(stored)


@pytest.mark.parametrize("inner", ["simulate('aw')", "benchmark(['aw'], days=1, workers=1)"])
def test_a_policy_may_play_other_days_inside_a_benchmark(inner):
    program = f"""
import yard_baselines
def make(env):
    yard_baselines.{inner}
    return yard_baselines.make("aw", env)
assert yard_baselines.benchmark({{"mine": make}}, days=1, workers=1).days
"""
    yard_baselines.simulate("aw", scenario=SHORT)  # This compiles, so that the program need not.
    subprocess.run([sys.executable, "-c", program], timeout=120, check=True)


def test_a_single_policy_is_compared_between_its_fleets(short):
    results = benchmark(["aw"], scenario=short, cranes=[20, 16], days=4, workers=1)
    more, fewer = (list(results.values("aw", cranes).values()) for cranes in (20, 16))
    low, high = scipy.stats.ttest_rel(fewer, more).confidence_interval(0.98)
    said = f"from that with 20 cranes by {(low + high) / 2:+.2f} ± {(high - low) / 2:.2f} s."
    assert f"With 16 cranes, the mean wait differs {said}" in str(results)
