"""The parameters of the built-in policies: their names, their ranges, and what they change."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from yard_baselines.policies.dispatch.rules import DispatchRule
from yard_baselines.policies.level1.lookahead import Charges, Lookahead
from yard_baselines.policies.level1.queueing import QueueModel
from yard_baselines.policies.level1.rolling import Rolling
from yard_baselines.policies.scheme import DISPATCH, Scheme
from yard_env import InputError, Rows, Scenario
from yard_env.errors import suggestion
from yard_env.scenarios.fields import plain, whole_if_close


def _number(low: float, high: float) -> Any:
    return Annotated[float, Field(ge=low, le=high, strict=True, allow_inf_nan=False)]


def _whole(low: int, high: int) -> Any:
    return Annotated[int, Field(ge=low, le=high, strict=True), BeforeValidator(whole_if_close)]


_AMOUNT, _MINUTES, _SHARE = _number(0, 1e6), _number(1, 1_440), _number(0, 1)
_CONSTANTS = {"power": _number(0, 20), "persistence": _SHARE}  # All others are amounts.
_RULE = {"horizon": _AMOUNT}

# Each policy's own parameters, with the values that they take.
PARAMETERS: dict[str, dict[str, Any]] = {
    "aw": {"weights": tuple[(_number(0, 100),) * 3]},  # type: ignore[misc]
    "lch": {"capacity_minutes": _MINUTES},
    "ilch": {
        "period_minutes": _whole(1, 240),
        "capacity_minutes": _MINUTES,
        "form": Literal["literal", "improved"],
    },
    "marginal": {"threshold": _AMOUNT, "stand_in": _number(0.001, 1)},
    "lookahead": {"shortlist": _whole(1, 1_000)}
    | {one.name: _CONSTANTS.get(one.name, _AMOUNT) for one in fields(Charges)},
    "rolling": {one.name: _CONSTANTS.get(one.name, _AMOUNT) for one in fields(QueueModel)},
    "hindsight": {"width": _whole(1, 1_000)},
    "dispatch-fcfs": _RULE,
    "dispatch-nearest": _RULE,
    "dispatch-earliest": _RULE,
    "dispatch-due": _RULE,
    "dispatch-beam": {"width": _whole(1, 1_000)},
}
LEVELS = ("zones", "sequencer")  # These are the env's, so any Level-1 policy has them.


def with_parameters(name: str, scheme: Scheme, parameters: dict[str, Any]) -> Scheme:
    """A built-in policy's scheme with other parameters, or an `InputError` for a bad one."""
    known = PARAMETERS.get(name, {})
    has_levels = scheme.task != DISPATCH and name != "ilch"  # ILCH has lower levels of its own.
    refuse_unknown(name, parameters, [*known, *(LEVELS if has_levels else ())])
    scheme = scheme.with_levels({key: parameters[key] for key in LEVELS if key in parameters})
    values = {
        key: _checked(name, key, value, known[key])
        for key, value in parameters.items()
        if key in known
    }
    if "period_minutes" in values:
        scheme = replace(scheme, window_seconds=60 * values.pop("period_minutes"))
    return replace(scheme, factory=_factory(name, scheme.factory, values)) if values else scheme


def refuse_unknown(policy: str, parameters: dict[str, Any], known: list[str]) -> None:
    """Raise an `InputError` that lists the known parameters, if one of the given is not."""
    for name in (name for name in parameters if name not in known):
        advice = f"It has {', '.join(known)}." if known else "It has none."
        if known and (nearest := suggestion(name, known)).startswith("Did"):
            advice += f" {nearest}"
        raise InputError(f"{policy} has no parameter {name!r}. {advice}")


def _checked(policy: str, name: str, value: Any, allowed: Any) -> Any:
    try:
        return TypeAdapter(allowed).validate_python(plain(value))
    except ValidationError as error:
        problem = error.errors()[0]["msg"].removeprefix("Input ")
        raise InputError(f"The parameter {name} of {policy} is {value!r}: {problem}.") from None


def _factory(name: str, usual: Any, values: dict[str, Any]) -> Callable[[Any], Any]:
    """What makes the policy `name` with these values. `usual` makes it with its own."""
    if name in ("aw", "lch"):
        (value,) = values.values()
        settings = {"aw_weights": value} if name == "aw" else {"lch_period_seconds": 60 * value}
        return partial(usual.func, partial(_with_settings, usual.args[0], settings))
    if name == "marginal":
        return partial(usual.func, partial(usual.args[0], **values))
    if name == "lookahead":
        shortlist = {"shortlist": values.pop("shortlist")} if "shortlist" in values else {}
        return partial(Lookahead, charges=Charges(**values), **shortlist)
    if name == "rolling":
        return partial(Rolling, model=QueueModel(**values))
    if "horizon" in values:
        return partial(DispatchRule, usual.args[0]._replace(**values))
    return partial(usual, **values)


def _with_settings(
    rule: Any, settings: dict[str, Any], rows: Rows, scenario: Scenario, *more: Any
) -> Any:
    """Apply a rule as if the scenario had these settings under `[baselines]`."""
    baselines = scenario.baselines.model_copy(update=settings)
    return rule(rows, scenario.model_copy(update={"baselines": baselines}), *more)
