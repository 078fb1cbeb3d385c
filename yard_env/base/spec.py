"""Making an env's spec fit to be stored as JSON."""

import os
from collections.abc import Mapping
from dataclasses import replace
from enum import Enum
from typing import Any

from gymnasium.envs.registration import EnvSpec
from pydantic import BaseModel

from yard_env.scenarios.fields import plain


def _storable(value: Any) -> Any:
    """An env's argument in a form that JSON can hold, and that the env takes as well."""
    if isinstance(value, BaseModel):  # a scenario, or one of its tables
        return value.model_dump(mode="json")
    if isinstance(value, Mapping):
        return {key: _storable(part) for key, part in value.items()}
    if isinstance(value, Enum):
        return value.value
    return os.fspath(value) if isinstance(value, os.PathLike) else plain(value)


class StorableSpec:
    """An env's `spec`, with arguments that JSON can hold: a `Scenario` becomes its tables."""

    def __get__(self, env: Any, owner: Any = None) -> Any:
        return None if env is None else vars(env).get("_spec")

    def __set__(self, env: Any, spec: EnvSpec | None) -> None:
        vars(env)["_spec"] = spec and replace(spec, kwargs=_storable(spec.kwargs))
