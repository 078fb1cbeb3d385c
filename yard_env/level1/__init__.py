"""Level 1: every window, the agent says how many cranes each row gets.

`YardCrane-v0` takes any allocation, and `YardTransfer-v0` one transfer at a time. `dispatch` has
files of the same names for the same jobs.
"""

from yard_env.level1.env import YardCraneEnv
from yard_env.level1.transfer import YardTransferEnv, YardTransferVectorEnv
from yard_env.level1.vector import YardCraneVectorEnv

__all__ = ["YardCraneEnv", "YardCraneVectorEnv", "YardTransferEnv", "YardTransferVectorEnv"]
