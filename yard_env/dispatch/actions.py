"""The actions of `YardDispatch-v0`: take one of the candidate jobs, wait, or transfer to a row."""

from typing import Any

from yard_env.base.actions import checked_choice
from yard_env.sim.dispatch.exchange import ACTIONS


def checked_action(action: Any, shape: tuple[int, ...]) -> Any:
    """The action as whole numbers of this shape, () for a single env. Else it raises."""
    return checked_choice(action, shape, ACTIONS)
