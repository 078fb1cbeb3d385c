"""Trained agents. Running one needs no torch; training needs the `train` extra."""

from yard_agents.agent import load
from yard_agents.training.session import train

__all__ = ["load", "train"]
