"""One round of training, as a function from checkpoint to checkpoint.

A round seeds itself and depends on nothing else, so a run that is resumed, or is passed among a
cluster's workers, trains the same agent as one that runs through.
"""

import threading
from functools import partial
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.utils import set_random_seed

from yard_agents.agent import DISPATCH_ALGORITHM, JOBS_ALGORITHM, Agent
from yard_agents.training.checkpoints import Checkpoint, packed, unpacked
from yard_agents.training.imitation import dispatch as dispatching
from yard_agents.training.imitation import jobs as dagger
from yard_agents.training.imitation import rows as imitation
from yard_agents.training.recipe import Recipe
from yard_agents.training.reinforcement.algorithms import build
from yard_baselines import make
from yard_env import YardCraneEnv
from yard_env.base.vector import YardVectorEnv
from yard_env.dispatch import YardDispatchVectorEnv
from yard_env.level1.vector import YardCraneVectorEnv

_BUFFER = ("observations", "next_observations", "actions", "rewards", "dones")
_ONE_AT_A_TIME = threading.Lock()  # torch and numpy each have one random stream for a process


def next_round(recipe: Recipe, checkpoint: bytes | None) -> bytes:
    state = unpacked(checkpoint) if checkpoint else {"curve": [], "lessons": []}
    with _ONE_AT_A_TIME:
        threads = torch.get_num_threads()
        torch.set_num_threads(1)  # More would make the sums depend on the machine's cores.
        try:
            _train(recipe, state)
        finally:
            torch.set_num_threads(threads)
    return packed(state)


def _train(recipe: Recipe, state: Checkpoint) -> None:
    number, rounds = len(state["curve"]), recipe.rounds()
    set_random_seed(int(np.random.SeedSequence([recipe.seed, number]).generate_state(1)[0]))
    own = {JOBS_ALGORITHM: dagger.train_round, DISPATCH_ALGORITHM: dispatching.train_round}
    weights, figures = own.get(recipe.algo, _stable_baselines_round)(recipe, state)
    point = _validate(recipe, weights, state)
    if all(point["against_aw"] <= earlier["against_aw"] for earlier in state["curve"]):
        state["best"], state["best_round"] = weights, number
    total = sum(count for _, count in rounds[: number + 1])
    state["curve"].append({"steps": total, "phase": rounds[number][0], **point, "figures": figures})


def _stable_baselines_round(
    recipe: Recipe, state: Checkpoint
) -> tuple[dict[str, Any], dict[str, float]]:
    number, rounds = len(state["curve"]), recipe.rounds()
    phase, steps = rounds[number]
    learnt = sum(count for kind, count in rounds[:number] if kind == "learning")
    models = [build(recipe, scenario, learnt / recipe.steps) for scenario in recipe.scenarios]
    first = models[0]
    if number:
        _restore(first, state)
    if phase == "imitation":
        figures = {"train/imitation_loss": _imitate(recipe, first.policy, state, steps)}
    else:
        state["lessons"] = []
        _learn(recipe, models, number, range(learnt, learnt + steps))
        figures = {key: float(value) for key, value in first.logger.name_to_value.items()}
    for model in models:
        model.env.close()
    _store(first, state)
    return {name: tensor.clone() for name, tensor in first.policy.state_dict().items()}, figures


def _imitate(recipe: Recipe, policy: Any, state: Checkpoint, steps: int) -> float:
    number, known = len(state["curve"]), []
    for index, scenario in enumerate(recipe.scenarios):
        env = YardCraneEnv(scenario=scenario, jobs=recipe.training_jobs())
        share = -(-steps // len(recipe.scenarios))
        seen, scores = imitation.lessons(env, share, recipe.first_seed(number, index))
        if number:
            earlier = state["lessons"][index]
            seen, scores = torch.cat([earlier[0], seen]), torch.cat([earlier[1], scores])
        known.append((seen, scores))
    if not number:
        for network in (policy.scores, policy.values):
            network.standardise([seen for seen, _ in known])
    state["lessons"] = known
    return imitation.study(policy, known, rate=2e-3)


def _learn(recipe: Recipe, models: list[Any], number: int, steps: range) -> None:
    first = models[0]
    for index, model in enumerate(models):
        model.env.seed(recipe.first_seed(number, index))
        model.action_space.seed(recipe.first_seed(number, index))
        model.num_timesteps = steps.start
        if index:
            model.policy.scores, model.policy.values = first.policy.scores, first.policy.values
            model.policy.optimizer = first.policy.optimizer
    turn = first.n_steps * first.n_envs if len(models) > 1 else len(steps)
    for index in range(len(steps) // turn):
        models[index % len(models)].learn(turn, reset_num_timesteps=False)


def _store(model: Any, state: Checkpoint) -> None:
    state["parameters"] = model.get_parameters()
    if buffer := getattr(model, "replay_buffer", None):
        state["buffer"] = {name: torch.tensor(getattr(buffer, name)) for name in _BUFFER}
        state["buffer_end"] = (buffer.pos, buffer.full)
    if hasattr(model, "log_ent_coef"):
        state["entropy"] = model.log_ent_coef.detach()


def _restore(model: Any, state: Checkpoint) -> None:
    model.set_parameters(state["parameters"])
    if buffer := getattr(model, "replay_buffer", None):
        for name in _BUFFER:
            getattr(buffer, name)[:] = state["buffer"][name].numpy()
        buffer.pos, buffer.full = state["buffer_end"]
    if hasattr(model, "log_ent_coef"):
        model.log_ent_coef.data[:] = state["entropy"]


def _validate(recipe: Recipe, weights: dict[str, Any], state: Checkpoint) -> dict[str, float]:
    """The weighted mean wait on the validation days, and its ratio to AW's, over the scenarios."""
    agent = Agent(recipe.about(), {name: tensor.numpy() for name, tensor in weights.items()})
    days = recipe.validation_seeds()

    def waits_of(kind: Any, policy: Any) -> list[float]:
        envs = (kind(len(days), scenario=one, jobs=recipe.log) for one in recipe.scenarios)
        return [_mean_wait(env, policy(env), days) for env in envs]

    if "aw" not in state:
        state["aw"] = waits_of(YardCraneVectorEnv, partial(make, "aw"))
    job_by_job = partial(YardDispatchVectorEnv, notice=recipe.notice)
    kind = job_by_job if recipe.algo == DISPATCH_ALGORITHM else YardCraneVectorEnv
    waits = np.array(waits_of(kind, agent))
    return {
        "mean_wait": float(waits.mean()),
        "aw_mean_wait": float(np.mean(state["aw"])),
        "against_aw": float(np.mean((waits - state["aw"]) / np.maximum(state["aw"], 1e-3))),
    }


def _mean_wait(env: YardVectorEnv, policy: Any, days: range) -> float:
    observations, _ = env.reset(seed=list(days))
    waits: dict[int, float] = {}
    while len(waits) < len(days):
        observations, _, over, _, infos = env.step(policy.predict(observations)[0])
        for index in np.flatnonzero(over):
            waits.setdefault(int(index), infos["summary"]["weighted_wait"][index])
    env.close()
    return float(np.mean(list(waits.values())))
