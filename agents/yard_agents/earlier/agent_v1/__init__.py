"""`agent-v1`, the planner `guided` and `--algo v1`: a network that learns a planner's costs."""
