"""The agents that imitate a planner, and the settings that old checkpoints need.

Each folder is named for its shipped agent. Only the records in `algorithms` refer to this package.
"""
