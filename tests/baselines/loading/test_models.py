from collections import OrderedDict
from pathlib import Path

import numpy as np
import pytest
from gymnasium.spaces import Box, Discrete
from gymnasium.wrappers import FrameStackObservation, RescaleObservation

from making import SHORT, played, read_csv
from yard_baselines import benchmark
from yard_env import InputError, YardCraneEnv, load_scenario
from yard_env.wrappers import ContinuousActions, DiscreteTransfers, PairedReward

pytest.importorskip("sb3_contrib", reason="needs the train extra")

import sb3_contrib as contrib
import stable_baselines3 as sb3
import torch
import yaml
from gymnasium.wrappers import TransformObservation
from stable_baselines3.common.callbacks import CheckpointCallback
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize

from yard_env.level1 import YardTransferEnv

DAYS = 2
ON, OFF = {"n_steps": 12}, {"buffer_size": 50}
BATCH = ON | {"batch_size": 12}
ALGORITHMS = {
    "a2c": (sb3.A2C, None, ON),
    "ppo-sde": (sb3.PPO, ContinuousActions, BATCH | {"use_sde": True}),
    "dqn": (sb3.DQN, DiscreteTransfers, OFF),
    "sac": (sb3.SAC, ContinuousActions, OFF),
    "td3": (sb3.TD3, ContinuousActions, OFF),
    "ddpg": (sb3.DDPG, ContinuousActions, OFF),
    "ars": (contrib.ARS, ContinuousActions, {"n_delta": 2, "zero_policy": False}),
    "crossq": (contrib.CrossQ, ContinuousActions, OFF | {"policy_kwargs": {"net_arch": [16]}}),
    "maskable": (contrib.MaskablePPO, DiscreteTransfers, BATCH),
    "qrdqn": (contrib.QRDQN, DiscreteTransfers, OFF),
    "recurrent": (contrib.RecurrentPPO, None, BATCH | {"policy_kwargs": {"lstm_hidden_size": 16}}),
    "tqc": (contrib.TQC, ContinuousActions, OFF),
    "trpo": (contrib.TRPO, None, BATCH),
}
TIGHT = load_scenario(SHORT, fleet={"cranes": 6})  # so that most transfers are masked


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def envs(wrapper=None, scenario=TIGHT):
    return DummyVecEnv([lambda: (wrapper or (lambda env: env))(YardCraneEnv(scenario=scenario))])


def trained(name="ppo", env=None, seed=0, callback=None):
    kind, wrapper, options = ALGORITHMS.get(name, (sb3.PPO, None, BATCH))
    network = "MlpLstmPolicy" if name == "recurrent" else "MlpPolicy"
    model = kind(network, env or envs(wrapper), seed=seed, **options).learn(24, callback)
    with torch.no_grad():  # Lively weights, so that any change in what it sees shows.
        for weights in model.policy.parameters():
            weights.normal_(0, 0.3)
    return model


def by_hand(model, days=DAYS):
    """Each day's wait in the model's own training env."""
    env, waits = model.get_env(), []
    if normaliser := model.get_vec_normalize_env():
        normaliser.training = False
    for seed in range(days):
        env.seed(seed)
        seen, state, starts, over = env.reset(), None, np.ones(1, bool), [False]
        while not over[0]:
            masked = isinstance(model, contrib.MaskablePPO)
            masks = {"action_masks": env.env_method("action_masks")[0]} if masked else {}
            action, state = model.predict(seen, state, starts, deterministic=True, **masks)
            seen, _, over, infos = env.step(action)
            starts = over
        waits.append(infos[0]["summary"]["mean_wait"])
    return waits


def waits(policies, **options):
    options = {"scenario": TIGHT, "days": DAYS, "workers": 1} | options
    return [day.mean_wait for day in benchmark(policies, **options).days]


def saved_normalised(folder, **options):
    model = trained(env=VecNormalize(envs()), **options)
    Path(folder).mkdir(parents=True, exist_ok=True)
    model.save(f"{folder}/model")
    model.get_env().save(f"{folder}/vecnormalize.pkl")
    return model


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_algorithm_plays_as_in_its_training_env_from_a_file_and_as_an_object(name):
    (model := trained(name)).save("mine.zip")
    assert waits({"file": "mine.zip", "object": model}) == by_hand(model) * 2


