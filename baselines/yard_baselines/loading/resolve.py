"""From whatever a user gives as policies to the schemes that they stand for."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from yard_baselines.loading.model_files import read_model, zoo_model
from yard_baselines.loading.models import Model, is_model
from yard_baselines.loading.user_code import ImportableName, UserCode, located
from yard_baselines.policies.catalogue import canonical, names, registered, scheme
from yard_baselines.policies.naming import Reference, Variant, from_text, is_literal
from yard_baselines.policies.parameters import LEVELS, refuse_unknown, with_parameters
from yard_baselines.policies.scheme import TASKS, Scheme, SchemesBySeed, Training
from yard_env import InputError
from yard_env.base.acting import Predictor, TiedPolicy
from yard_env.errors import suggestion, warn
from yard_env.scenarios.settings import split_at_commas

Named = str | os.PathLike[str] | Variant
Policies = Named | Iterable[Named] | Mapping[str, Any]

_QUOTED_VALUE = r"""(?<=[=,(\[])\s*('[^']*'|"[^"]*")"""


def resolve_policies(
    policies: Policies, wrappers: Mapping[str, Any] | None = None
) -> dict[str, SchemesBySeed]:
    """Each policy, by the label that it has in the results, behind the wrappers of that label."""
    found = {
        label: _resolve_variant(as_variant(policy)) for label, policy in by_label(policies).items()
    }
    for label, listed in (wrappers or {}).items():
        label = label if label in found else canonical(label)
        if label not in found:
            raise InputError(f"Wrappers are named for {label!r}. {suggestion(label, found)}")
        for wrapper in listed if isinstance(listed, list | tuple) else [listed]:
            found[label] = {seed: _with_wrapper(one, wrapper) for seed, one in found[label].items()}
    return found


def by_label(policies: Policies) -> dict[str, Any]:
    """Each policy as it was given, by its label. An iterator of them is used up."""
    if isinstance(policies, Mapping):
        pairs = [(str(label), policy) for label, policy in policies.items()]
    elif isinstance(policies, str):
        pairs = [label_and_policy(text) for text in split_at_commas(policies)]
    else:
        listed = policies if isinstance(policies, Iterable) else [policies]
        pairs = [label_and_policy(one) for one in listed]
    found = {}
    for label, policy in pairs:
        if label in found:
            raise InputError(f"The policy {label!r} is given twice. Give each a label of its own.")
        found[label] = policy
    return found


def named_in_text(policies: Policies) -> dict[str, str]:
    """By label, those of the policies that a command could name too."""
    pairs = by_label(policies).items()
    texts = {label: os.fspath(one) for label, one in pairs if isinstance(one, str | os.PathLike)}
    for label, one in ((label, one) for label, one in pairs if isinstance(one, Variant)):
        if isinstance(one.policy, str) and all(map(is_literal, one.parameters.values())):
            texts[label] = str(one)
    return texts


def as_variant(policy: Any) -> Variant:
    """A policy apart from its parameters. The brackets in the name of a file are no parameters."""
    if isinstance(policy, Variant):
        return policy
    is_a_path = isinstance(policy, str) and (_exists(policy) or _exists(f"{policy}.zip"))
    if isinstance(policy, str) and not is_a_path:
        # The path before a colon may have brackets too.
        cuts = (at for at, mark in enumerate(policy) if mark == ":" and _exists(policy[:at]))
        start = next(cuts, 0)
        rest = from_text(policy[start:])
        return Variant(policy[:start] + rest.policy, rest.parameters)
    return Variant(policy, {})


def label_and_policy(policy: Any) -> tuple[str, Any]:
    """Split "LABEL=POLICY". A policy without a label is its own."""
    if isinstance(policy, Variant):
        return str(policy), policy
    if not isinstance(policy, str | os.PathLike):
        raise InputError(f"A {type(policy).__name__} needs a label: give {{label: policy}}.")
    text = os.fspath(policy).strip()
    # An equals sign within brackets belongs to a parameter, of the label or of the policy.
    outside = _blanked(r"\([^()]*(?:\([^()]*\)[^()]*)*\)", _blanked(_QUOTED_VALUE, text))
    at = outside.find("=") if "(" not in outside.partition("=")[0] else -1
    label, equals, rest = text[:at], at >= 0, text[at + 1 :]
    # A path such as runs/lr=0.1 has no label.
    if not equals or _exists(text) or _exists(text[: max(0, outside.rfind(":"))]):
        return canonical(text), text
    if not label.strip():
        raise InputError(f"{text!r} has an empty label.")
    return label.strip(), rest.strip()


def _blanked(pattern: str, text: str) -> str:
    """The text with underscores in place of each match, so that all else keeps its place."""
    return re.sub(pattern, lambda found: "_" * len(found[0]), text)


def _exists(text: str) -> bool:
    return bool(text) and os.path.exists(text)  # noqa: PTH110  (It takes any text without raising.)


def _resolve_variant(given: Variant) -> SchemesBySeed:
    """The schemes of a policy with its parameters."""
    policy, schemes = given.policy, _resolve(given.policy)
    if not given.parameters:
        return schemes
    parameters, code = _with_references_located(given.parameters)
    schemes = {seed: replace(one, code=one.code + code) for seed, one in schemes.items()}
    if isinstance(policy, str) and canonical(policy) in names():
        return {"": with_parameters(canonical(policy), schemes[""], parameters)}
    usual, name = next(iter(schemes.values())), str(Variant(policy, {}))
    function = None
    if not (usual.training or isinstance(policy, Scheme)):
        function = usual.factory.args[0] if isinstance(policy, str) else policy  # type: ignore[attr-defined]
    with usual.user_code_active():
        named, takes_any = _parameters_of(_found(function))
    levels = {key: parameters.pop(key) for key in LEVELS if key in parameters and key not in named}
    if not takes_any:
        refuse_unknown(name, parameters, list(dict.fromkeys([*named, *LEVELS])))
    if parameters:
        schemes = {"": replace(usual, factory=partial(_made_with, function, **parameters))}
    return {seed: one.with_levels(levels) for seed, one in schemes.items()}


def _with_references_located(given: dict[str, Any]) -> tuple[dict[str, Any], tuple[UserCode, ...]]:
    """The parameters with an `ImportableName` for each "module:name", and the files of those."""
    parameters, code = dict(given), []
    for key, value in given.items():
        if isinstance(value, Reference):
            parameters[key], files = located(value, f"parameter {key} =")
            code.append(files)
    return parameters, tuple(code)


def _found(value: Any) -> Any:
    """The object that an `ImportableName` stands for. Any other value stands for itself."""
    return value.find() if isinstance(value, ImportableName) else value


def _parameters_of(function: Any) -> tuple[list[str], bool]:
    """The parameters that a user's function names after the env, and whether it takes any other."""
    if not callable(function) or is_model(function):
        return [], False
    try:
        taken = list(signature(function).parameters.values())[1:]
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        return [], True
    by_name = Parameter.KEYWORD_ONLY, Parameter.POSITIONAL_OR_KEYWORD
    takes_any = any(one.kind is Parameter.VAR_KEYWORD for one in taken)
    return [one.name for one in taken if one.kind in by_name], takes_any


def _made_with(function: Any, env: Any, /, **parameters: Any) -> Any:
    """The policy that a user's function makes for this env, with its parameters."""
    return _found(function)(env, **{name: _found(value) for name, value in parameters.items()})


def _resolve(policy: Any) -> SchemesBySeed:
    """The schemes of a name, a path, a "module:callable" or a Python object."""
    if isinstance(policy, str) and canonical(policy) in names():
        return {"": scheme(policy)}
    if not isinstance(policy, str | os.PathLike):
        return {"": _scheme_of(policy)}
    text = os.fspath(policy)
    if _exists(text) and Path(text).is_dir():
        return _in_folder(Path(text))
    if text.lower().endswith(".zip") or _exists(f"{text}.zip"):
        return {"": read_model(Path(text if text.lower().endswith(".zip") else f"{text}.zip"))}
    if ":" in text:
        named, code = located(text, "policy")
        with code.active():
            task = _declared_task(named.find())
        return {"": Scheme(partial(_made_by, named), code=(code,), task=task)}
    raise InputError(
        f"{text!r} is no built-in policy, no folder of `yard train`, no .zip and no "
        f"module:callable. {suggestion(text, names())}"
    )


def _scheme_of(policy: Any) -> Scheme:
    """The scheme of a model, of a policy, or of a function that makes one."""
    if isinstance(policy, Scheme):
        return policy
    if is_model(policy):
        model = Model.of(policy)
        return Scheme(model, training=model.training())
    if isinstance(policy, Predictor) and not isinstance(policy, type):
        factory = policy.on if isinstance(policy, TiedPolicy) else lambda env: policy
        return Scheme(factory, task=_declared_task(policy))
    return Scheme(policy, task=_declared_task(policy))


def _declared_task(policy: Any) -> str | None:
    """The task that a policy names in its attribute `task`. Any other value there is ignored."""
    task = getattr(policy, "task", None)
    return task if isinstance(task, str) and task in TASKS else None


def _made_by(named: ImportableName, env: Any) -> Any:
    """The policy that a user's named function or object gives for this env."""
    return _scheme_of(named.find()).factory(env)


def _wrapped_by(named: ImportableName, env: Any) -> Any:
    return named.find()(env)


def _with_wrapper(one: Scheme, wrapper: Any) -> Scheme:
    """The scheme with one more wrapper round its env."""
    if isinstance(wrapper, str):
        named, code = located(wrapper, "wrapper")
        one, wrapper = replace(one, code=(code, *one.code)), partial(_wrapped_by, named)
    return replace(one, wrappers=(*one.wrappers, wrapper), side_by_side=False)


def _one_run(folder: Path) -> Scheme | None:
    """The scheme of a folder that holds one trained agent or model, or else None."""
    for reader in registered("folders"):
        if (folder / reader.name).is_file():
            return reader.load()(folder)
    models, below = (
        sorted(folder.glob("*.zip")),
        [*folder.glob("*/*.zip"), *folder.glob("*/agent.json")],
    )
    model = zoo_model(folder) or (models[0] if len(models) == 1 and not below else None)
    return read_model(model) if model else None


def _in_folder(folder: Path) -> SchemesBySeed:
    """The schemes of a folder that holds one training, or one for each training seed."""
    if only := _one_run(folder):
        if hidden := sorted(path.parent.name for path in folder.glob("seed-*/agent.json")):
            warn(
                f"{folder} holds one agent, which is played, and also {', '.join(hidden)}, which "
                "are not. To play those, move them into a folder of their own."
            )
        return {"": only}
    seeds: SchemesBySeed = {}
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.is_dir() and len(list(path.rglob("*.zip"))) > 1 and not zoo_model(path):
            raise InputError(f"{path} holds several models. Keep one for each seed, or name one.")
        if one := _one_run(path) if path.is_dir() else path.suffix == ".zip" and read_model(path):
            seeds[path.name] = one
    if not seeds:
        raise InputError(f"{folder} is not a folder of `yard train`, and holds no model or seeds.")
    _refuse_unrelated_runs(
        folder, {name: one.training for name, one in seeds.items() if one.training}
    )
    return seeds


def _refuse_unrelated_runs(folder: Path, trainings: dict[str, Training]) -> None:
    """Refuse runs that differ in more than their seed, or that are one and the same."""
    (first, one), *others = trainings.items()
    runs = {one.run: first, one.digest: first}
    for name, other in others:
        ours, theirs = one.recipe, other.recipe
        differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
        problem = f"were trained differently ({', '.join(differing[:3])})" if differing else ""
        if twin := runs.get(other.run) or runs.get(other.digest):
            first, problem = twin, "come from one training"
        if problem:
            raise InputError(
                f"In {folder}, {first} and {name} {problem}, so they are not seeds of one policy. "
                "Name each by itself."
            )
        runs[other.run] = runs[other.digest] = name


def _natural_order(path: Path) -> str:
    """A sort key under which "seed-2" comes before "seed-10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name)


def policy_in(env: Any, one: Scheme) -> Any:
    """The scheme's policy for an env that has its wrappers."""
    made = one.factory(env)
    return Model.of(made)(env) if is_model(made) else made
