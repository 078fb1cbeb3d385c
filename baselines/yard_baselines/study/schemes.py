"""Setting a scheme up in an env: trying it before a study, and playing one day with it."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any

from yard_baselines.loading.resolve import policy_in
from yard_baselines.policies.catalogue import SCHEMES
from yard_baselines.policies.protocol import OtherTask
from yard_baselines.policies.scheme import DISPATCH, TRANSFER, Scheme
from yard_baselines.study.episodes import Played, PolicyFailed, Recording, play
from yard_baselines.study.random_streams import seeded_streams
from yard_env import InputError, Scenario, Workload
from yard_env.base.acting import Actor
from yard_env.base.env import YardEnv
from yard_env.errors import describe_error

_FORM = "It gets the env, and must return a policy or a function from observation to action."
_NAME_THE_TASK = (
    ' If it decides job by job, give it the attribute task = "dispatch",'
    ' and if it is for YardTransfer-v0, task = "transfer".'
)


@contextmanager
def _repeatable(scheme: Scheme, env: YardEnv, seed: int) -> Iterator[None]:
    """A context with the scheme's own files, and with the random streams seeded for the day.

    Built-in policies draw from no global stream. So they wait for no other thread, and a user's
    policy may play them in threads of its own.
    """
    built_in = scheme.side_by_side or scheme.factory in (one.factory for one in SCHEMES.values())
    env.action_space.seed(seed)
    all_ours = built_in and not (scheme.wrappers or scheme.plans_in_python)
    streams = nullcontext() if all_ours else seeded_streams(seed)
    with streams, scheme.user_code_active():
        yield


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
    with _repeatable(scheme, env, 0):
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
        form = "" if scheme.training else f" {_FORM}{'' if scheme.task else _NAME_THE_TASK}"
        raise InputError(f"Policy {name} cannot be made. {describe_error(error)}{form}") from error
    return scheme


def failure_text(failed: PolicyFailed, scheme: Scheme) -> str:
    """Why a policy failed, with a hint if a user's function seems meant for the other task."""
    signs = "action_masks", "YardDispatch", "An action needs the shape"
    astray = scheme.task is None and failed.window == 1 and any(s in failed.cause for s in signs)
    return failed.cause + _NAME_THE_TASK if astray else failed.cause


def play_scheme(scheme: Scheme, env: YardEnv, seed: int, skip_lulls: bool = False) -> Played:
    """Make the scheme's wrappers and policy for `env`, and play the seed's day."""
    asked = env.scenario
    with _repeatable(scheme, env, seed):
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
