"""Trained agents. Running one needs no torch; training needs the `train` extra."""

from yard_agents.agent import load

__all__ = ["load"]
