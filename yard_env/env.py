"""The path by which stored env specs name `YardCrane-v0`. The env lives in `yard_env.level1`."""

from yard_env.level1.env import YardCraneEnv

__all__ = ["YardCraneEnv"]
