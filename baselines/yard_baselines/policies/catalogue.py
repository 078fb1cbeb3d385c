"""The built-in policies by name."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from yard_baselines.policies import heuristics
from yard_baselines.policies.hindsight import Hindsight
from yard_baselines.policies.ilch import Ilch
from yard_baselines.policies.lookahead import Lookahead
from yard_baselines.policies.policy import Policy, Rule, RulePolicy, scenario_of
from yard_env import InputError
from yard_env.errors import suggestion

Factory = Callable[[Any], Policy]  # from an env to a policy for it


class Scheme(NamedTuple):
    """A way to run the yard: a Level-1 policy, and Level 3's sequencer if not the scenario's."""

    factory: Factory
    sequencer: str | None = None


def _rule_policy(rule: Rule, env: Any) -> Policy:
    return RulePolicy(rule, scenario_of(env))


def rule_scheme(rule: Rule, sequencer: str | None = None) -> Scheme:
    return Scheme(partial(_rule_policy, rule), sequencer)


SCHEMES = {
    "eq": rule_scheme(heuristics.equal),
    "pro-jobs": rule_scheme(heuristics.proportional),
    "lch": rule_scheme(heuristics.least_cost),
    "aw": rule_scheme(heuristics.apparent_workload),
    "scjf": rule_scheme(heuristics.proportional, "scjf"),
    "ilch": Scheme(Ilch, "scjf"),
    "random": rule_scheme(heuristics.chance),
    "marginal": rule_scheme(heuristics.marginal),
    "lookahead": Scheme(Lookahead),
    "hindsight": Scheme(Hindsight),
}


def canonical(name: str) -> str:
    """Our name for one of the paper's spellings, such as 3L-Pro-Jobs. Others stay as they are."""
    short = name.strip().casefold().replace("_", "-").removeprefix("3l-")
    return short if short in SCHEMES else name


def scheme(name: str) -> Scheme:
    if name == "agent":
        raise InputError("The shipped agent comes from yard_agents.load(env).")
    if canonical(name) not in SCHEMES:
        raise InputError(f"There is no policy {name!r}. {suggestion(name, SCHEMES)}")
    return SCHEMES[canonical(name)]


def make(name: str, env: Any) -> Policy:
    """A built-in policy for `env`.

    `eq`, `pro-jobs`, `lch`, `aw`, `marginal` and `random` act on the observation alone, and take
    vector envs too. `lookahead` and `hindsight` ask the env itself, so they need a single one.
    """
    found = scheme(name)
    if found.sequencer:
        raise InputError(
            f"{name} changes the lower levels too, so it is for benchmark() and not for make(). "
            "For 3L-SCJF, use pro-jobs in an env with sequencer='scjf'."
        )
    return found.factory(env)
