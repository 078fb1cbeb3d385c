"""Playing a Stable-Baselines3 model as it was trained: wrapper, masks, state and normalisation."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Dict, Discrete, Space

from yard_baselines.policies.envs import is_dispatch_env, is_sb3, scenario_of, task_of
from yard_baselines.policies.protocol import OtherTask
from yard_baselines.policies.scheme import DISPATCH, LEVEL_1, TRANSFER, Training
from yard_env import InputError, Scenario, YardCraneEnv
from yard_env.dispatch.observation import is_raw as is_raw_turn
from yard_env.dispatch.observation import spaces as dispatch_spaces
from yard_env.errors import warn
from yard_env.level1.compact import compact_observation, compact_space, is_raw_compact
from yard_env.level1.job_view import jobs_space
from yard_env.level1.observation import is_raw, rows_space
from yard_env.wrappers import ContinuousActions, DiscreteTransfers

_NAME_THEM = "If it was trained behind wrappers of your own, name them with --wrapper or wrappers=."


def is_model(thing: Any) -> bool:
    """Whether it is an algorithm or a policy of Stable-Baselines3."""
    return is_sb3(thing, "common.base_class", "BaseAlgorithm") or is_sb3(
        thing, "common.policies", "BasePolicy"
    )


@dataclass(frozen=True)
class Model:
    """A trained network with what is needed to play it. Calling it with an env gives its policy."""

    network: Any  # with `predict` and the two spaces
    statistics: bytes | None = None  # a VecNormalize, which can be pickled only once
    stacked: int = 1  # observations that VecFrameStack joined
    last_seen: Any = None  # at the end of training, which shows whether they were rescaled

    @classmethod
    def of(cls, model: Any) -> "Model":
        """Take a live algorithm or policy, with its env's normalisation and frame stack."""
        if not is_sb3(model, "common.base_class", "BaseAlgorithm"):
            return cls(model)
        env, stacked = model.get_env(), 1
        while is_sb3(env, "common.vec_env", "VecEnvWrapper"):
            if is_sb3(env, "common.vec_env", "VecFrameStack"):
                stacked = env.stacked_obs.n_stack
            env = env.venv
        stock = type(model).predict.__module__.startswith(("stable_baselines3.", "sb3_contrib."))
        network = model.policy if stock else model
        normaliser = model.get_vec_normalize_env()
        statistics = None if normaliser is None else pickle.dumps(normaliser)
        return cls(network, statistics, stacked, vars(model)["_last_obs"])

    def arrays(self) -> list[Any]:
        """The network's weights, and then the means and variances of its normaliser."""
        policy = self.network
        if is_sb3(policy, "common.base_class", "BaseAlgorithm"):
            policy = policy.policy
        arrays = [tensor.cpu().numpy() for tensor in policy.state_dict().values()]
        if normaliser := self.normaliser():
            running = normaliser.obs_rms
            for one in running.values() if isinstance(running, dict) else [running]:
                arrays += [one.mean, one.var]
        return arrays

    def training(self, recipe: dict[str, Any] | None = None, run: Any = None) -> Training:
        """Where the model comes from, with a hash of its weights and statistics."""
        digest = hashlib.sha256(b"".join(one.tobytes() for one in self.arrays())).hexdigest()[:16]
        return Training(digest, recipe or {}, run, pickled=run is not None)

    def is_finite(self) -> bool:
        """Whether all its numbers are usable. Only a buffer, such as a bound, may be infinite."""
        weights = getattr(self.network, "policy", self.network).parameters()
        return all(one.isfinite().all() for one in weights) and not any(
            np.isnan(one).any() for one in self.arrays()
        )

    def normaliser(self) -> Any:
        """Its VecNormalize, or None if it has none that changes observations."""
        normaliser = self.statistics and pickle.loads(self.statistics)
        return normaliser if normaliser and normaliser.norm_obs else None

    def __call__(self, env: Any) -> "_ModelPolicy":
        return _ModelPolicy(self, env)


