import warnings
from collections import Counter
from itertools import product

import gymnasium as gym
import numpy as np
import pytest

from making import SHORT

pytest.importorskip("sb3_contrib", reason="needs the train extra")

import torch
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

import yard_agents
import yard_baselines
from yard_agents import algorithms
from yard_agents.agent import SHIPPED, Agent
from yard_agents.row_policy import RowPolicy
from yard_agents.stock.row_ppo import RowPPO
from yard_agents.training import rounds
from yard_agents.training.distribution import BalancedChanges, ListedChanges
from yard_agents.training.recipe import Recipe
from yard_agents.vec_env import YardVecEnv
from yard_baselines.study import seeds
from yard_baselines.study.episodes import play
from yard_env import InputError, YardCraneEnv, decode, load_scenario
from yard_env.level1.observation import by_row
from yard_env.level1.vector import YardCraneVectorEnv
from yard_env.wrappers import ContinuousActions, DiscreteTransfers, PairedReward

ID = "yard_env:YardCrane-v0"


def name_of(algorithm):
    return algorithm.name


def built(recipe):
    """A new model of the recipe, with its training env."""
    return recipe.trainer.build(recipe, recipe.scenarios[0], 4, recipe.rounds()[0])


def observations(scenario):
    env = YardCraneVectorEnv(40, scenario=scenario)
    seen = env.reset(seed=0)[0]
    for _ in range(3):
        seen = env.step(yard_baselines.make("pro-jobs", env).predict(seen)[0])[0]
    return seen


@pytest.mark.parametrize("wrapper", [lambda env: env, ContinuousActions, DiscreteTransfers])
def test_stable_baselines_checker_passes_without_warnings(wrapper):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(wrapper(gym.make(ID)))
        check_env(gym.make("yard_env:YardTransfer-v0"))


@pytest.mark.parametrize("name", ["eq", "pro-jobs", "lch", "aw", "random", "lookahead"])
def test_baselines_work_in_evaluate_policy(name):
    env = DummyVecEnv([lambda: Monitor(gym.make(ID, scenario=SHORT))])
    env.seed(5)
    score, _ = evaluate_policy(yard_baselines.make(name, env), env, n_eval_episodes=1)
    plain = YardCraneEnv(scenario=SHORT)
    summary = play(plain, yard_baselines.make(name, plain), 5).summary
    assert score == pytest.approx(-summary["mean_wait"] * summary["jobs"] / 3_600, abs=1e-5)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_masks_work_through_subprocesses():
    env = SubprocVecEnv([lambda: DiscreteTransfers(gym.make(ID, cranes=5))] * 2, "fork")
    env.reset()
    masks = get_action_masks(env)
    env.close()
    assert masks.tolist() == [[True] * 4 + [False] * 9] * 2


def test_the_native_vec_env_equals_the_wrappers_in_a_dummy_vec_env():
    def wrapped():
        env = YardCraneEnv(scenario=SHORT)
        return DiscreteTransfers(PairedReward(env, yard_baselines.make("aw", env)))

    envs = (
        YardVecEnv(3, actions="discrete", paired="aw", scenario=SHORT),
        DummyVecEnv([wrapped] * 3),
    )
    for env in envs:
        env.seed(11)
    np.testing.assert_array_equal(*(env.reset() for env in envs))
    for actions in np.random.default_rng(0).integers(13, size=(14, 3)):
        ours, theirs = (env.step(actions) for env in envs)
        np.testing.assert_equal(ours[:3], theirs[:3])
        for key in ("summary", "terminal_observation", "allocation"):
            np.testing.assert_equal(ours[3][1].get(key), theirs[3][1].get(key))
        np.testing.assert_array_equal(*(get_action_masks(env) for env in envs))


