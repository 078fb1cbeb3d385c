"""Policies with parameters, and the built-in ones in `YardTransfer-v0`."""

from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from making import SHORT, played
from yard_baselines import benchmark, make, replay, variant
from yard_baselines.loading.resolve import by_label
from yard_baselines.policies.catalogue import names
from yard_baselines.policies.naming import from_text
from yard_baselines.policies.parameters import PARAMETERS
from yard_env import InputError, decode, load_scenario
from yard_env.level1.actions import DiscreteMoves

BUSY = load_scenario("vessels", time={"windows": 8}, fleet={"cranes": 9})
OTHER = {"weights": [9, 0, 0], "form": "literal", "capacity_minutes": 10, "period_minutes": 120}
OTHER |= {"width": 1, "shortlist": 1, "horizon": 0, "stand_in": 1, "power": 0.1, "persistence": 0}


def waits(policy, scenario=BUSY, **options):
    results = benchmark({"it": policy}, scenario=scenario, days=2, workers=1, **options)
    return [day.mean_wait for day in results.days]


@pytest.mark.parametrize(
    ("name", "parameter"),
    [(name, one) for name, own in PARAMETERS.items() for one in own] + [("aw", "sequencer")],
)
def test_every_parameter_changes_the_days(name, parameter):
    scenario = BUSY
    if parameter in ("stand_in", "stranded"):
        scenario = load_scenario("sparse", time={"windows": 16})
    if parameter in ("unseen_transfer", "backlog"):
        scenario = load_scenario("short-notice", time={"windows": 16})
    if parameter in ("ships_truck", "urgent_truck"):
        scenario = load_scenario("quay", time={"windows": 8})
    usual = "scjf" if parameter == "sequencer" else 0 if parameter == "stranded" else 1_000
    changed = variant(name, **{parameter: OTHER.get(parameter, usual)})
    assert waits(changed, scenario) != waits(name, scenario)


def test_parameters_equal_the_settings_that_they_stand_for():
    weighted = load_scenario(BUSY, baselines={"aw_weights": [1, 3, 0]})
    assert waits("aw(weights=(1, 3, 0))") == waits("aw", weighted)
    assert waits("pro-jobs(sequencer=scjf)") == waits("scjf")
    assert waits("ilch(period_minutes=30)") == waits("ilch")
    longer = load_scenario(BUSY, time={"windows": 2, "window_seconds": 7_200})
    assert waits("ilch(period_minutes=120)") == waits("ilch", longer)


def test_ilch_with_any_period_meets_the_others_jobs():
    policies = "ilch(period_minutes=100),aw"
    results = benchmark(policies, scenario=SHORT, days=2, workers=1)
    assert len({(day.seed, day.detail["checksum"]) for day in results.days}) == 2
    assert len(replay(policies, scenario=SHORT).summaries) == 2


def test_a_list_of_names_is_split_outside_its_brackets():
    found = by_label(
        "aw, keen=marginal(threshold=1, stand_in=.5),rule:make(a='x,)=', b=[1, (2, 3)])"
    )
    assert list(found) == ["aw", "keen", "rule:make(a='x,)=', b=[1, (2, 3)])"]
    assert from_text(list(found)[2]).parameters == {"a": "x,)=", "b": [1, (2, 3)]}


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("marginal(treshold=1)", "It has threshold, stand_in, zones, sequencer"),
        ("marginal(threshold=-1)", "greater than or equal to 0"),
        ("marginal(threshold=soon)", "valid number"),
        ("marginal(0.3)", "NAME=VALUE"),
        ("marginal(threshold=1, threshold=2)", "twice"),
        ("marginal(threshold=1", "brackets"),
        ("marginal(threshold=open('made', 'w'))", "Nothing in a policy's name is evaluated"),
        ("dispatch-agent(width=2)", "It has none"),
        ("rule:make(ration=2)", "It has ratio, helper"),
    ],
)
def test_a_bad_parameter_is_refused(policy, message, yard):
    Path("rule.py").write_text("def make(env, ratio=1, *, helper=None): ...")
    with pytest.raises(InputError, match=message):
        benchmark(policy)
    assert not Path("made").exists()


