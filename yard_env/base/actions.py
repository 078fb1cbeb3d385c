"""Checking an action of a `Discrete` space, which dispatching and single transfers both have."""

from typing import Any

import numpy as np

from yard_env.errors import InputError


def checked_choice(action: Any, shape: tuple[int, ...], choices: int) -> Any:
    """The action as integers below `choices`, of this shape: () for one env. Else it raises."""
    if not shape and type(action) in (int, np.int64) and 0 <= action < choices:
        return action  # The usual case, made quick.
    try:
        wanted = np.asarray(action)
    except ValueError:
        wanted = np.empty(0)
    wanted = wanted.reshape(()) if not shape and wanted.shape == (1,) else wanted
    kind = wanted.dtype.kind
    whole = kind in "iu" or (kind == "f" and (wanted == wanted.round()).all())
    if wanted.shape != shape or not whole or wanted.min() < 0 or wanted.max() >= choices:
        raise InputError(
            f"An action is one whole number for each env, 0 to {choices - 1}; got {action!r}."
        )
    return wanted.astype(np.int64, copy=False)
