import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from making import SHORT, played, schedule
from physics import check_files, check_schedule
from yard_baselines.policies.catalogue import SCHEMES
from yard_baselines.study.episodes import play
from yard_env import YardCraneEnv, load_scenario
from yard_env.scenarios import BUILT_IN
from yard_env.schedule import with_header


@st.composite
def scenarios(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    yard = {
        "rows": draw(st.integers(1, 5)),
        "blocks_per_row": draw(st.integers(1, 5)),
        "bays_per_block": one_of(36, 1, 5, 20),
        "gap_bays": one_of(10, 0, 3),
    }
    fleet = {
        "cranes": 1,
        "min_per_row": 0,
        "max_per_block": one_of(2, 1, 4),
        "handling_seconds": one_of(120, 10, 45.5, 400),
        "seconds_per_bay": one_of(3, 0.7, 20),
        "cross_seconds": one_of(900, 1, 100, 4_000),
        "further_row_seconds": one_of(138, 0),
        "safety_bays": one_of(8, 1, 25),
        "early_departure_seconds": one_of(900, 0, 3_000),
    }
    room = load_scenario(yard=yard, fleet=fleet).max_per_row * yard["rows"]
    fleet["cranes"] = cranes = draw(st.integers(1, room))
    fleet["min_per_row"] = min(one_of(1, 0), cranes // yard["rows"])
    window = one_of(1_800, 60, 301)
    gap = max(window / 40, fleet["handling_seconds"] / cranes * one_of(3, 0.8, 10))
    return load_scenario(
        yard=yard,
        fleet=fleet,
        time={"windows": draw(st.integers(1, 8)), "window_seconds": window},
        planning={
            "sequencer": one_of("optimal", "scjf"),
            "time_splits": one_of(3, 0, 5),
            "interference": one_of("solid", "solid", "zones"),
        },
        workload={"kind": one_of("paper", "paper", "vessels"), "interarrival_seconds": (gap, gap)},
        kinds=one_of(
            {},
            {},
            {"a": {"weight": 2.5, "handling_seconds": 30}, "b": {"due_seconds": 200}},
            {"a": {"handling_cv": 1, "due_seconds": 0}},
        ),
        forecast={"error_seconds": one_of(0, 0, 200), "unannounced_share": one_of(0, 0, 0.3, 1)},
    )


@given(scenarios(), st.integers(0, 2**32))
@settings(max_examples=250)
def test_random_actions_in_random_yards_are_physical_and_accounted_for(scenario, seed):
    env = YardCraneEnv(scenario=scenario, render_mode="ansi")
    env.action_space.seed(seed)
    rewards, infos = played(env, [env.action_space.sample() for _ in range(8)], seed)
    done, summary, window = schedule(env), infos[-1]["summary"], scenario.time.window_seconds
    check_schedule(done)
    waits = done.start - done.arrival
    kinds = [scenario.all_kinds[kind] for kind in done.kind]
    weighted = (waits * [kind.weight for kind in kinds]).sum()
    assert sum(rewards) == pytest.approx(-weighted / 3_600)
    assert summary["weighted_wait"] * sum(kind.weight for kind in kinds) == pytest.approx(weighted)
    due = done.arrival + [
        np.inf if kind.due_seconds is None else kind.due_seconds for kind in kinds
    ]
    assert summary["lateness"] == pytest.approx(np.maximum(0, done.end - due).sum())
    for key in ("lateness", "gantry_seconds"):
        assert sum(info[key] for info in infos) == pytest.approx(summary[key])
    assert summary["mean_wait"] * summary["jobs"] == pytest.approx(waits.sum())
    late = done.start // window > done.arrival // window
    assert summary["overflow"] == pytest.approx(late.sum() / len(rewards))
    assert summary["transfers"] == sum(len(stays) - 1 for stays in done.stays.values())


@given(scenarios(), st.integers(0, 2**32))
@settings(max_examples=80)
def test_ilch_is_physical_in_random_yards(scenario, seed):
    env = YardCraneEnv(scenario=scenario, render_mode="ansi")
    play(env, SCHEMES["ilch"].factory(env), seed)
    check_schedule(schedule(env))


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("policy", SCHEMES)
def test_every_policy_is_physical_in_every_built_in_scenario(name, policy):
    scenario = load_scenario(name, time={"windows": 2 if policy == "hindsight" else 4})
    env = YardCraneEnv(scenario=scenario, sequencer=SCHEMES[policy].sequencer, render_mode="ansi")
    play(env, SCHEMES[policy].factory(env), 1)
    check_schedule(schedule(env))


@pytest.mark.parametrize(
    ("fleet", "fault"), [({"safety_bays": 9}, "too close"), ({"seconds_per_bay": 3.1}, "too fast")]
)
def test_the_checks_notice_a_fault(fleet, fault):
    env = YardCraneEnv(scenario=SHORT, render_mode="ansi")
    played(env, [[5, 5, 5, 5]])
    done = schedule(env)
    with pytest.raises(AssertionError, match=fault):
        check_files(with_header(done.jobs), with_header(done.tracks), load_scenario(fleet=fleet))


def test_the_numbers_are_those_of_version_0():
    """A deliberate change to these needs a new env id."""
    env = YardCraneEnv(scenario=SHORT)
    rewards, _ = played(env, [[5, 5, 5, 5], [4, 6, 5, 5], [6, 4, 3, 7], [5, 5, 5, 5]])
    assert np.round(np.multiply(rewards, -3_600), 3).tolist() == [
        3450.374,
        3874.731,
        7677.215,
        3663.439,
        4471.105,
        5058.875,
    ]
    assert env.reset(seed=0)[0].sum() == pytest.approx(55.99208)