@pytest.mark.parametrize("distance_costs", [None, [0.8, 0.3, 5.0]])
def test_the_distribution_is_the_softmax_over_all_balanced_moves(distance_costs):
    torch.manual_seed(0)
    scores = torch.randn(1, 3, 5)
    moves = torch.tensor([c for c in product(range(-2, 3), repeat=3) if not sum(c)])
    logits = scores[0, range(3), moves + 2].sum(1)
    if distance_costs:  # What the first row takes passes its border, and likewise for the last.
        logits -= distance_costs[0] * moves[:, 0].abs() + distance_costs[1] * moves[:, 2].abs()
    expected = logits.softmax(0)

    def batch(size):
        return BalancedChanges(
            scores.expand(size, -1, -1), distance_costs and torch.tensor([distance_costs] * size)
        )

    torch.testing.assert_close(batch(len(moves)).log_prob(moves).exp(), expected)
    assert batch(1).mode().tolist() == [moves[logits.argmax()].tolist()]
    drawn = Counter(map(tuple, batch(20_000).sample().tolist()))
    shares = [drawn[tuple(move)] / 20_000 for move in moves.tolist()]
    assert shares == pytest.approx(expected.tolist(), abs=0.015)


@pytest.mark.parametrize("scenario", ["paper", "sparse", "large"])
def test_the_shipped_agent_acts_as_its_torch_network(scenario):
    env, seen = YardCraneEnv(scenario=scenario), observations(scenario)
    model = PPO(RowPolicy, env, device="cpu")
    model.policy.load_state_dict(
        {k: torch.tensor(v) for k, v in Agent.read(SHIPPED).weights.items()}
    )
    ours = yard_agents.load(env).predict(seen)[0]
    np.testing.assert_array_equal(ours, model.predict(seen, deterministic=True)[0])
    assert len(np.unique(ours, axis=0)) > 5


@pytest.mark.parametrize("algorithm", [algorithms.STOCK_PPO, *algorithms.UNTUNED], ids=name_of)
def test_untuned_algorithms_act_in_numpy_as_in_torch(algorithm):
    scenario = load_scenario(fleet={"cranes": 7})
    recipe, seen = Recipe((scenario,), algorithm, 100), observations(scenario)
    model, cranes = built(recipe), decode(seen, scenario).cranes
    policy, moves = lively(model, recipe)(YardCraneEnv(scenario=scenario)), model.env._moves
    masks = {"action_masks": moves.masks(cranes)} if algorithm.name == "maskable-ppo" else {}
    action = model.predict(seen, deterministic=True, **masks)[0]
    expected = moves.allocation(action, cranes) if moves else action
    np.testing.assert_array_equal(policy.predict(seen)[0], expected)


@pytest.mark.parametrize("algorithm", [a for a in algorithms.ALGORITHMS if a.tuned], ids=name_of)
def test_tuned_algorithms_play_in_numpy_as_in_their_training_env(algorithm):
    scenario = load_scenario(SHORT, fleet={"cranes": 7})
    recipe, plain = (
        Recipe((scenario,), algorithm, steps=100),
        YardCraneEnv(scenario=scenario),
    )
    model = built(recipe)
    if algorithm.name == "row-ppo":  # Else its random scores would hardly depend on the rows.
        model.policy.scores.standardise([torch.tensor(by_row(observations(scenario), scenario))])
    policy = lively(model, recipe)(plain)
    model.env.seed(4)
    seen, allocations = model.env.reset(), []
    for _ in range(6):
        masks = (
            {"action_masks": get_action_masks(model.env)}
            if algorithm.name == "maskable-ppo"
            else {}
        )
        seen, _, _, (info, *_) = model.env.step(model.predict(seen, deterministic=True, **masks)[0])
        allocations.append(info["allocation"].tolist())
    assert play(plain, policy, 4).allocations == allocations
    assert allocations != [[2, 2, 2, 1]] * 6


def lively(model, recipe):
    """Give the model large random weights, and return them as an agent."""
    torch.manual_seed(0)
    for weight in model.policy.parameters():
        torch.nn.init.normal_(weight, std=0.4)
    return Agent(recipe.about(), {k: v.numpy() for k, v in model.policy.state_dict().items()})