def _looks_raw(observation: Any, env: Any, compact: bool) -> bool | None:
    """Whether an observation is scaled as the env gives it, or None if that cannot be told."""
    scenario = scenario_of(env)
    if isinstance(observation, dict):
        return _jobs_look_raw(observation, scenario)
    size = (compact_space(scenario) if compact else env.unwrapped.observation_space).shape
    if not isinstance(observation, np.ndarray) or not size or observation.shape[-1] % size[0]:
        return None
    latest = observation[..., -size[0] :]  # of a stack of frames
    if is_dispatch_env(env):
        return is_raw_turn(latest, scenario)
    return is_raw_compact(latest, scenario) if compact else is_raw(latest, scenario)


def _jobs_look_raw(observation: dict[str, Any], scenario: Scenario) -> bool | None:
    """`_looks_raw` for the observation "jobs", any of whose keys may have been rescaled alone."""
    latest = {}  # of a stack of frames
    for key, space in jobs_space(scenario).items():
        values, (*outer, width) = observation.get(key), space.shape or (1,)
        fits = isinstance(values, np.ndarray) and list(values.shape[-1 - len(outer) : -1]) == outer
        if fits and observation[key].shape[-1] % width == 0:
            latest[key] = observation[key][..., -width:]
    for listed, mask in (("jobs", "mask"), ("cranes", "crane_mask")):
        if listed in latest and mask in latest:
            values, used = latest[listed], latest[mask]
            if not np.isin(used, (0, 1)).all() or values[used == 0].any() or abs(values).max() > 1:
                return False
    return is_raw(latest["rows"], scenario) if "rows" in latest else None


def _stacked(space: Space[Any], frames: int) -> Space[Any]:
    """The space of several observations side by side, as VecFrameStack joins them."""
    if isinstance(space, Dict):
        return Dict({key: _stacked(part, frames) for key, part in space.items()})
    if frames == 1 or not isinstance(space, Box):
        return space
    low, high = (np.repeat(end, frames, -1) for end in (space.low, space.high))
    return Box(low, high, dtype=space.dtype)


def _other_observation(model: Model, env: Any) -> Callable[[], Any] | None:
    """A function that gives the observation that the model was trained on, if not the env's.

    It raises if the env can give no such observation.
    """
    scenario, yard = scenario_of(env), env.unwrapped
    wanted, given = model.network.observation_space, env.observation_space
    if wanted == _stacked(given, model.stacked):
        return None
    compact = _stacked(compact_space(scenario), model.stacked)
    if isinstance(yard, YardCraneEnv) and given == yard.observation_space:
        if wanted == compact and env is yard:
            return lambda: compact_observation(yard.observation, scenario)
        if wanted == compact:  # A user's wrappers must get the env that they were trained with.
            raise OtherTask("The model needs YardTransfer-v0.", TRANSFER)
        if (wanted, model.network.action_space) == dispatch_spaces(scenario):
            raise OtherTask("The model decides job by job, so it needs YardDispatch-v0.", DISPATCH)
        if wanted == _stacked(jobs_space(scenario), model.stacked):
            return lambda: yard.job_view
        _refuse_a_model_of_one_row(model, scenario)
    offered = _shown(
        jobs_space(scenario) if isinstance(wanted, Dict) else _stacked(given, model.stacked)
    )
    if isinstance(yard, YardCraneEnv):
        offered += f", or {_shown(compact)} in YardTransfer-v0"
    raise InputError(
        f"The model's observations are {_shown(wanted)}, but those of scenario {scenario.name} are "
        f"{offered}. {_NAME_THEM}"
    )


