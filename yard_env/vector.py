"""The path by which stored env specs name the vector env of `YardCrane-v0`."""

from yard_env.level1.vector import YardCraneVectorEnv

__all__ = ["YardCraneVectorEnv"]
