from pathlib import Path

import gymnasium as gym
import pytest

from making import fixed, read_csv
from yard_baselines import benchmark, load, make, simulate
from yard_env import InputError, Jobs, YardCraneEnv, load_scenario
from yard_env.dispatch import YardDispatchEnv

ID = "yard_env:YardDispatch-v0"
HOUR = load_scenario(time={"windows": 2})
QUICK = {"scenario": HOUR, "days": 2, "workers": 1}
POLICIES = """
import yard_baselines

def wrapped(env):
    return yard_baselines.make("dispatch-nearest", env)

def first(env):
    return lambda observation: env.unwrapped.action_masks().argmax()

def declared(env):
    return first(env)

declared.task = "dispatch"
"""


@pytest.mark.parametrize(
    ("rule", "job"), [("fcfs", 1), ("nearest", 3), ("earliest", 2), ("due", 4)]
)
def test_each_rule_takes_its_own_job(rule, job):
    kinds = {"slow": {}, "quick": {"handling_seconds": 30}, "due": {"due_seconds": 100}}
    scenario = load_scenario(
        yard={"rows": 1, "blocks_per_row": 1}, fleet={"cranes": 1}, kinds=kinds
    )
    jobs = fixed([(0, 0, 0, 0), (1, 0, 0, 30), (2, 0, 0, 18), (3, 0, 0, 35)])
    jobs = type(jobs)(Jobs(*jobs.jobs[:5], kind=[0, 1, 0, 2]))
    done = simulate(f"dispatch-{rule}", scenario=scenario, jobs=jobs).schedule.jobs
    assert done.job[done.start.argmin()] == job


def test_the_beam_reorders_jobs():
    scenario = load_scenario(yard={"rows": 1}, fleet={"cranes": 1})
    jobs = fixed([(0, 0, 0, 0), (1, 0, 2, 0), (2, 0, 1, 0)])
    done = simulate("dispatch-beam", scenario=scenario, jobs=jobs).schedule.jobs
    assert done.start.argsort().tolist() == [1, 2, 0]


def test_the_beam_beats_fixed_zones_and_the_agent_beats_the_rules():
    policies = ["eq", "dispatch-beam", "dispatch-earliest", "dispatch-agent"]
    results = benchmark(policies, scenario=load_scenario(time={"windows": 8}), days=3, workers=1)
    assert results.difference("dispatch-beam", "eq", 20).mean < -2
    assert results.difference("dispatch-agent", "dispatch-earliest", 20).mean < -5


@pytest.mark.parametrize(
    "name", ["dispatch-due", "dispatch-beam", "dispatch-agent", "dispatch-agent-v1"]
)
def test_a_policy_acts_alike_in_a_vector_env_and_when_it_is_used_again(name):
    envs, waits = gym.make_vec(ID, 2, scenario=HOUR), {}
    policy = make(name, envs)
    envs.step(policy.predict(envs.reset(seed=9)[0])[0])
    seen = envs.reset(seed=0)[0]
    while len(waits) < 2:
        seen, _, over, _, infos = envs.step(policy.predict(seen)[0])
        waits = {n: infos["summary"]["mean_wait"][n] for n in over.nonzero()[0]} | waits
    assert waits == benchmark([name], **QUICK).values(name, 20)


@pytest.mark.parametrize("name", ["dispatch-earliest", "dispatch-beam", "dispatch-agent-v1"])
@pytest.mark.parametrize("scenario", ["terminal", "sparse"])
def test_days_side_by_side_are_the_days_one_by_one(name, scenario):
    policies = {"together": name, "alone": lambda env: make(name, env)}
    options = {"scenario": load_scenario(scenario, time={"windows": 2}), "notice": 400}
    days = benchmark(policies, days=3, workers=1, **options).days
    alike = [day._replace(policy="", decision_seconds=0) for day in days]
    assert alike[:3] == alike[3:] and "cranes" in alike[0].detail


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["paper", "runs", "sparse", "noisy"])
def test_the_second_agent_holds_up_beside_aw(scenario):
    results = benchmark(["aw", "dispatch-agent-v1"], scenario=scenario, days=4, workers=1)
    theirs, ours = (sum(day.mean_wait for day in results.days[at : at + 4]) for at in (0, 4))
    assert ours < 1.5 * theirs


