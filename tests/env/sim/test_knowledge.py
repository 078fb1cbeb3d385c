"""Change what cannot be known yet, and no observation, plan or decision so far changes."""

from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import yard_baselines
from physics import check_schedule
from random_yards import scenarios, scenarios_with_a_quay, scenarios_with_breakdowns
from yard_baselines.policies.catalogue import SCHEMES, names
from yard_env import YardCraneEnv, load_scenario
from yard_env.dispatch import YardDispatchEnv
from yard_env.dispatch.task import with_solid_cranes

TERMINAL = load_scenario("terminal", time={"windows": 4})


def env_for(name, scenario):
    if name.startswith("dispatch"):
        return YardDispatchEnv(scenario=with_solid_cranes(scenario))
    sequencer = SCHEMES[name].sequencer if name in SCHEMES else None
    return YardCraneEnv(scenario=scenario, observation="jobs", sequencer=sequencer)


def policy_for(name, env):
    if name == "dispatch-random":
        env.action_space.seed(0)
        return lambda seen: env.action_space.sample(mask=env.action_masks().astype(np.int8))
    policy = SCHEMES[name].factory(env) if name in SCHEMES else yard_baselines.make(name, env)
    return lambda seen: policy.predict(seen)[0]


def history(name, env, seed, until=np.inf):
    """At each decision up to a time: the clock, all that a policy may read, and what it does."""
    seen, act, moments = env.reset(seed=seed)[0], policy_for(name, env), []
    for step in count():
        now = env._simulator.now(0) / 1_000
        if now > until:
            break
        if isinstance(env, YardCraneEnv):
            options = np.random.default_rng(step).integers(
                env.action_space.nvec, size=(3, *env.action_space.shape)
            )
            known = [*seen.values(), *env.what_if(options)]
        else:
            known = [seen, env.action_masks()]
        action = act(seen)
        moments.append((now, [np.asarray(part).tobytes() for part in (*known, action)]))
        seen, _, over, _, _ = env.step(action)
        if over:
            break
    return moments


def with_another_future(env, schedule, now, rng):
    """Make the env's days differ from the schedule's in all that has not happened by `now`."""
    draw = env._task.draw_jobs

    def redraw(*arguments):
        jobs, work, *outlook = draw(*arguments)
        if work is not None and any(kind.handling_cv for kind in env.scenario.all_kinds):
            least = np.maximum(0, now - schedule.start) + 1
            other = least + work.expected * rng.exponential(1.5, len(least))
            unfinished = schedule.end.round(3) > now  # The clock counts whole milliseconds.
            work = work._replace(handling=np.where(unfinished, other, work.handling))
        if jobs.failures:
            jobs = jobs._replace(failures=other_failures(jobs.failures, schedule, now, rng))
        if jobs.lists:
            return with_other_lifts(jobs, schedule.quay, now, rng), work, *outlook
        if jobs.forecast is not None:
            last = jobs.windows * env.scenario.time.window_seconds - 0.001
            later = np.minimum(last, now + 0.01 + rng.exponential(600, len(jobs.arrival)))
            jobs = jobs._replace(arrival=np.where(jobs.arrival > now, later.round(3), jobs.arrival))
        return jobs, work, *outlook

    env._task.draw_jobs = redraw
    return env


def other_failures(failures, schedule, now, rng):
    """Other times for the failures after `now`, and longer repairs for all that are not over."""
    stood = schedule.breakdowns
    repaired = np.bincount(stood.crane[stood.end.round(3) <= now] - 1, minlength=2_000)
    earlier = [np.count_nonzero(failures.crane[:n] == one) for n, one in enumerate(failures.crane)]
    is_over = np.array(earlier, int) < repaired[failures.crane]
    time = failures.time + (failures.time.round(3) > now) * rng.exponential(300)
    return failures._replace(time=time, repair=failures.repair + ~is_over * rng.exponential(900))


def with_other_lifts(jobs, quay, now, rng):
    """The jobs with another time for each lift that has not ended by `now`."""
    other = np.maximum(0, now - quay.start) + 1 + rng.exponential(150, len(quay.start))
    lifts = np.where(quay.end.round(3) > now, other, jobs.lists.lift)
    return jobs._replace(lists=jobs.lists._replace(lift=lifts))


def check_that_the_future_is_unseen(name, scenario, seed, shares):
    env = env_for(name, scenario)
    moments = history(name, env, seed)
    check_schedule(schedule := env.schedule())
    for share in shares:
        now = moments[int(share * len(moments))][0]
        other = with_another_future(
            env_for(name, scenario), schedule, now, np.random.default_rng(0)
        )
        assert history(name, other, seed, now) == [one for one in moments if one[0] <= now]


@pytest.mark.parametrize("name", sorted({*names(), "dispatch-random"} - {"hindsight"}))
def test_no_policy_sees_the_future_in_terminal(name):
    check_that_the_future_is_unseen(name, TERMINAL, seed=len(name), shares=(0.3, 0.55, 0.8))


@settings(max_examples=60)
@given(scenarios(), st.sampled_from(["random", "ilch", "dispatch-random"]), st.integers(0, 99))
def test_nothing_shows_the_future_in_any_yard(scenario, name, seed):
    drawn = load_scenario(scenario, kinds={"a": {"handling_cv": 0.8}})
    check_that_the_future_is_unseen(name, drawn, seed, shares=(0.3, 0.7))


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*names(), "dispatch-random"} - {"hindsight"}))
def test_no_policy_sees_a_lift_before_it_has_ended(name):
    quay = load_scenario("quay", time={"windows": 4})
    check_that_the_future_is_unseen(name, quay, seed=len(name), shares=(0.3, 0.7))


@settings(max_examples=40)
@given(scenarios_with_a_quay(), st.sampled_from(["random", "dispatch-random"]), st.integers(0, 99))
def test_nothing_shows_the_future_of_any_quay(scenario, name, seed):
    check_that_the_future_is_unseen(name, scenario, seed, shares=(0.3, 0.7))


BREAKDOWNS = load_scenario("breakdowns", time={"windows": 4}, breakdowns={"hours_between": 2})


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*names(), "dispatch-random"} - {"hindsight"}))
def test_no_policy_sees_a_failure_or_the_end_of_a_repair_beforehand(name):
    check_that_the_future_is_unseen(name, BREAKDOWNS, seed=len(name), shares=(0.3, 0.7))


@pytest.mark.slow
@settings(max_examples=60)
@given(
    scenarios_with_breakdowns(), st.sampled_from(["random", "dispatch-random"]), st.integers(0, 99)
)
def test_nothing_shows_the_failures_to_come_in_any_yard(scenario, name, seed):
    check_that_the_future_is_unseen(name, scenario, seed, shares=(0.3, 0.7))


@pytest.mark.parametrize(
    "scenario", [TERMINAL, BREAKDOWNS, load_scenario("quay", time={"windows": 4})]
)
def test_the_other_future_does_show_once_it_has_come(scenario):
    env = env_for("eq", scenario)
    moments = history("eq", env, 0)
    rng = np.random.default_rng(0)
    other = with_another_future(env_for("eq", scenario), env.schedule(), 1_800, rng)
    assert history("eq", other, 0)[2] != moments[2]


def test_hindsight_searches_drawn_days_without_their_history():
    """Its branches keep no history, so a run with bounds checks fails if they write to one."""
    days = [yard_baselines.simulate(name, scenario=TERMINAL) for name in ("hindsight", "lookahead")]
    check_schedule(days[0].schedule)
    assert days[0].summary["weighted_wait"] <= days[1].summary["weighted_wait"]