def test_the_row_policy_starts_by_staying_and_standardises_its_inputs_once(tmp_path):
    model = PPO(RowPolicy, YardVecEnv(4), n_steps=16, n_epochs=1, batch_size=32, seed=0)
    seen = observations("paper")
    cranes = decode(seen, load_scenario()).cranes
    np.testing.assert_array_equal(model.predict(seen, deterministic=True)[0], cranes)
    centre = model.learn(64).policy.scores.centre.clone()
    assert centre.any()
    model.save(tmp_path / "mine.zip")
    again = PPO.load(tmp_path / "mine.zip", YardVecEnv(4, cranes=12)).learn(64)
    assert torch.equal(again.policy.scores.centre, centre)


def test_training_uses_only_training_and_validation_seeds(monkeypatch):
    used, seeding = [], gym.utils.seeding.np_random
    monkeypatch.setattr(
        gym.utils.seeding, "np_random", lambda seed=None: used.append(seed) or seeding(seed)
    )
    recipe, checkpoint = (
        Recipe((SHORT, load_scenario("sparse", time={"windows": 6})), algorithms.IMITATION, 400),
        None,
    )
    for _ in recipe.rounds():
        checkpoint = rounds.next_round(recipe, checkpoint)
    used = set(used) - {None}
    assert {seed for seed in used if seed not in seeds.TRAINING} == set(recipe.validation_seeds())
    assert all(seed in seeds.VALIDATION for seed in recipe.validation_seeds())
    assert len(used) > len(recipe.validation_seeds())


@pytest.mark.parametrize("rows", [2, 4, 5])
def test_listing_the_actions_gives_the_same_distribution(rows):
    torch.manual_seed(0)
    scores = torch.randn(1, rows, 5).index_fill(2, torch.tensor(0), -1e6).expand(20_000, -1, -1)
    listed, summed = ListedChanges(scores), BalancedChanges(scores)
    drawn = listed.sample()
    torch.testing.assert_close(listed.log_prob(drawn), summed.log_prob(drawn))
    likeliest = summed.mode()
    share = (drawn == likeliest).all(1).float().mean()
    assert share.item() == pytest.approx(summed.log_prob(likeliest)[0].exp().item(), abs=0.015)
    assert listed.mode().equal(likeliest)


def test_row_ppo_gathers_the_rollout_that_stable_baselines_would(monkeypatch):
    monkeypatch.setattr(RowPPO, "_entropy_bonus", lambda self, entropy: 0)
    buffers = []
    for build in (RowPPO, lambda env, **settings: PPO(RowPolicy, env, **settings)):
        model = build(YardVecEnv(4, scenario=SHORT), n_steps=8, batch_size=32, seed=3)
        model.train = lambda: None
        model.policy.scores.standardise([torch.tensor(by_row(observations(SHORT), SHORT))])
        lively(model, Recipe((SHORT,), algorithms.ROW_PPO, 1))
        buffers.append(model.learn(32).rollout_buffer)
    assert np.ptp(buffers[1].log_probs) > 0.1
    for field in ("actions", "values", "log_probs", "advantages", "returns"):
        np.testing.assert_allclose(*(getattr(one, field) for one in buffers), rtol=1e-3, atol=1e-2)


@pytest.mark.parametrize(("staying", "has_a_bonus"), [(1, False), (3, True)])
def test_row_ppo_favours_unlikely_actions_only_when_it_hardly_explores(staying, has_a_bonus):
    model = RowPPO(YardVecEnv(16, scenario=SHORT), n_steps=16, batch_size=32, seed=3)
    model.train = lambda: None
    model.policy.scores.head.bias.data *= staying
    buffer = model.learn(256).rollout_buffer
    bonus = (buffer.advantages - (buffer.returns - buffer.values)).ravel()
    rarest, likeliest = buffer.log_probs.argmin(), buffer.log_probs.argmax()
    assert buffer.log_probs.min() < -4 and (bonus[rarest] > bonus[likeliest] + 0.5) == has_a_bonus


