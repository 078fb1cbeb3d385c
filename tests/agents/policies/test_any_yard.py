"""The shipped `agent-v2`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from random_yards import scenarios
from yard_agents.agent import SHIPPED_DISPATCH_V1, SHIPPED_V2
from yard_agents.training.random_yards import draw_for_agent_v2
from yard_baselines import benchmark, make
from yard_baselines.study.suites import frozen
from yard_env import YardCraneEnv, load_scenario


@given(scenarios(), st.integers(0, 2**32), st.sampled_from([0, 1, 9]))
@settings(max_examples=60)
def test_it_gives_feasible_actions_in_any_yard_with_any_outlook(scenario, seed, outlook):
    env = YardCraneEnv(scenario=load_scenario(scenario, forecast={"outlook_windows": outlook}))
    policy, seen, over = make("agent-v2", env), env.reset(seed=seed)[0], False
    while not over:
        with np.errstate(all="raise", under="ignore"):
            action = policy.predict(seen)[0]
        seen, _, over, _, info = env.step(action)
        assert info["allocation"].tolist() == action.tolist()
    assert not env.schedule().simulator_was_asked


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "rule"), [("paper", "aw"), ("quarter-hour", "eq")])
def test_it_beats_the_best_heuristic(scenario, rule):
    results = benchmark([rule, "agent-v2"], scenario=scenario, days=20, workers=1)
    assert results.difference("agent-v2", rule, 20).sign < 0


@pytest.mark.parametrize("folder", [SHIPPED_V2, SHIPPED_DISPATCH_V1], ids=["level-1", "dispatch"])
def test_the_weights_are_small(folder):
    assert (folder / "agent.safetensors").stat().st_size < 2e6


def test_each_held_out_yard_lies_outside_the_random_ones():
    def sizes(scenario):
        yard, fleet = scenario.yard, scenario.fleet
        return yard.rows, yard.blocks_per_row, fleet.cross_seconds, -scenario.time.window_seconds

    rng = np.random.default_rng(0)
    largest = np.max([sizes(draw_for_agent_v2(rng)[0]) for _ in range(500)], 0)
    held_out = [sizes(task.scenario) for task in frozen.tasks("v2") if task.held_out]
    assert len(held_out) == 4 and (held_out > largest).any(1).all()
