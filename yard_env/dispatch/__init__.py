"""Dispatching, `YardDispatch-v0`: a free crane takes a job, waits, or transfers to another row.

`level1` has files of the same names for the same jobs.
"""

from typing import Any

from yard_env.dispatch.env import YardDispatchEnv
from yard_env.dispatch.observation import Turn, decode
from yard_env.dispatch.vector import YardDispatchVectorEnv
from yard_env.errors import need_pettingzoo
from yard_env.sim.dispatch.exchange import CROSS, WAIT

__all__ = ["CROSS", "WAIT", "Turn", "YardDispatchEnv", "YardDispatchVectorEnv", "aec_env", "decode"]


def aec_env(**options: Any) -> Any:
    """Make a PettingZoo AEC env of dispatching, in which the rows take turns.

    Args:
        **options: The arguments of `YardDispatchEnv`.

    Returns:
        A `YardTurnsEnv`.

    Raises:
        InputError: If PettingZoo is not installed, or an option is bad.
    """
    need_pettingzoo()
    from yard_env.dispatch.multiagent import YardTurnsEnv

    return YardTurnsEnv(**options)
