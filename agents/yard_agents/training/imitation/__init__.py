"""Learning from a planner.

`loop` is shared, and each other file has one student's samples and loss.
"""
