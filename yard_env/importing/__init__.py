"""Turning a terminal's exports into job logs: a history of moves, or a list of vessel calls."""
