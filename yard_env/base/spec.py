"""Making an env's spec fit to be stored as JSON."""

import os
from dataclasses import replace
from typing import Any

from gymnasium.envs.registration import EnvSpec

from yard_env.scenarios.model import Scenario, plain


class StorableSpec:
    """An env's `spec`, with arguments that JSON can hold: a `Scenario` becomes its tables."""

    def __get__(self, env: Any, owner: Any = None) -> Any:
        return None if env is None else vars(env).get("_spec")

    def __set__(self, env: Any, spec: EnvSpec | None) -> None:
        def storable(value: Any) -> Any:
            if isinstance(value, Scenario):
                return value.model_dump(mode="json")
            return os.fspath(value) if isinstance(value, os.PathLike) else plain(value)

        kwargs = {key: storable(value) for key, value in spec.kwargs.items()} if spec else {}
        vars(env)["_spec"] = spec and replace(spec, kwargs=kwargs)