@pytest.mark.parametrize("where", ["1", *(pytest.param(w, marks=pytest.mark.slow) for w in "2d")])
def test_one_benchmark_takes_four_kinds_of_model(yard, where, request):
    expected = by_hand(saved_normalised("normalised"))
    for name in ("sac", "maskable", "recurrent"):
        (model := trained(name)).save(name)
        expected += by_hand(model)
    Path("tight.toml").write_text("[time]\nwindows = 6\n[fleet]\ncranes = 6")
    place = (
        ["--scheduler", request.getfixturevalue("cluster")]
        if where == "d"
        else ["--workers", where]
    )
    policies = "ppo=normalised/model.zip,sac.zip,maskable.zip,recurrent.zip"
    options = ["--scenario", "tight.toml", "--days", DAYS, "--out", "a", *place]
    assert yard("benchmark", "--policies", policies, *options).err.count("pickles") == 1
    assert [float(day["mean_wait"]) for day in read_csv(Path("a/days.csv"))] == expected


def test_a_normalised_model_is_played_with_its_statistics_or_not_at_all():
    model = saved_normalised("run")
    assert waits({"a": model, "b": "run", "c": lambda env: model}) == by_hand(model) * 3
    (plain := trained()).save("run/plain")
    with pytest.warns(UserWarning, match="VecNormalize is not used"):
        assert waits(["run/plain.zip"]) == by_hand(plain)
    trained(env=VecNormalize(envs()), seed=1).save("run/other")
    with pytest.warns(UserWarning, match="not saved together with other.zip"):
        waits(["run/other.zip"])
    Path("run/vecnormalize.pkl").unlink()
    for policy in ("run/model.zip", sb3.PPO.load("run/model.zip")):
        with pytest.raises(InputError, match="trained on rescaled"):
            waits({"mine": policy})


def test_a_checkpoint_has_its_own_statistics_and_checkpoints_are_no_seeds():
    trained(
        env=VecNormalize(envs()), callback=CheckpointCallback(12, "run", save_vecnormalize=True)
    )
    env = VecNormalize.load("run/rl_model_vecnormalize_12_steps.pkl", envs())
    model = sb3.PPO.load("run/rl_model_12_steps.zip", env)
    assert waits(["run/rl_model_12_steps.zip"]) == by_hand(model)
    with pytest.raises(InputError, match="come from one training"):
        waits(["run"])


def test_an_rl_zoo_folder_brings_its_wrappers_statistics_and_frame_stack():
    model = trained(env=VecFrameStack(VecNormalize(envs(DiscreteTransfers)), 3))
    Path("ppo/YardCrane-v0_1/YardCrane-v0").mkdir(parents=True)
    model.save("ppo/YardCrane-v0_1/YardCrane-v0")
    trained().save("ppo/YardCrane-v0_1/best_model")
    model.get_vec_normalize_env().save("ppo/YardCrane-v0_1/YardCrane-v0/vecnormalize.pkl")
    config = OrderedDict(env_wrapper=["yard_env.wrappers.DiscreteTransfers"], frame_stack=3)
    Path("ppo/YardCrane-v0_1/YardCrane-v0/config.yml").write_text(yaml.dump(config))
    assert waits({"run": "ppo/YardCrane-v0_1", "all": "ppo", "object": model}) == by_hand(model) * 3


def test_spaces_that_fit_no_wrapper_are_both_shown_and_the_users_wrapper_mends_it(yard, short):
    def stacked(env):
        return FrameStackObservation(env, 2)

    (model := trained(env=envs(stacked, SHORT))).save("mine")
    command = ["benchmark", "--policies", "x=mine.zip", "--scenario", short, "--days", DAYS]
    ran = yard(*command)
    assert ran.code == 2 and "(2, 172)" in ran.err and "(172,)" in ran.err
    Path("own.py").write_text(
        "import gymnasium\nstack = lambda env: gymnasium.wrappers.FrameStackObservation(env, 2)"
    )
    assert yard(*command, "--wrapper", "x=own:stack", "--out", "a").code == 0
    assert [float(day["mean_wait"]) for day in read_csv(Path("a/days.csv"))] == by_hand(model)
    rescaled = trained(env=envs(lambda env: RescaleObservation(env, np.float32(0), np.float32(1))))
    with pytest.raises(InputError, match="observations are"):
        waits({"mine": rescaled})
    Path("broken.zip").write_text("no")
    assert "no model of Stable-Baselines3" in yard("benchmark", "--policies", "broken.zip").err