@pytest.mark.parametrize("kind", [BalancedChanges, ListedChanges])
def test_the_divergence_is_that_of_the_listed_moves(kind):
    scores = torch.randn(2, 1, 3, 5, generator=torch.Generator().manual_seed(0))
    one, other = map(kind, scores)
    moves = [torch.tensor([c]) for c in product(range(-2, 3), repeat=3) if not sum(c)]
    listed = sum(one.log_prob(m).exp() * (one.log_prob(m) - other.log_prob(m)) for m in moves)
    assert torch.distributions.kl_divergence(one, other).item() == pytest.approx(
        listed.item(), 1e-4
    )


def test_trpo_moves_the_row_policy():
    from sb3_contrib import TRPO

    model = TRPO(RowPolicy, YardVecEnv(2), n_steps=16, batch_size=32, seed=0)
    before = model.policy.scores.head.weight.clone()
    assert not torch.equal(model.learn(64).policy.scores.head.weight, before)


def test_envs_of_a_group_play_the_same_days_and_are_paired_with_each_other():
    recipe = Recipe((SHORT,), algorithms.ROW_PPO, 100)
    env = recipe.trainer.build(recipe, SHORT, 8, recipe.rounds()[0]).env
    env.unwrapped._seeds = recipe.env_seeds(recipe.rounds()[0], 0, count=2, copies=4)
    env.reset()
    for _ in range(8):  # into a second day
        _, rewards, _, infos = env.step(np.array(([[5, 5, 5, 5]] * 3 + [[3, 7, 5, 5]]) * 2))
        waits = np.array([info["wait"] for info in infos])
        assert waits[0] == waits[1] == waits[2] != waits[4]
        lead = (waits[3] - waits[0]) / 1_200
        assert np.sinh(rewards[:4]) == pytest.approx([lead / 3] * 3 + [-lead], abs=1e-4)


def test_the_row_policy_sees_an_outlook_in_numpy_as_in_torch_and_then_needs_it():
    scenario = load_scenario("short-notice")
    recipe, seen = Recipe((scenario,), algorithms.ROW_PPO, 100), observations(scenario)
    model = PPO(RowPolicy, YardCraneEnv(scenario=scenario), device="cpu")
    model.policy.scores.standardise([torch.tensor(by_row(seen, scenario))])
    agent = lively(model, recipe)
    policy = agent(YardCraneEnv(scenario=scenario))
    actions = policy.predict(seen)[0]
    np.testing.assert_array_equal(actions, model.predict(seen, deterministic=True)[0])
    by_row(seen, scenario)[..., -4:] = by_row(seen, scenario)[:, ::-1, -4:].copy()
    assert not np.array_equal(policy.predict(seen)[0], actions)
    with pytest.raises(InputError, match="outlook of 4 windows"):
        agent(YardCraneEnv(scenario="vessels"))


def test_the_row_policy_refuses_an_env_of_other_spaces():
    for env in (gym.make("YardTransfer-v0"), gym.make(ID, observation="compact")):
        with pytest.raises(InputError, match="needs YardCrane-v0"):
            PPO(RowPolicy, env)


def test_the_row_policy_builds_the_layers_that_it_is_asked_for():
    options = {"net_arch": {"pi": [17], "vf": [19, 23]}, "activation_fn": torch.nn.Tanh}
    layers = list(PPO(RowPolicy, YardCraneEnv(), policy_kwargs=options).policy.modules())
    widths = {layer.out_features for layer in layers if isinstance(layer, torch.nn.Linear)}
    assert {17, 19, 23} <= widths and not {64, 96} & widths
    assert not any(isinstance(layer, torch.nn.ReLU) for layer in layers)


def test_a_row_policy_whose_layers_an_earlier_release_ignored_still_loads(tmp_path):
    model = PPO(RowPolicy, YardCraneEnv(), seed=0)
    model.policy_kwargs = {"net_arch": [16]}  # It was stored, beside the default networks.
    model.save(tmp_path / "model")
    loaded = PPO.load(tmp_path / "model").policy.state_dict()
    assert all(loaded[name].equal(one) for name, one in model.policy.state_dict().items())