def _refuse_a_model_of_one_row(model: Model, scenario: Scenario) -> None:
    """Say how to play a model that the rows of `parallel_env` shared, if it is one."""
    rows, network = scenario.yard.rows, model.network
    one_row = (rows_space(scenario).shape[0] // rows,), Discrete(scenario.max_per_row + 1)
    if (network.observation_space.shape, network.action_space) == one_row:
        raise InputError(
            "The model acts for one row, as in parallel_env. Benchmark a function that asks it for "
            f"all rows: lambda env: lambda obs: model.predict(obs.reshape({rows}, -1), "
            "deterministic=True)[0]"
        )


def _joined(frames: list[Any]) -> Any:
    """Observations side by side, as VecFrameStack joins them."""
    if isinstance(frames[0], dict):
        return {key: _joined([frame[key] for frame in frames]) for key in frames[0]}
    return np.concatenate(frames, -1)


def _blank(frame: Any) -> Any:
    """An observation like this one that is all zero."""
    if isinstance(frame, dict):
        return {key: np.zeros_like(part) for key, part in frame.items()}
    return np.zeros_like(frame)


def _shapes(parts: Any) -> Any:
    """The shape of an observation or its space, or of each of their keys."""
    if isinstance(parts, dict | Dict):
        return {key: part.shape for key, part in parts.items()}
    return parts.shape


def _shown(space: Space[Any]) -> str:
    """A space in one short line, for a message."""
    return " ".join(str(space).split())[:120]


def _action_wrapper(wanted: Space[Any], env: Any) -> Any:
    """The wrapper whose actions the model gives, or None if they are the env's own."""
    if wanted == env.action_space:
        return None
    plain = env.action_space == env.unwrapped.action_space and task_of(env) == LEVEL_1
    wrappers = [DiscreteTransfers(env), ContinuousActions(env)] if plain else []
    for wrapper in wrappers:
        if wanted == wrapper.action_space:
            return wrapper
    offered = "".join(f", or {_shown(w.action_space)} by {type(w).__name__}" for w in wrappers)
    raise InputError(
        f"The model's actions are {_shown(wanted)}, of shape {wanted.shape}, but the env takes "
        f"{_shown(env.action_space)}, of shape {env.action_space.shape}{offered}. {_NAME_THEM}"
    )


class _ModelPolicy:
    """A model in one env. It refuses an env whose spaces it was not trained on."""

    def __init__(self, model: Model, env: Any) -> None:
        self._model, self._env, self._frames = model, env, list[Any]()
        if not model.is_finite():
            raise InputError("The model's weights or statistics are not finite: training diverged.")
        self._observe = _other_observation(model, env)
        compact = _stacked(compact_space(scenario_of(env)), model.stacked)
        self._compact = task_of(env) == TRANSFER or model.network.observation_space == compact
        self._normaliser = model.normaliser()
        if self._normaliser and _looks_raw(model.last_seen, env, self._compact):
            warn("A model was trained on plain observations, so its VecNormalize is not used.")
            self._normaliser = None
        self._wrapper = _action_wrapper(model.network.action_space, env)
        self._masks = None
        masking = sys.modules.get("sb3_contrib.common.maskable.policies")
        policy = getattr(model.network, "policy", model.network)
        if masking and isinstance(policy, masking.MaskableActorCriticPolicy):
            sources = [env] if self._wrapper is None else [env, self._wrapper]
            offering = [one for one in sources if one.has_wrapper_attr("action_masks")]
            if not offering:
                raise InputError(
                    f"The model needs masks, and these actions have none. {_NAME_THEM}"
                )
            self._masks = offering[0].get_wrapper_attr("action_masks")

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Any, Any]:
        first = not self._frames or bool(np.any(episode_start))
        if self._observe is not None:
            observation = self._observe()
        seen = self._as_trained(observation, first)
        if first:
            self._check_scale(seen)
        masks = {"action_masks": self._masks()} if self._masks else {}
        action, state = self._model.network.predict(
            seen, state=state, episode_start=episode_start, deterministic=deterministic, **masks
        )
        return action if self._wrapper is None else self._wrapper.action(action), state

    def _as_trained(self, observation: Any, first: bool) -> Any:
        """The observation, normalised and stacked as in training. `first` empties the stack."""
        normaliser, stacked = self._normaliser, self._model.stacked
        each = normaliser is not None and (
            stacked == 1 or _shapes(normaliser.observation_space) == _shapes(observation)
        )
        frame = normaliser.normalize_obs(observation) if each else observation
        if first:
            self._frames = [_blank(frame) if stacked > 1 else None] * stacked
        self._frames = [*self._frames[1:], frame]
        seen = _joined(self._frames) if stacked > 1 else frame
        return seen if each or normaliser is None else normaliser.normalize_obs(seen)

    def _check_scale(self, seen: Any) -> None:
        """Refuse observations that are rescaled where the training's were not, or the reverse."""
        then, now = (
            _looks_raw(one, self._env, self._compact) for one in (self._model.last_seen, seen)
        )
        if then is False and now:
            raise InputError(
                "The model was trained on rescaled observations. If by VecNormalize, save that as "
                f"vecnormalize.pkl beside the model, or give it to model.set_env. {_NAME_THEM}"
            )
        if then and now is False:
            raise InputError("The model was trained on plain observations, and these are rescaled.")