def test_a_folder_of_seeds_is_one_policy_whose_days_all_stay():
    each = [by_hand(saved_normalised(f"runs/seed-{seed}", seed=seed)) for seed in (2, 10)]
    results = benchmark("eq,ppo=runs", scenario=TIGHT, days=DAYS, workers=1, out="a")
    assert [
        (d["policy"], d["training_seed"], float(d["mean_wait"]))
        for d in read_csv(Path("a/days.csv"))
    ][2:] == [
        ("ppo", seed, wait)
        for seed, days in zip(("seed-2", "seed-10"), each, strict=True)
        for wait in days
    ]
    assert list(results.values("ppo", 6).values()) == pytest.approx(np.mean(each, 0))
    assert "2 training seed" in str(results)
    trained("sac").save("runs/sac")
    with pytest.raises(InputError, match="trained differently"):
        waits(["runs"])


def test_a_model_as_the_paired_reference_is_deterministic():
    env = PairedReward(YardCraneEnv(scenario=TIGHT), trained())
    assert played(env, [[1] * 4])[0] == played(env, [[1] * 4])[0]


def transfers(wrapper=None):
    return DummyVecEnv([lambda: (wrapper or (lambda env: env))(YardTransferEnv(scenario=TIGHT))])


@pytest.mark.parametrize("name", ["ppo", "dqn", "maskable"])
def test_a_model_of_single_transfers_plays_as_it_was_trained_and_is_no_dispatcher(name):
    (model := trained(name, transfers())).save("mine.zip")
    results = benchmark(["mine.zip"], scenario=TIGHT, days=DAYS, workers=1)
    assert [day.mean_wait for day in results.days] == by_hand(model)
    assert results.settings["dispatching"] == []
    with pytest.raises(InputError, match="in YardTransfer-v0"):
        benchmark(["mine.zip"], scenario="sparse")


def test_a_model_of_single_transfers_keeps_its_statistics_and_its_stack():
    model = trained(env=VecFrameStack(VecNormalize(transfers()), 3))
    assert waits({"mine": model}) == by_hand(model)
    trained(env=VecNormalize(transfers())).save("alone.zip")
    with pytest.raises(InputError, match="rescaled"):
        waits(["alone.zip"])


@pytest.mark.parametrize(
    "wrapper",
    [
        lambda env: TransformObservation(env, np.negative, env.observation_space),
        lambda env: FrameStackObservation(env, 2),
    ],
)
def test_a_users_wrappers_get_the_env_of_single_transfers_that_they_were_trained_with(wrapper):
    (model := trained(env=transfers(wrapper))).save("mine.zip")
    assert waits({"mine": "mine.zip"}, wrappers={"mine": [wrapper]}) == by_hand(model)


def test_a_model_of_wishes_on_the_compact_observation_is_played():
    env = ContinuousActions(YardCraneEnv(scenario=TIGHT, observation="compact"))
    model = trained("sac", DummyVecEnv([lambda: env]))
    assert waits({"mine": model}) == by_hand(model)


def test_a_model_of_single_transfers_scores_on_the_suites_yards_of_as_many_rows(small_suite):
    trained(env=transfers()).save("mine.zip")
    with pytest.warns(UserWarning, match="cannot play sparse, short-rows"):
        scored = benchmark(["mine.zip"], suite="v1", workers=1).scores["mine.zip"]
    assert scored["score"] is not None and list(scored["tasks"]) == ["paper-20"]


def test_a_function_says_that_it_gives_single_transfers():
    def always_stay(env):
        return lambda observation: 0

    assert "transfer" in benchmark_failure(always_stay)
    always_stay.task = "transfer"
    assert waits({"mine": always_stay}) == waits(["eq"])


