"""The actions of `YardDispatch-v0`: take one of the candidate jobs, wait, or cross to a row."""

from typing import Any

import numpy as np

from yard_env.errors import InputError
from yard_env.sim.dispatch.exchange import ACTIONS


def checked_action(action: Any, shape: tuple[int, ...]) -> Any:
    """The action as whole numbers of this shape, () for a single env. Else it raises."""
    if not shape and type(action) in (int, np.int64) and 0 <= action < ACTIONS:
        return action  # The usual case, made quick.
    try:
        wanted = np.asarray(action)
    except ValueError:
        wanted = np.empty(0)
    wanted = wanted.reshape(()) if not shape and wanted.shape == (1,) else wanted
    kind = wanted.dtype.kind
    whole = kind in "iu" or (kind == "f" and (wanted == wanted.round()).all())
    if wanted.shape != shape or not whole or wanted.min() < 0 or wanted.max() >= ACTIONS:
        raise InputError(
            f"An action is one whole number for each env, 0 to {ACTIONS - 1}; got {action!r}."
        )
    return wanted
