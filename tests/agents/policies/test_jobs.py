import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import yard_baselines
from making import SHORT, Fixed, env_with
from yard_agents.agent import SHIPPED_V1
from yard_env import InputError, YardCraneEnv, decode, decode_jobs, load_scenario
from yard_env.workloads.paper import PaperWorkload
from yard_env.wrappers import DiscreteTransfers, JobsObservation

ID = "yard_env:YardCrane-v0"
NAMES = ["agent-v1", "agent-v2", "guided"]


def test_the_jobs_decode_to_the_yard_and_the_rows_stay():
    jobs = [(1_750, 0, 0, 0)] * 2 + [(2_000, 0, 2, 4), (1_900, 3, 0, 1), (3_600, 1, 0, 0)]
    plain = env_with(
        jobs, windows=3, kinds={"a": {"weight": 2.5, "handling_seconds": 99, "due_seconds": 400}}
    )
    env = JobsObservation(plain)
    env.reset(seed=0)
    seen = env.step([5] * 4)[0]
    known = decode_jobs(seen, plain.scenario)
    assert env.observation_space.contains(seen) and (seen["rows"] == plain.observation).all()
    assert known.mask.sum(1).tolist() == decode(seen, plain.scenario).jobs.tolist() == [2, 0, 0, 1]
    listed = np.stack([part[known.mask] for part in known[1:6]], 1)
    expected = [[-50, 0, 2.5, 99, 400], [200, 96, 2.5, 99, 400], [100, 1, 2.5, 99, 400]]
    np.testing.assert_allclose(listed, expected, atol=1e-3)
    assert (known.crane_free[0, 0], known.crane_mask.sum()) == (pytest.approx(49, abs=1e-3), 20)


def test_of_more_jobs_than_fit_the_earliest_are_shown():
    env = JobsObservation(env_with([(n, 0, n % 5, 0) for n in range(100)]))
    seen = env.reset(seed=0)[0]
    assert decode_jobs(seen, SHORT).arrival[0].round().tolist() == list(range(80))
    assert decode(seen, SHORT).jobs[0] == 100


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes():
    check_env(gym.make(ID, observation="jobs", scenario="terminal").unwrapped)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_the_vector_env_shows_what_separate_envs_show(mode):
    options = {"observation": "jobs", "scenario": load_scenario("terminal", time={"windows": 2})}
    native = gym.make_vec(ID, 2, autoreset_mode=mode, **options)
    sync = gym.make_vec(ID, 2, "sync", {"autoreset_mode": mode}, **options)
    np.testing.assert_equal(native.reset(seed=1), sync.reset(seed=1))
    for _ in range(4):
        np.testing.assert_equal(*(envs.step([[7, 9, 8, 8]] * 2)[:4] for envs in (native, sync)))


def test_a_multi_input_model_trains_and_is_benchmarked_with_its_observation(tmp_path):
    sb3 = pytest.importorskip("stable_baselines3", reason="needs the train extra")
    from yard_agents.vec_env import YardVecEnv

    envs = YardVecEnv(2, actions="discrete", paired="aw", observation="jobs", scenario=SHORT)
    model = sb3.PPO("MultiInputPolicy", envs, n_steps=8, batch_size=16, seed=0).learn(16)
    model.save(tmp_path / "mine")
    env = DiscreteTransfers(YardCraneEnv(scenario=SHORT, observation="jobs"))
    seen, over = env.reset(seed=0)[0], False
    while not over:
        seen, _, over, _, info = env.step(model.predict(seen, deterministic=True)[0])
    assert yard_baselines.simulate(tmp_path / "mine.zip", scenario=SHORT).summary == info["summary"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("unannounced", [0, 0.3])
def test_a_later_windows_jobs_change_neither_an_observation_nor_a_decision(name, unannounced):
    scenario = load_scenario(fleet={"cranes": 16}, forecast={"unannounced_share": unannounced})
    jobs, seen = PaperWorkload(scenario).episode(np.random.default_rng(2), 0), []
    for rows in (jobs.row, np.where(jobs.arrival < 6 * 1_800, jobs.row, 0)):
        env = YardCraneEnv(
            scenario=scenario, jobs=Fixed(jobs._replace(row=rows)), observation="jobs"
        )
        policy, observation, steps = yard_baselines.make(name, env), env.reset(seed=0)[0], []
        for _ in range(7):
            action = policy.predict(observation)[0]
            steps.append(
                (action.tolist(), {key: part.tolist() for key, part in observation.items()})
            )
            observation = env.step(action)[0]
        seen.append(steps)
    assert seen[0][:6] == seen[1][:6]
    assert seen[0][6][0] != seen[1][6][0] and seen[0][6][1] != seen[1][6][1]


@pytest.mark.parametrize("name", [*NAMES, "lookahead", "agent", "lch"])
def test_days_played_side_by_side_are_those_played_alone(name):
    scenario = load_scenario("terminal", time={"windows": 4})
    together = yard_baselines.benchmark([name], scenario=scenario, days=4, workers=1).days
    alone = [yard_baselines.simulate(name, scenario=scenario, seed=n).summary for n in range(4)]
    assert [day.weighted_wait for day in together] == [one["weighted_wait"] for one in alone]


def test_the_network_needs_only_the_observation_and_refuses_a_rescaled_one():
    env = YardCraneEnv(observation="jobs")
    seen = env.reset(seed=0)[0]
    stranger = yard_baselines.make("agent-v1", YardCraneEnv())
    own = yard_baselines.make("agent-v1", env)
    assert stranger.predict(seen)[0].tolist() == own.predict(seen["rows"])[0].tolist()
    with pytest.raises(InputError, match="rescaled"):
        own.predict(seen | {"jobs": seen["jobs"] / 2})
    assert sum(path.stat().st_size for path in SHIPPED_V1.glob("agent.*")) < 2 * 10**6


@pytest.mark.parametrize(
    ("rows", "blocks", "cranes"), [(1, 1, 1), (2, 9, 30), (7, 1, 9), (30, 3, 100)]
)
@pytest.mark.parametrize("name", NAMES)
def test_they_act_feasibly_in_any_yard(name, rows, blocks, cranes):
    yard = {"rows": rows, "blocks_per_row": blocks}
    env = YardCraneEnv(scenario=load_scenario(yard=yard, fleet={"cranes": cranes}))
    policy, seen = yard_baselines.make(name, env), env.reset(seed=0)[0]
    for _ in range(3):
        action = policy.predict(seen)[0]
        seen, *_, info = env.step(action)
        assert info["allocation"].tolist() == action.tolist()


def test_each_beats_aw():
    results = yard_baselines.benchmark(["aw", *NAMES], days=8, workers=1)
    assert [results.difference(name, "aw", 20).sign for name in NAMES] == [-1, -1, -1]
