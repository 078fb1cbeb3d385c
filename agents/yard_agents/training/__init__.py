"""Training agents. It needs the `train` extra."""
