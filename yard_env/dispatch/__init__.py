"""Dispatching, `YardDispatch-v0`: a free crane takes a job, waits, or crosses to another row.

`level1` has files of the same names for the same jobs.
"""

from yard_env.dispatch.env import YardDispatchEnv
from yard_env.dispatch.observation import Turn, decode
from yard_env.dispatch.vector import YardDispatchVectorEnv
from yard_env.sim.dispatch.exchange import CROSS, WAIT

__all__ = ["CROSS", "WAIT", "Turn", "YardDispatchEnv", "YardDispatchVectorEnv", "decode"]