def benchmark_failure(policy):
    with pytest.warns(UserWarning, match="failed"):
        return benchmark({"mine": policy}, scenario=TIGHT, days=1, workers=1).failures[0].error


def jobs_envs():
    return DummyVecEnv([lambda: YardCraneEnv(scenario=TIGHT, observation="jobs")])


@pytest.mark.parametrize(
    "wrap",
    [
        lambda envs: VecNormalize(envs, norm_obs_keys=["cranes"]),
        lambda envs: VecFrameStack(VecNormalize(envs, norm_obs_keys=["jobs", "rows"]), 3),
        lambda envs: VecNormalize(VecFrameStack(envs, 2), norm_obs_keys=["jobs"]),
    ],
)
def test_a_model_of_the_jobs_is_played_with_its_statistics_and_its_stack(wrap):
    model = sb3.PPO("MultiInputPolicy", wrap(jobs_envs()), seed=0, **BATCH).learn(24)
    assert waits({"object": model}) == by_hand(model)


def test_a_model_whose_cranes_were_normalised_needs_its_statistics():
    env = VecNormalize(jobs_envs(), norm_obs_keys=["cranes"])
    sb3.PPO("MultiInputPolicy", env, seed=0, **BATCH).learn(24).save("mine")
    with pytest.raises(InputError, match="rescaled"):
        waits(["mine.zip"])


def test_a_file_that_does_not_show_its_scale_is_played_with_a_warning():
    (model := trained("a2c")).save("first")
    sb3.A2C.load("first", env=envs()).save("again")
    with pytest.warns(UserWarning, match="again_vecnormalize.pkl"):
        assert waits(["again.zip"]) == by_hand(model)


def test_a_config_that_is_not_rl_zoos_is_left_alone():
    Path("runs/exp-v2").mkdir(parents=True)
    Path("runs/exp-v2/config.yml").write_text("env_wrapper: [not.there]\n{")
    (model := trained()).save("runs/best_model")
    assert waits(["runs/best_model.zip", "runs"]) == by_hand(model) * 2


def test_a_model_of_one_row_is_told_a_function_that_works():
    row = YardCraneEnv(scenario=TIGHT)
    row.observation_space, row.action_space = Box(-1, 1, (43,)), Discrete(11)
    model = sb3.PPO("MlpPolicy", row, **BATCH)
    with pytest.raises(InputError, match="one row") as refusal:
        waits({"rows": model})
    function = eval(str(refusal.value).partition("all rows: ")[2], {"model": model})
    assert len(waits({"rows": function})) == DAYS


@pytest.mark.parametrize(
    ("other", "options"), [(sb3.A2C, ON), (sb3.PPO, BATCH | {"gamma": 0.5})], ids=["a2c", "gamma"]
)
def test_models_that_were_trained_differently_are_not_seeds_of_one_policy(other, options):
    sb3.PPO("MlpPolicy", envs(), seed=0, **BATCH).learn(24).save("runs/one")
    other("MlpPolicy", envs(), seed=1, **options).learn(24).save("runs/other")
    with pytest.raises(InputError, match="not seeds of one policy"):
        benchmark({"mine": "runs"}, scenario=TIGHT, days=1, workers=1)


@pytest.mark.parametrize("clip", [0.5, 1.0])
def test_a_normaliser_is_used_although_it_clips_to_the_range_of_plain_observations(clip):
    normalised = VecNormalize(DummyVecEnv([lambda: YardTransferEnv(scenario=SHORT)]), clip_obs=clip)
    model = trained(env=normalised)

    def by_hand(env):
        return lambda seen: model.predict(normalised.normalize_obs(seen), deterministic=True)[0]

    by_hand.task = "transfer"
    results = benchmark({"by hand": by_hand, "model": model}, scenario=SHORT, days=3, workers=1)
    assert results.values("model", 20) == results.values("by hand", 20)


def test_a_model_that_diverged_gets_no_score():
    model = trained()
    with torch.no_grad():
        model.policy.action_net.bias[0] = torch.nan
    with pytest.raises(InputError, match="not finite"):
        benchmark({"mine": model}, scenario=TIGHT, days=1, workers=1)