def test_a_policy_refuses_the_other_task_and_another_envs_observation():
    with pytest.raises(InputError, match="YardDispatch"):
        make("dispatch-fcfs", YardCraneEnv())
    env = YardDispatchEnv()
    for name in ("aw", "agent", "agent-v1"):
        with pytest.raises(InputError, match="YardCrane"):
            make(name, env)
    with pytest.raises(InputError, match="wrapper"):
        make("dispatch-fcfs", env).predict(env.reset(seed=0)[0] / 2)


def test_one_table_mixes_both_tasks_and_users_files(yard, short):
    Path("job_rules.py").write_text(POLICIES)
    policies = "aw,dispatch-nearest,same=job_rules.py:wrapped,own=job_rules.py:declared"
    ran = yard("benchmark", "--policies", policies, "--scenario", short, "--days", 2, "--out", "a")
    assert ran.code == 0 and "job by job: dispatch-nearest, own, same" in ran.out
    results = load("a")
    assert results.values("same", 20) == results.values("dispatch-nearest", 20)
    assert len({(day["seed"], day["jobs"]) for day in read_csv(Path("a/days.csv"))}) == 2
    ran = yard("simulate", "--policy", "job_rules.py:first", "--scenario", short)
    assert ran.code == 1 and 'task = "dispatch"' in ran.err


def test_notice_reaches_the_env_and_is_never_ignored(tmp_path):
    blind = benchmark(["dispatch-beam"], notice=0, out=tmp_path, **QUICK)
    waits = [
        sum(r.values("dispatch-beam", 20).values())
        for r in (blind, benchmark(["dispatch-beam"], **QUICK))
    ]
    assert waits[0] > waits[1] and "0 s of notice" in str(blind)
    with pytest.raises(InputError, match="notice"):
        benchmark(["dispatch-beam"], out=tmp_path, resume=True, **QUICK)
    with pytest.raises(InputError, match="notice"):
        benchmark(["aw"], notice=0, **QUICK)


@pytest.mark.slow
@pytest.mark.parametrize("masked", [False, True])
def test_a_saved_model_is_played_job_by_job(tmp_path, masked):
    from sb3_contrib import MaskablePPO
    from stable_baselines3 import PPO
    from stable_baselines3.common.env_util import make_vec_env
    from stable_baselines3.common.vec_env import SubprocVecEnv

    envs = make_vec_env(ID, 2, env_kwargs={"scenario": HOUR}, vec_env_cls=SubprocVecEnv)
    model = (MaskablePPO if masked else PPO)("MlpPolicy", envs, n_steps=32, seed=0).learn(64)
    assert make("dispatch-fcfs", envs).predict(envs.reset())[0].shape == (2,)
    envs.close()
    model.save(tmp_path / "mine.zip")
    env, over = YardDispatchEnv(scenario=HOUR), False
    seen = env.reset(seed=0)[0]
    while not over:
        masks = {"action_masks": env.action_masks()} if masked else {}
        seen, _, over, _, info = env.step(model.predict(seen, deterministic=True, **masks)[0])
    results = benchmark({"aw": "aw", "mine": tmp_path / "mine.zip"}, **QUICK)
    assert results.values("mine", 20)[0] == info["summary"]["mean_wait"]


@pytest.mark.slow
def test_yard_train_trains_a_dispatcher_that_improves_and_resumes(yard, short):
    command = ["train", "--task", "dispatch", "--scenario", short, "--notice", 600]
    assert yard(*command, "--steps", 10, "--out", "raw").code == 0
    assert yard(*command, "--steps", 20_000, "--out", "taught").code == 0
    assert yard("train", "--out", "taught", "--resume").code == 0
    assert yard(*command, "--algo", "sac", "--out", "no").code == 2
    results = benchmark(["raw", "taught"], notice=600, **QUICK)
    assert results.difference("taught", "raw", 20).mean < 0
