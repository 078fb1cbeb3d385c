"""The built-in policies by name. Trained ones come by entry points, so that imports run one way."""

import os
from functools import cache, partial
from importlib.metadata import EntryPoints, entry_points
from typing import Any

from yard_baselines.policies.dispatch import rules as dispatch_rules
from yard_baselines.policies.dispatch.beam import Beam
from yard_baselines.policies.level1 import rules
from yard_baselines.policies.level1.base import Rule, RulePolicy, WorkPolicy
from yard_baselines.policies.level1.hindsight import Hindsight
from yard_baselines.policies.level1.ilch import Ilch
from yard_baselines.policies.level1.lookahead import Greedy, Lookahead
from yard_baselines.policies.level1.rolling import Rolling
from yard_baselines.policies.naming import Variant, variant
from yard_baselines.policies.parameters import with_parameters
from yard_baselines.policies.protocol import Policy
from yard_baselines.policies.scheme import DISPATCH, Scheme
from yard_env import InputError
from yard_env.errors import suggestion


def rule_scheme(rule: Rule, sequencer: str | None = None) -> Scheme:
    """The scheme of a Level-1 rule, perhaps with another sequencer at Level 3."""
    return Scheme(partial(RulePolicy, rule), sequencer, side_by_side=True)


def dispatch_scheme(rule: dispatch_rules.Rule) -> Scheme:
    """The scheme of a dispatching rule."""
    return Scheme(partial(dispatch_rules.DispatchRule, rule), side_by_side=True, task=DISPATCH)


SCHEMES = {
    "eq": rule_scheme(rules.equal),
    "pro-jobs": rule_scheme(rules.proportional),
    "lch": Scheme(partial(WorkPolicy, rules.least_cost), side_by_side=True),
    "aw": rule_scheme(rules.apparent_workload),
    "scjf": rule_scheme(rules.proportional, "scjf"),
    "ilch": Scheme(Ilch, "scjf"),
    "random": rule_scheme(rules.at_random),
    "marginal": rule_scheme(rules.marginal),
    "greedy": Scheme(Greedy, side_by_side=True),
    "lookahead": Scheme(Lookahead, side_by_side=True),
    "rolling": Scheme(Rolling, side_by_side=True),
    "hindsight": Scheme(Hindsight),
    "dispatch-fcfs": dispatch_scheme(dispatch_rules.FIRST_COME),
    "dispatch-nearest": dispatch_scheme(dispatch_rules.NEAREST),
    "dispatch-earliest": dispatch_scheme(dispatch_rules.EARLIEST_FINISH),
    "dispatch-due": dispatch_scheme(dispatch_rules.EARLIEST_DUE),
    "dispatch-beam": Scheme(Beam, side_by_side=True, task=DISPATCH),
}


@cache
def registered(group: str) -> EntryPoints:
    """The installed entry points of a group.

    Those of "policies" give a scheme. Those of "folders" give one for a folder that has a file of
    their name.
    """
    return entry_points(group=f"yard_baselines.{group}")


def names() -> list[str]:
    """The names of all built-in policies, the trained ones included."""
    return [*SCHEMES, *sorted(registered("policies").names)]


def canonical(name: str) -> str:
    """Our name for one of the paper's spellings, such as 3L-Pro-Jobs. Others stay as they are."""
    short = name.strip().casefold().replace("_", "-").removeprefix("3l-")
    return short if short in SCHEMES or short in names() else name


def scheme(name: str) -> Scheme:
    """The built-in scheme of this name, or an `InputError`."""
    name = canonical(name)
    if name in SCHEMES:
        return SCHEMES[name]
    if name not in names():
        advice = suggestion(name, names())
        if os.path.isdir(name):  # noqa: PTH112  (It takes any text without raising.)
            advice = "For a trained agent's folder, use yard_agents.load(env, folder)."
        raise InputError(f"There is no policy {name!r}. {advice}")
    return registered("policies")[name].load()()


def make(name: str | Variant, env: Any) -> Policy:
    """Make a built-in policy.

    Args:
        name: Its name, such as "aw", "agent-v2" or "marginal(threshold=0.3)", or what `variant`
            returns. Names that begin with "dispatch-" are for `YardDispatch-v0`. The others are
            for `YardCrane-v0`, and all but `hindsight` also for `YardTransfer-v0`.
        env: The env that it is to play. Rules and networks take any vector env too. `lookahead` and
            `guided` take a single or a native vector env, and `hindsight` a single one.

    Returns:
        A policy with Stable-Baselines3's `predict`.

    Raises:
        InputError: If there is no such policy, or it cannot play this env.

    Examples:
        >>> import yard_env
        >>> env = yard_env.YardCraneEnv(cranes=18)
        >>> action, _ = make("eq", env).predict(env.reset(seed=0)[0])
        >>> action.tolist()
        [5, 5, 4, 4]
    """
    given = variant(name)
    found = with_parameters(canonical(given.policy), scheme(given.policy), given.parameters)
    if found.sequencer is not None or found.zones is not None:
        raise InputError(
            f"{name} changes the lower levels too, so it is for benchmark() and not for make(). "
            "To play it by hand, give zones and sequencer to the env: 3L-SCJF, for one, is "
            "pro-jobs in an env with sequencer='scjf'."
        )
    return found.factory(env)
