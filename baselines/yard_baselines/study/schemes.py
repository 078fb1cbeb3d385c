"""Setting a scheme up in an env: trying it before a study, and playing one day with it."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from yard_baselines.loading.resolve import policy_in
from yard_baselines.policies.protocol import OtherTask
from yard_baselines.policies.scheme import DISPATCH, TRANSFER, Scheme
from yard_baselines.study.episodes import Played, PolicyFailed, Recording, play
from yard_env import InputError, Scenario, Workload
from yard_env.base.acting import Actor
from yard_env.base.env import YardEnv
from yard_env.errors import describe_error

_ONE_AT_A_TIME = threading.Lock()
_FORM = "It gets the env, and must return a policy or a function from observation to action."
_NAME_THE_TASK = (
    ' If it decides job by job, give it the attribute task = "dispatch",'
    ' and if it is for YardTransfer-v0, task = "transfer".'
)


@contextmanager
def _repeatable(env: YardEnv, seed: int) -> Iterator[None]:
    """Seed the streams that a user's policy is likely to draw from, and put them back after."""
    with _ONE_AT_A_TIME:
        before = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed % 2**32)  # noqa: NPY002
        env.action_space.seed(seed)
        try:
            yield
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])  # noqa: NPY002


def _set_up(scheme: Scheme, env: YardEnv, seed: int) -> tuple[Any, Any]:
    """The env in the scheme's wrappers, and the policy for that."""
    wrapped: Any = env
    if scheme.wrappers:
        wrapped = scheme.wrapped(Recording(env))
        if wrapped.unwrapped is not env:
            raise InputError("A wrapper must wrap the env that it is given, and not make another.")
        wrapped.action_space.seed(seed)
    return wrapped, policy_in(wrapped, scheme)


def _try_out(scheme: Scheme, env: YardEnv) -> None:
    """Make the scheme's policy, and let a trained one decide once. Any fault raises."""
    with _repeatable(env, 0), scheme.user_code_active():
        wrapped, policy = _set_up(scheme, env, 0)
        act = Actor(policy)
        if scheme.training:
            act(wrapped.reset(seed=0)[0])


def checked_scheme(name: str, scheme: Scheme, scenario: Scenario, jobs: Workload | None) -> Scheme:
    """The scheme with its task settled, or an `InputError` if it would fail on every day.

    Unless it names its task, it plays `YardCrane-v0`. Only a policy that checks its env for itself,
    as ours and all models do, is tried in the other envs: any other might run there by mistake.
    """
    try:
        _try_out(scheme, scheme.env(scenario, jobs))
    except Exception as error:
        if scheme.task is None and isinstance(error, OtherTask) and error.task:
            return checked_scheme(name, replace(scheme, task=error.task), scenario, jobs)
        if scheme.task is None and scheme.training:
            for task in (TRANSFER, DISPATCH):
                with suppress(InputError):
                    return checked_scheme(name, replace(scheme, task=task), scenario, jobs)
        form = "" if scheme.training else f" {_FORM}{_NAME_THE_TASK * (scheme.task is None)}"
        raise InputError(f"Policy {name} cannot be made. {describe_error(error)}{form}") from error
    return scheme


def failure_text(failed: PolicyFailed, scheme: Scheme) -> str:
    """Why a policy failed, with a hint if a user's function seems meant for the other task."""
    signs = "action_masks", "YardDispatch", "An action needs the shape"
    astray = scheme.task is None and failed.window == 1 and any(s in failed.cause for s in signs)
    return failed.cause + _NAME_THE_TASK * astray


def play_scheme(scheme: Scheme, env: YardEnv, seed: int, skip_lulls: bool = False) -> Played:
    """Make the scheme's wrappers and policy for `env`, and play the seed's day."""
    asked = env.scenario
    with _repeatable(env, seed), scheme.user_code_active():
        try:
            wrapped, policy = _set_up(scheme, env, seed)
        except Exception as error:
            raise PolicyFailed(0) from error
        played = play(wrapped, policy, seed, skip_lulls)
    if env.scenario != asked:
        raise PolicyFailed(1) from InputError(
            f"The policy or a wrapper changed the fleet from {asked.fleet.cranes} to "
            f"{env.scenario.fleet.cranes} cranes. Name fleets with --cranes instead."
        )
    return played