def test_a_users_parameters_are_passed_on_recorded_and_part_of_the_identity(yard):
    Path("rule.py").write_text("def make(env, first, rest):\n    return lambda _: [first, *rest()]")
    Path("more.py").write_text("def others(): return 4, 4, 4")
    options = {"scenario": SHORT, "days": 1, "workers": 1, "out": "a"}
    results = benchmark("mine=rule:make(first=8, rest=more:others)", **options)
    assert results.days[0].detail["cranes"][0] == [8, 4, 4, 4]
    assert results.settings["parameters"] == {"mine": {"first": 8, "rest": "more:others"}}
    with pytest.raises(InputError, match="'parameters' differs"):
        benchmark("mine=rule:make(first=7, rest=more:others)", resume=True, **options)


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ([5, 5, 5, 5], [5, 5, 5, 5]),
        ([4, 3, 6, 7], [5, 4, 5, 6]),
        ([4, 4, 6, 6], [5, 4, 6, 5]),
        ([4, 5, 5, 5], [5, 5, 5, 5]),
    ],
)
def test_an_allocation_becomes_the_transfer_from_most_spare_to_most_lacking(wanted, expected):
    moves, cranes = DiscreteMoves(SHORT), np.array([5, 5, 5, 5])
    assert moves.allocation(moves.towards(np.array(wanted), cranes), cranes).tolist() == expected


UNFIT = ("scjf", "ilch", "hindsight")


@pytest.mark.parametrize("name", [n for n in names() if n not in UNFIT and "dispatch" not in n])
def test_a_built_in_policy_takes_that_transfer_in_the_transfer_env(name):
    single, plain = (gym.make(one, scenario=BUSY) for one in ("YardTransfer-v0", "YardCrane-v0"))
    batch, moves = gym.make_vec("YardTransfer-v0", 2, scenario=BUSY), DiscreteMoves(BUSY)
    envs = single, plain, batch
    policies, seen = [make(name, env) for env in envs], [env.reset(seed=1)[0] for env in envs]
    for _ in range(7):
        action, wanted, actions = (p.predict(s)[0] for p, s in zip(policies, seen, strict=True))
        assert action in single.action_space
        assert action == actions[0] == moves.towards(wanted, decode(seen[1], BUSY).cranes)
        seen[0], *_, info = single.step(action)
        seen[1:] = plain.step(info["allocation"])[0], batch.step(actions)[0]
    with pytest.raises(InputError, match="not that env's observation"):
        policies[0].predict(seen[0] * 2)


LEVELS = """
import random

def halves(jobs, cranes):
    return (jobs.position > 110) * (len(cranes) - 1)

def shuffled(jobs, crane):
    return random.sample(range(len(jobs)), len(jobs))

def stay(env):
    return lambda _: [5, 5, 5, 5]
"""


@pytest.mark.slow
def test_own_levels_play_alike_by_name_in_workers_and_by_hand(yard):
    Path("rules.py").write_text(LEVELS)
    policies = "eq(zones=rules:halves),mine=rules:stay(zones=rules:halves),"
    policies += "aw(sequencer=rules:shuffled),agent-v2(sequencer=fcfs),agent-v2"
    alone, shared = (
        benchmark(policies, scenario=SHORT, days=2, workers=count).to_pandas() for count in (1, 2)
    )
    assert alone.equals(shared) and alone.mean_wait.nunique() == 8

    def halves(jobs, cranes):
        return (jobs.position > 110) * (len(cranes) - 1)

    env = gym.make("yard_env:YardCrane-v0", scenario=SHORT, zones=halves)
    by_hand = played(env, [[5, 5, 5, 5]])[1][-1]["summary"]["mean_wait"]
    assert alone.mean_wait[0] == alone.mean_wait[2] == by_hand
    assert (
        replay([variant("eq", zones=halves)], scenario=SHORT).summaries.popitem()[1]["mean_wait"]
        == by_hand
    )


def test_resuming_refuses_another_sequencer(tmp_path):
    options = {"scenario": SHORT, "days": 1, "workers": 1, "out": tmp_path / "a"}
    benchmark({"a": variant("agent", sequencer=lambda jobs, _: range(len(jobs)))}, **options)
    backwards = variant("agent", sequencer=lambda jobs, _: range(len(jobs))[::-1])
    with pytest.raises(InputError, match="has changed"):
        benchmark({"a": backwards}, resume=True, **options)


@pytest.mark.parametrize("name", ["ilch", "dispatch-fcfs", "dispatch-agent-v1"])
def test_policies_without_the_lower_levels_refuse_them(name):
    with pytest.raises(InputError, match="has no parameter 'zones'"):
        benchmark(f"{name}(zones=equal)")


def test_a_folder_says_so_if_a_policys_file_was_changed_after_its_days(yard, short):
    Path("rules.py").write_text(LEVELS)
    policy = "--policies", "aw(zones=rules:halves)"
    yard("benchmark", *policy, "--scenario", short, "--days", 1, "--workers", 1, "--out", "a")
    Path("rules.py").write_text(LEVELS.replace("110", "50"))
    assert "were changed after" in yard("benchmark", "--out", "a", "--resume").out
    assert "were changed after" in yard("report", "a").out
    assert [file.read_text() for file in Path("a/policy-files").rglob("*.py")] == [LEVELS]
