"""Reading an env's arguments `zones` and `sequencer`."""

from contextlib import suppress
from inspect import signature
from typing import Any

from yard_env import lower_levels
from yard_env.errors import InputError, suggestion
from yard_env.sim.levels.own_levels import OwnLevels, Planning

Level = str | Planning | None  # a name, a function, or None for the scenario's own

COMPILED_SEQUENCERS = ("optimal", "scjf")
_BY_NAME: dict[str, dict[str, Planning]] = {
    "zones": {"equal": lower_levels.equal, "ng": lower_levels.ng},
    "sequencer": {
        "fcfs": lower_levels.fcfs,
        "nearest": lower_levels.nearest,
        "due": lower_levels.due,
    },
}


def split_levels(zones: Level, sequencer: Level) -> tuple[str | None, OwnLevels]:
    """The name of any compiled sequencer that is asked for, and the Python functions."""
    if isinstance(sequencer, str) and sequencer in COMPILED_SEQUENCERS:
        return sequencer, OwnLevels(_function("zones", zones))
    return None, OwnLevels(_function("zones", zones), _function("sequencer", sequencer))


def refuse_in_a_vector_env(zones: Level, sequencer: Level) -> None:
    """Raise an `InputError` if either is a Python function, or the name of one."""
    if split_levels(zones, sequencer)[1].are_given:
        raise InputError(
            "The native vector env cannot call Python, in which all zones functions and all "
            "sequencers but optimal and scjf are written. Use "
            'single envs, as gym.make_vec does with vectorization_mode="sync" or "async".'
        )


def _function(role: str, given: Any) -> Planning | None:
    """The function that an argument stands for, or an `InputError`."""
    known = _BY_NAME[role]
    if isinstance(given, str):
        if given in known:
            return known[given]
        names = [*(COMPILED_SEQUENCERS if role == "sequencer" else ()), *known]
        advice = "Import it, and give the function." if ":" in given else suggestion(given, names)
        raise InputError(f"There is no {role} {given!r}. {advice}")
    if given is not None and not (callable(given) and _takes_two_arguments(given)):
        second = "cranes" if role == "zones" else "crane"
        raise InputError(f"{role} must be a name or a function of (jobs, {second}), not {given!r}.")
    return given


def _takes_two_arguments(function: Any) -> bool:
    with suppress(ValueError):  # Some compiled functions have no signature.
        try:
            signature(function).bind(None, None)
        except TypeError:
            return False
    return True
