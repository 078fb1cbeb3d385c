"""Frozen lists of tasks, which give a policy one score."""
